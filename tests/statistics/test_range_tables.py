import csv
import io

import numpy as np
import pytest

from tests.support import all_sums, cli, cli_json

# From a plain dynamic program that was written apart from this package: (value, size) at 0.05 and at 0.01,
# and the value from which Nemenyi's test rejects at 0.05, with its true size.
KNOWN = {
    (3, 15): [(14, 0.033794), (17, 0.005477), (13, 0.0551)],
    (4, 6): [(12, 0.039107), (14, 0.006120), (12, 0.0391)],
    (5, 5): [(14, 0.038285), (16, 0.006014), (14, 0.0383)],
    (6, 4): [(15, 0.042694), (17, 0.006038), (16, 0.0176)],
    (7, 3): [(15, 0.044722), (17, 0.003968), (16, 0.0156)],
}


@pytest.mark.parametrize(("k", "b"), KNOWN)
def test_known_critical_differences(k, b):
    *exact, nemenyi = KNOWN[k, b]
    cells = cli_json(f"table --statistic range -k {k} -b {b} --alpha 0.05,0.01")
    assert [(cell["critical_value"], round(cell["size"], 6)) for cell in cells] == exact
    assert cells[0]["mean_rank_difference"] == exact[0][0] / b
    (row,) = cli_json(f"errors --statistic range -k {k} -b {b} --alpha 0.05")
    assert (row["critical_value"], round(row["size"], 6)) == exact[0]
    assert (row["approximate_critical_value"], round(row["true_size"], 4)) == nemenyi
    assert row["verdict"] == ("liberal" if nemenyi[1] > 0.05 else "conservative")


@pytest.mark.parametrize("rule", ["conservative", "nearest"])
@pytest.mark.parametrize("alpha", [0.25, 0.03])
def test_a_table_equals_brute_force(rule, alpha):
    cells = cli_json(f"table --statistic range -k 2-4 -b 2-4 --alpha {alpha} --rule {rule}")
    assert [(cell["k"], cell["b"]) for cell in cells] == [(k, b) for k in (2, 3, 4) for b in (2, 3, 4)]
    for cell in cells:
        ranges = np.ptp(all_sums([range(cell["k"])] * cell["b"]), axis=1)
        tails = {value: np.mean(ranges >= value) for value in np.unique(ranges)[::-1]}
        allowed = [value for value in tails if rule == "nearest" or tails[value] <= alpha]
        expected = min(allowed, key=lambda value: abs(tails[value] - alpha), default=None)
        assert (cell["critical_value"], cell["size"]) == (expected, pytest.approx(tails.get(expected)))


def test_every_format_has_both_differences_and_the_size():
    line = "table --statistic range -k 3 -b 2,15 --alpha 0.05 --format"
    for style in ("text", "markdown", "latex"):
        text = cli(line, style).out
        assert "14 / 0.933 (0.0338)" in text and "No test can reject" in text
    rows = csv.DictReader(io.StringIO(cli(line, "csv").out))
    assert [(row["critical_value"], row["mean_rank_difference"]) for row in rows] == [
        ("", ""),
        ("14", "0.933"),
    ]


def test_what_does_not_apply_to_the_range_is_refused():
    cli("table --statistic range --method lattice").refused("lattice does not apply to the range")
    cli("errors --statistic range --scale 30").refused("approximates T")
    cli("table --statistic range -k 40 -b 112").refused("out of reach", "--method auto")
