"""Each group stands alone."""

import csv
import math

import numpy as np
import pandas as pd
import pytest

from exactfried import ExactfriedWarning, InputError, friedman_test
from exactfried.core import progress
from tests.support import cli, cli_json

AGREEING, MIXED = [[1, 2, 3]] * 4, [[1, 2, 3], [1, 2, 3], [2, 1, 3]]
P_AGREEING, P_MIXED = 1 / 216, 7 / 36


def frame_of(groups):
    rows = [
        (group, f"D{block}", "abc"[place], value)
        for group, table in groups.items()
        for block, row in enumerate(table)
        for place, value in enumerate(row)
    ]
    return pd.DataFrame(rows, columns=["gene", "donor", "day", "level"])


LONG = {"by": "gene", "block": "donor", "treatment": "day", "value": "level"}
LINE = "test --by gene --block donor --treatment day --value level"
# One block cannot be read as a table, and the last has no control to compare with.
FRAME = frame_of({"lone": [[1, 2, 3]], "good": AGREEING, "fair": MIXED, "short": [[1, 2], [2, 1]]})


@pytest.fixture
def path(tmp_path):
    FRAME.to_csv(file := tmp_path / "genes.csv", index=False)
    return file


def test_the_others_are_answered_and_are_the_family():
    with pytest.warns(ExactfriedWarning, match="was not tested"):
        lone, good, fair, short = results = friedman_test(FRAME, control="c", **LONG)
    assert (good.pvalue, good.adjusted_pvalue) == pytest.approx((P_AGREEING, 2 * P_AGREEING))
    assert (fair.adjusted_pvalue, fair.error) == (pytest.approx(P_MIXED), None)
    assert "1 block" in lone.error and '"c"' in short.error and all(map(math.isnan, (*lone, *short)))
    assert "not tested" in lone.summary() and "error=" in repr(lone)
    assert results.to_frame()["error"].notna().tolist() == [True, False, False, True]
    assert set(results.to_frame("pairs")["group"]) == {"good", "fair"}
    assert all(
        "not tested" in text for text in (results.summary(), results.to_latex(), results._repr_html_())
    )
    with pytest.raises(InputError, match="not tested"):
        lone.diagram()


def test_every_format_names_the_group_that_was_not_tested(path, tmp_path):
    records = cli_json(LINE, path)
    assert [record["error"] is None for record in records] == [False, True, True, True]
    assert [*records[0]] == [*records[1]] and records[0]["pvalue"] is None
    for more in ("", "--pairwise"):
        _, out, err = cli(f"{LINE} --format csv {more}", path)
        first, second, *_ = csv.DictReader(out.splitlines())
        assert (out[:6], second["error"]) == ("group,", "")
        assert [*first][[*first].index("error") + 1] == "known_as"  # Only newer columns follow it.
        assert "1 block" in first["error"] and '"lone" was not tested' in err
    for style in ("text", "markdown", "latex"):
        status, out, _ = cli(f"{LINE} --format {style}", path)
        assert status == 0 and "was not tested" in out and "3 tested groups" in out
    assert cli(f"{LINE} --show", path, "--plot", tmp_path / "p.png").status == 0
    assert sorted(one.name for one in tmp_path.glob("p-*")) == [
        "p-2-good.png",
        "p-3-fair.png",
        "p-4-short.png",
    ]


def test_it_is_an_error_if_no_group_can_be_tested(path):
    cli(f"{LINE} --control z", path).refused("No group can be tested", '"z"')


def test_many_groups_show_progress_and_one_table():
    tables = np.random.default_rng(0).integers(1, 4, (150, 3, 3))
    reports = []
    with progress.listening(lambda *report: reports.append(report)):
        results = friedman_test(frame_of({f"g{n}": table for n, table in enumerate(tables)}), **LONG)
    assert [one.pvalue for one in results[:20]] == [friedman_test(table).pvalue for table in tables[:20]]
    shares = [share for task, share in reports if task == "Testing groups"]
    assert shares[0] == 0 and shares[-1] > 0.99
    assert len(results.summary().splitlines()) < 200 and "--details" in results.summary()
    assert results.summary(details=True).count("In group") == 150
