"""The distribution given a table's ties, and the approximations' errors against it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from exactfried import ExactfriedWarning, InputError, approximation_errors, distribution, friedman_test
from tests.support import brute_force_law, cli, cli_json, doubled_ranks, tied_table

RATINGS = np.array([[3, 4, 4], [2, 5, 5], [1, 2, 3], [4, 4, 5], [3, 3, 3], [1, 3, 2]])


@pytest.fixture
def ratings_file(tmp_path):
    np.savetxt(path := tmp_path / "ratings.csv", RATINGS, "%d", ",", header="a,b,c", comments="")
    return path


@pytest.mark.parametrize(
    "table", [*map(tied_table, range(20)), RATINGS, [[1, 2, 2], [4, 4, 4]], [[1, 2, 3], [3, 1, 2], [7, 7, 7]]]
)
def test_the_distribution_equals_brute_force(table):
    expected, found = brute_force_law(doubled_ranks(table).tolist()), distribution(data=table)
    assert (found.b, found.k) == np.shape(table) and found.total == math.factorial(found.k) ** found.b
    assert found.values.tolist() == pytest.approx([*map(float, expected)])
    assert [Fraction(count, found.total) for count in found.counts] == [*expected.values()]
    mean = sum(t * chance for t, chance in expected.items())
    assert found.mean() == mean
    assert found.var() == float(sum((t - mean) ** 2 * chance for t, chance in expected.items()))
    result = friedman_test(table)
    assert found.pvalue(result.statistic) == pytest.approx(result.pvalue)


def test_tables_with_no_ties_and_with_nothing_else():
    untied, constant = distribution(data=[[1, 2, 3]] * 4), distribution(data=[[1, 1], [2, 2]])
    assert (untied.counts, untied.has_ties) == (distribution(3, 4).counts, False)
    assert (constant.values.tolist(), constant.counts, constant.critical_value(0.05)) == ([0], [4], None)
    assert {row["true_size"] for row in approximation_errors(data=[[1, 1, 1]] * 5)} == {0, None}


def test_a_value_that_the_ties_rule_out():
    with pytest.warns(ExactfriedWarning, match="These ties cannot give"):
        assert distribution(data=RATINGS).pvalue(12) == distribution(data=RATINGS).pvalue_fraction(12) == 0
    with pytest.raises(InputError, match="at most"):
        approximation_errors(data=RATINGS, at=12)


def test_errors_equal_brute_force():
    chances = brute_force_law(doubled_ranks(RATINGS).tolist())
    values, tails = np.array([*chances], float), np.cumsum([*chances.values()][::-1])[::-1].astype(float)
    critical = int(np.argmax(tails <= 0.05))

    def own(t, k, b):
        return stats.f.sf((k + 1) * (b - 1) * t / ((k - 1) * (b * (k + 1) - 2 - t)), k - 1, (b - 1) * (k + 1))

    rows = approximation_errors(data=RATINGS, approximations=["chi2", "FL", own], alpha=0.05)
    for row, approximate in zip(rows, (stats.chi2.sf(values, 2), *[own(values, 3, 6)] * 2), strict=True):
        assert (row["b"], row["has_ties"]) == (6, True)
        assert (row["critical_value"], row["size"]) == pytest.approx((values[critical], tails[critical]))
        assert row["error"] == pytest.approx(approximate[critical] - tails[critical])
        assert row["true_size"] == pytest.approx(tails[np.argmax(approximate < 0.05)])


def test_the_lattice_method_is_measured_with_the_ties():
    table = np.random.default_rng(0).integers(0, 5, (20, 4))
    statistic, pvalue = friedman_test(table, method="lattice")
    (row,) = approximation_errors(data=table, approximations="lattice", alpha=0.05, at=statistic)
    assert row["tail"] == pytest.approx(pvalue, rel=1e-12)


def test_the_commands(ratings_file, tmp_path):
    found = cli_json("dist --statistic w --data", ratings_file, "--plot", tmp_path / "ties.png")
    expected = brute_force_law(doubled_ranks(RATINGS).tolist())
    assert [row["statistic"] for row in found["distribution"]] == pytest.approx([t / 12 for t in expected])
    assert (found["has_ties"], found["b"], found["total"]) == (True, 6, 6**6)
    assert cli_json("errors --data", ratings_file) == approximation_errors(data=RATINGS)
    assert all(
        "given the ties" in cli(f"{command} --data", ratings_file).out for command in ("dist", "errors")
    )


def test_bad_requests(ratings_file):
    cli("dist -k 3").refused("-b, or --data")
    cli("dist -k 3 -b 4 --transpose").refused("go with --data")
    cli("errors -k 3 --data", ratings_file).refused("leave out -k")
    for arguments in ({"k": 3}, {"k": 3, "data": RATINGS}, {"data": [[1, np.nan], [1, 2], [2, 1]]}):
        with pytest.raises(InputError):
            distribution(**arguments)
