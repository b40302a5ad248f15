import csv
import math

import numpy as np
import pytest

from exactfried.approx.family import FAMILY
from exactfried.core.design import Design
from exactfried.null.settings import Settings
from exactfried.report.planning import paper
from exactfried.tables.store import Store
from tests.support import cli_json, shared_rows

PRINTED_NAMES = {"chi2": "T", "FR": "FR", "FM": "FM", "FL": "FL"}


def test_tables_1_to_3():
    """The paper takes α as printed, and c unrounded except in three designs."""
    rounded_c = {(4, 7), (5, 6), (5, 7)}
    exceptions = {
        (3, 6, "6.333", "err_T"): -0.00996,  # misprinted as −0.00966
        (3, 6, "6.333", "err_FM"): None,  # off by one in the last digit
        (5, 8, "7.6", "pct_FR"): None,  # likewise
    }
    ours = [record for k in (3, 4, 5) for record in paper.tail_table(Settings(Store()), k).records]
    for row, record in zip(shared_rows("reference/jan_shieh_tables_1_3.csv"), ours, strict=True):
        k, b, alpha = int(row["K"]), int(row["B"]), float(row["alpha"])
        assert (record["k"], record["b"], round(record["c"], 3)) == (k, b, float(row["c"]))
        for name, printed in PRINTED_NAMES.items():
            if record[f"error_{name}"] is None:
                assert row[f"err_{printed}"] == row[f"pct_{printed}"] == "*"
                continue
            tail = record[f"error_{name}"] + record["alpha"]
            if (k, b) in rounded_c:
                tail = FAMILY[name].tails(Design(k, b), np.array([float(row["c"])]))[0]
            for column, value, unit in (
                (f"err_{printed}", tail - alpha, 1e-5),
                (f"pct_{printed}", 100 * (tail / alpha - 1), 1e-2),
            ):
                key = (k, b, row["c"], column)
                slack = 1.5 if exceptions.get(key, 0) is None else 0.5001
                assert value == pytest.approx(exceptions.get(key) or float(row[column]), abs=slack * unit), (
                    key
                )


def test_tables_4_to_6():
    ours = [record for k in (3, 4, 5) for record in paper.size_table(Settings(Store()), k).records]
    for row, record in zip(shared_rows("reference/jan_shieh_tables_4_6.csv"), ours, strict=True):
        assert (record["k"], record["b"], record["alpha"]) == (
            int(row["K"]),
            int(row["B"]),
            float(row["alpha"]),
        )
        for name, printed in PRINTED_NAMES.items():
            size = record["alpha"] + record[f"error_{name}"]
            assert abs(record[f"error_{name}"] - float(row[f"err_{printed}"])) < 3 * math.sqrt(
                size * (1 - size) / 1e5
            )


def test_the_paper_command(tmp_path, monkeypatch):
    monkeypatch.setattr(paper, "LARGEST_SHIFTS", paper.LARGEST_SHIFTS[:1])  # test_planner covers the rest.
    assert len(cli_json("paper --out", tmp_path)["files"]) == 3 * 14 + 2
    assert "| 3 | 0.0278 | 6.000 | 0.02201 | \\* | \\* |" in (tmp_path / "table_1.md").read_text()
    first = next(csv.DictReader((tmp_path / "table_7.csv").read_text().splitlines()))
    assert (first["method"], first["b"], round(float(first["estimated_power"]), 4)) == ("H", "9", 0.9186)
    errors = ",".join(
        f"{kind}_{name}" for kind in ("error", "percent_error") for name in ("chi2", "FR", "FM", "FL")
    )
    powers = "population,k,largest_shift,method,b,estimated_power,true_power,true_power_method,difference"
    for number, released in ((1, f"k,b,alpha,c,{errors}"), (4, f"k,b,alpha,{errors}"), (7, powers)):
        assert (tmp_path / f"table_{number}.csv").read_text().startswith(released)
