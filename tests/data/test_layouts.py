"""Repeated runs, groups, holes, and what Python's objects add."""

import csv
import io
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from exactfried import ExactfriedWarning, InputError, friedman_test
from exactfried.data.files import read_file
from exactfried.data.frames import read_objects
from exactfried.data.options import Dialect, Layout
from tests.data.hints import assert_stopped
from tests.support import cli, cli_json

pytestmark = pytest.mark.filterwarnings("error::exactfried.ExactfriedWarning")

LONG = {"block": "task", "treatment": "model", "value": "score"}
OPTIONS = "--block task --treatment model --value score"
WIDE = pd.DataFrame(
    [[1.5, 2.2, 3], [2.5, 1, 4.5], [0.5, 3.5, 3.5], [4, 3.5, 5], [2, 1.5, 7]], columns=[*"ABC"]
)
EXPECTED = pytest.approx(stats.friedmanchisquare(*WIDE.values.T).statistic)


def runs_of(counts, scale=10):
    cells = [(f"t{i}", "abc"[j], run, count / scale) for (i, j, run), count in np.ndenumerate(counts)]
    return pd.DataFrame(cells, columns=["task", "model", "run", "score"])


def mean_ranks(values):
    return pytest.approx(dict(zip("abc", stats.rankdata(values, axis=1).mean(axis=0), strict=True)))


@pytest.mark.parametrize("scale", [10, 30, 7e-9])
@pytest.mark.parametrize(("how", "exact"), [("mean", np.sum), ("median", np.median)])
def test_aggregates_tie_exactly_where_whole_numbers_do(how, exact, scale):
    counts = np.random.default_rng(0).integers(-2, 5, (60, 3, 4))
    frame = runs_of(counts, scale).sample(frac=1, random_state=0)
    result = friedman_test(frame, **LONG, aggregate=how, method="chi2")
    assert result.mean_ranks == mean_ranks(exact(counts, axis=2))


def test_blocks_of_several_columns_and_runs_of_a_wide_table(tmp_path):
    counts = np.random.default_rng(1).integers(0, 99, (4, 3, 2))
    runs_of(counts).to_csv(path := tmp_path / "runs.csv", index=False)
    apart = mean_ranks(counts.transpose(0, 2, 1).reshape(-1, 3))
    assert_stopped(cli(f"test {OPTIONS}", path), "--aggregate mean", '"run"')
    for blocks in ("--block task,run", "--block task --block run"):
        assert cli_json(f"test {blocks} --treatment model --method chi2", path)["mean_ranks"] == apart
    wide = runs_of(counts).pivot(index=["task", "run"], columns="model", values="score").reset_index()
    assert friedman_test(wide, block=["task", "run"], method="chi2").mean_ranks == apart
    with pytest.warns(ExactfriedWarning, match=r'labels.*"run"'):
        assert friedman_test(wide, block="task", aggregate="mean").mean_ranks == mean_ranks(
            counts.sum(axis=2)
        )


@pytest.mark.parametrize("repeats", [1, 2, 3, 10])
@pytest.mark.parametrize("coded", [False, True])
def test_long_data_are_recognised_with_any_repeats(repeats, coded):
    rng = np.random.default_rng(repeats)
    frame = runs_of(rng.integers(0, 999, (5, 3, repeats))).drop(columns="run")
    frame["other"] = rng.integers(0, 999, len(frame)) / 10
    if coded:
        frame["task"], frame["model"] = frame.task.factorize()[0], frame.model.factorize()[0]
    with pytest.raises(InputError, match=r"(?s)long data.*" + r"aggregate=" * (repeats > 1)):
        friedman_test(frame.set_axis(["tehtävä", "malli", "tulos", "muu"], axis=1))


def test_a_missing_run_makes_its_cell_missing_and_metrics_are_no_repeats():
    frame = runs_of(np.random.default_rng(2).integers(0, 99, (4, 3, 2)))
    with pytest.warns(ExactfriedWarning, match='combined across "metric"'):
        friedman_test(frame.assign(metric=frame.run.map({0: "error", 1: "time"})), **LONG, aggregate="mean")
    frame.loc[0, "score"] = np.nan
    for how in ("mean", "median"):
        with pytest.raises(InputError, match=r'block "t0", treatment "a".*lose 1 of the 4 blocks'):
            friedman_test(frame, **LONG, aggregate=how)


def test_groups_get_holms_correction_and_every_other_option(tmp_path):
    rankings = {"small": [[1, 2, 3]] * 4, "large": [[1, 2, 3]] * 3, "odd": [[1, 2, 3], [2, 3, 1], [3, 1, 2]]}
    frame = pd.concat(runs_of(np.array(rows)[..., None]).assign(size=name) for name, rows in rankings.items())
    plain = [Fraction(1, 216), Fraction(1, 36), 1]  # (K!)^(1 - B) where all blocks agree
    results = friedman_test(frame, **LONG, by="size")
    assert [(one.group, one.pvalue_fraction) for one in results] == list(zip(rankings, plain, strict=True))
    assert [one.adjusted_pvalue for one in results] == pytest.approx([3 / 216, 2 / 36, 1])
    assert [(one.rejects, one.adjusted_rejects) for one in results[:2]] == [(True, True), (True, False)]
    frame.to_csv(path := tmp_path / "runs.csv", index=False)
    command = f"test {OPTIONS} --by size"
    records = cli_json(f"{command} --method chi2 --control a --best high", path)
    assert [(one["method"], len(one["pairwise"]), one["best"]) for one in records] == [
        ("chi2", 2, "high")
    ] * 3
    rows = list(csv.DictReader(io.StringIO(cli(f"{command} --format csv", path).out)))
    assert [float(row["adjusted_pvalue"]) for row in rows] == pytest.approx([3 / 216, 2 / 36, 1])
    assert len(cli(f"{command} --pairwise --format csv", path).out.splitlines()) == 1 + 3 * 3
    assert "0.01389" in cli(command, path, "--diagram", tmp_path / "cd.svg").out
    assert (tmp_path / "cd-2-large.svg").exists()
    cli(f"test {OPTIONS} --by task", path).refused("another role")


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_a_balanced_incomplete_design_keeps_its_holes(tmp_path, shape):
    words = np.array(["poor", "fair", "good"])
    cells = [
        (i + 1, "ABCDEFG"[(i + step) % 7], (i * i + n) % 3)
        for i in range(7)
        for n, step in enumerate((0, 1, 3))
    ]
    long = pd.DataFrame(cells, columns=["judge", "product", "rating"])
    expected = long.pivot(index="judge", columns="product", values="rating")
    for order in ((), words):
        frame = long.assign(rating=words[long.rating]) if len(order) else long
        names = {"block": "judge", "treatment": "product"} if shape == "long" else {}
        frame = frame if names else frame.pivot(index="judge", columns="product", values="rating")
        frame.to_csv(path := tmp_path / "data.csv", index=not names)
        (table,) = read_file(str(path), Dialect(order=list(order)), Layout(**names, missing="keep"))
        np.testing.assert_array_equal(table.values, expected[table.treatments])
        assert (table.observed.sum(), table.is_ordinal, table.notes.warnings) == (21, bool(len(order)), [])
        with pytest.raises(InputError, match=r"--missing skillings-mack.*lose 7 of the 7 blocks"):
            read_file(str(path), Dialect(order=list(order)), Layout(**names))


def test_holes_with_another_cause_do_not_advise_dropping():
    frame = runs_of(np.arange(12).reshape(4, 3, 1))
    misspelt = frame.assign(model=["A", *frame.model[1:]])
    for given, cause in (
        (misspelt, "spell them alike"),
        (frame.assign(model=["**a**", *frame.model[1:]]), "spell them alike"),
        (frame.assign(task=range(12)), "independent groups"),
    ):
        with pytest.raises(InputError, match=cause) as caught:
            friedman_test(given, **LONG)
        assert "omit" not in str(caught.value)


def test_a_list_of_series_is_a_list_of_blocks():
    columns = [WIDE[name] for name in WIDE]
    with pytest.warns(ExactfriedWarning, match="read as a block"):
        assert friedman_test(columns, method="chi2").b == 3
    assert friedman_test([row for _, row in WIDE.iterrows()]).statistic == EXPECTED
    assert list(friedman_test(columns, transpose=True).mean_ranks) == [*"ABC"]


def test_series_whose_indexes_differ():
    series = {"A": WIDE.A, "B": WIDE.B.set_axis(range(4, -1, -1)), "C": WIDE.C}
    for samples in (series.values(), [series]):
        with pytest.warns(ExactfriedWarning, match="paired by position"):
            assert friedman_test(*samples).statistic == EXPECTED


def test_float_names():
    result = friedman_test(WIDE.set_axis([0.0, 0.5, 1.0], axis=1), columns=[0.0, 0.5, 1.0], control=0.0)
    assert (result.statistic, [pair.second for pair in result.pairwise]) == (EXPECTED, ["0", "0"])


def test_mixed_precisions_keep_their_ties():
    with pytest.warns(ExactfriedWarning, match="float32 and float64"):
        assert friedman_test((WIDE / 3).astype({"B": "float32"})).statistic == EXPECTED


def test_a_frames_summaries_go_and_can_be_brought_back():
    frame = WIDE.set_axis([*"vwxyz"])
    frame.loc["Gesamt"] = frame.sum()
    frame["x̄"] = frame.mean(axis=1)
    assert friedman_test(frame).statistic == EXPECTED
    assert friedman_test(frame, include="Gesamt").b == 6
    assert friedman_test(frame, exclude=["Gesamt", "v", "x̄"]).b == 4
    melted = (
        frame.drop(columns="x̄").reset_index(names="task").melt("task", var_name="model", value_name="score")
    )
    assert friedman_test(melted, **LONG).statistic == EXPECTED
    with pytest.raises(InputError, match='no column or row called "Q"'):
        friedman_test(frame, exclude="Q")


def test_a_table_tells_categories_from_numbers():
    categories = WIDE.gt(2).astype(pd.CategoricalDtype([False, True], ordered=True))
    assert [read_objects([given], Layout())[0].is_ordinal for given in (WIDE, categories)] == [False, True]
