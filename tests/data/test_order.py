"""The order of a file's blocks, groups and treatments does not change its reading."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from exactfried.data.files import read_file
from exactfried.data.options import Dialect, Layout
from tests.data.test_cases import FOLDER
from tests.support import cli_json

TREATMENTS = ["north", "south", "east", "west"]


def sites(rng, kind):
    """Tables by site, and the cells that a right reading has. Summaries bear names that no list holds."""
    count, plots = rng.choice([1, 3, 25, 110]), rng.integers(5, 9)
    tables = {}
    for site in range(count):
        values = (
            rng.normal(50, 6, (plots, 4)).round(1) if kind != "ratings" else rng.integers(1, 8, (plots, 4))
        )
        tables[f"s{site}"] = pd.DataFrame(values, [f"p{n}" for n in range(plots)], TREATMENTS)
    if kind == "mostly a mean":
        for table in tables.values():
            table["west"] = table[TREATMENTS[:3]].mean(axis=1).round(2)
        tables[f"s{rng.integers(count)}"].iloc[:2, 3] += 5
    return tables


def reading(tables, kind, rng, path):
    """Of the tables in a random order."""
    parts, columns = [], rng.permutation(TREATMENTS)
    for site in rng.permutation([*tables]):
        table = tables[site].iloc[rng.permutation(len(tables[site]))][columns]
        if kind == "a mean column":
            table = table.assign(Keskiarvo=table.mean(axis=1).round(3))
        if kind == "mean rows":
            table = pd.concat([table, table.mean().round(3).to_frame("Keskiarvo").T])
        parts.append(table.rename_axis("plot").reset_index().assign(site=site))
    frame, roles = pd.concat(parts), {}
    if kind == "long":
        frame = frame.melt(["site", "plot"]).sample(frac=1, random_state=rng)
        roles = {"block": "plot", "treatment": "variable"}
    frame.to_csv(path, index=False)
    found = read_file(str(path), Dialect(), Layout(by="site", **roles))
    cells = {
        one.group: pd.DataFrame(one.values, one.blocks, one.treatments).stack().to_dict() for one in found
    }
    return cells, {doubt for one in found for doubt in one.notes.warnings}


@pytest.mark.parametrize("kind", ["plain", "ratings", "long", "a mean column", "mean rows", "mostly a mean"])
@pytest.mark.parametrize("seed", range(3))
def test_shuffling_changes_nothing(tmp_path, kind, seed):
    rng = np.random.default_rng([seed, len(kind)])
    tables = sites(rng, kind)
    expected = {site: table.stack().to_dict() for site, table in tables.items()}
    readings = [reading(tables, kind, rng, tmp_path / "data.csv") for _ in range(3)]
    for cells, doubts in readings:
        assert cells == expected and doubts == readings[0][1]
        assert len(doubts) == (kind == "mostly a mean")


@pytest.mark.parametrize("step", [1, -1])
def test_a_column_that_is_a_mean_at_most_sites_is_a_treatment_at_all(tmp_path, step):
    frame = pd.read_csv(FOLDER / "group_order.csv")
    frame[::step].to_csv(path := tmp_path / "data.csv", index=False)
    for one in cli_json("test --method chi2 --by site", path):
        values = frame[frame.site == one["group"]].iloc[:, 2:].values
        assert one["statistic"] == pytest.approx(stats.friedmanchisquare(*values.T).statistic)
        assert '"centre"' in one["warnings"][0] and "most cells (160 of 168)" in one["warnings"][0]


def test_groups_keep_their_own_units_labels_and_treatments(tmp_path):
    values = np.random.default_rng(0).normal(50, 5, (2, 8, 3)).round(1)
    rows = [
        f"{metric},{block + 1},{','.join(f'{value} {unit}' for value in row)}"
        for metric, unit, table in zip(("mass", "size"), ("kg", "cm"), values, strict=True)
        for block, row in enumerate(table)
    ]
    (path := tmp_path / "data.csv").write_text("\n".join(["metric,Koe,A,B,C", *rows]))
    assert np.array_equal(
        [one.values for one in read_file(str(path), Dialect(), Layout(by="metric"))], values
    )
    frame = pd.DataFrame(values.reshape(16, 3), ["x"] * 8 + ["y"] * 8, [*"ABC"]).rename_axis("site")
    frame.assign(C=frame.C.where(frame.index == "x")).to_csv(path)
    assert [one["k"] for one in cli_json("test --method chi2 --by site", path)] == [3, 2]
