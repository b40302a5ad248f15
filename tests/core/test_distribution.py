import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactfried
from exactfried import ExactfriedWarning, distribution
from tests.support import brute_force_law, shared_rows

# The paper pads these rows' three decimals with a zero.
PADDED = {
    (4, 7, 6.257),
    (4, 7, 7.629),
    (4, 7, 10.371),
    (4, 8, 7.5),
    (4, 8, 10.35),
    (5, 5, 7.52),
    (5, 5, 8.8),
    (5, 5, 11.52),
}


def nearest(d, t):
    return d.values[np.abs(d.values - float(t)).argmin()]


def test_every_method_against_brute_force():
    law, d = brute_force_law([range(4)] * 3), distribution(k=4, b=3)
    values, cumulative = [float(t) for t in law], list(itertools.accumulate(law.values()))
    assert d.values.tolist() == values
    assert (d.counts, d.total) == ([p * 24**3 for p in law.values()], 24**3)
    assert all(type(count) is int for count in d.counts)
    assert d.pmf(values).tolist() == [float(p) for p in law.values()]
    assert d.cdf(values).tolist() == [float(p) for p in cumulative]
    assert d.sf(values).tolist() == [float(1 - p) for p in cumulative]
    assert [d.pvalue_fraction(t) for t in values] == [1 - p for p in [0, *cumulative[:-1]]]
    np.testing.assert_allclose(np.exp(d.logsf(values)), d.sf(values), rtol=1e-14)
    assert d.ppf(d.cdf(values)).tolist() == d.isf(d.sf(values)).tolist() == values
    assert d.mean() == sum(t * p for t, p in law.items())
    assert d.var() == float(sum((t - 3) ** 2 * p for t, p in law.items()))


def test_scipy_conventions_off_the_support():
    d = distribution(3, 3)
    assert (d.pmf(4.667), d.cdf(-1), d.cdf(np.inf), d.sf(6), d.logsf(7)) == (0, 0, 1, 0, -np.inf)
    assert np.isnan([d.cdf(np.nan), d.pmf(np.nan), d.ppf(1.5), d.isf(-0.1), d.ppf(np.nan)]).all()
    assert d.pvalue([[0, 6], [2, 2]]).shape == d.rvs((2, 2), rng=1).shape == (2, 2)
    assert distribution(5, 50).ppf(1) == distribution(5, 50).isf(0) == 200


def test_random_values_follow_the_law():
    d = distribution(4, 5)
    draws = d.rvs(100_000, random_state=7)
    assert np.array_equal(draws, d.rvs(100_000, rng=7))
    assert abs(draws.mean() - 3) < 4 * math.sqrt(4.8 / len(draws))


def test_published_tails():
    for (k, b), rows in itertools.groupby(
        shared_rows("reference/suppdists_tails.csv"), lambda r: (r["K"], r["B"])
    ):
        d = distribution(int(k), int(b))
        for row in rows:
            assert d.pvalue(nearest(d, row["T"])) == pytest.approx(float(row["p_ge"]), abs=1e-10)


def test_the_papers_exact_levels():
    for row in shared_rows("reference/jan_shieh_tables_1_3.csv"):
        k, b, c = int(row["K"]), int(row["B"]), float(row["c"])
        d = distribution(k, b)
        assert round(d.pvalue(nearest(d, c)), 3 if (k, b, c) in PADDED else 4) == float(row["alpha"])


def test_two_blocks_against_published_spearman_counts():
    for k, rows in itertools.groupby(shared_rows("reference/spearman_counts.csv"), lambda row: int(row["K"])):
        d, published = (
            distribution(k, 2),
            [(int(r["sum_d2"]), int(r["count"])) for r in rows if int(r["count"])],
        )
        assert d.counts[::-1] == [count * math.factorial(k) for _, count in published]
        np.testing.assert_allclose(
            d.values[::-1], [2 * (k - 1) - 6 * s / (k * (k + 1)) for s, _ in published], atol=1e-12
        )


def test_typed_statistics():
    assert distribution(5, 3).pvalue_fraction(8.799999999999997) == Fraction(541, 14400)
    d = distribution(3, 3)
    with pytest.warns(ExactfriedWarning, match="Read 4.667 as 14/3"):
        assert d.pvalue_fraction(4.667) == Fraction(7, 36)
    assert d.pvalue_fraction(4.666) == d.pvalue_fraction("14/3") == Fraction(7, 36)
    with pytest.warns(ExactfriedWarning, match="cannot give T = 5.2"):
        assert d.pvalue_fraction(5.2) == Fraction(1, 36)
    with pytest.warns(ExactfriedWarning, match="attainable values round to 9.5"):
        assert distribution(5, 49).pvalue(9.5) == distribution(5, 49).sf(9.5)


def test_levels_are_compared_exactly():
    d = distribution(2, 5)  # The top tail is 1/16.
    assert d.critical_value(0.0625) == (5, 0.0625)
    assert d.critical_value("0.06249999999999999999") is None
    assert distribution(5, 2).critical_value(Fraction(1, 120)).value == 8


@given(st.integers(2, 7), st.integers(2, 12), st.integers(1, 9999))
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
def test_critical_values_follow_their_definition(k, b, parts):
    d, alpha = distribution(k, b), Fraction(parts, 10**4)
    tails = [Fraction(count, d.total) for count in itertools.accumulate(d.counts[::-1])][::-1]
    allowed = [(t, float(tail)) for t, tail in zip(d.values, tails, strict=True) if tail <= alpha]
    assert d.critical_value(float(alpha)) == (allowed[0] if allowed else None)
    closest = min(tails[::-1], key=lambda tail: abs(tail - alpha))
    assert d.critical_value(float(alpha), rule="nearest").size == float(closest)


def test_ten_thousand_blocks_of_two():
    d = distribution(2, 10_000)
    assert d.counts[0] == math.comb(10_000, 5_000)
    assert d.logsf(d.values[-2]) == pytest.approx(-9_999 * math.log(2))


@pytest.mark.parametrize(
    ("k", "b"), [(1, 5), (3, 1), (2.5, 3), ("3", 3), (None, 3), (True, 3), (math.nan, 3), (3, math.inf)]
)
def test_bad_designs(k, b):
    with pytest.raises(ValueError, match="must be"):
        distribution(k, b)


@pytest.mark.parametrize("bad", [-0.1, 6.1, math.nan, math.inf, "six", None, "1/0"])
def test_bad_statistics_and_levels(bad):
    with pytest.raises(ValueError, match=r"statistic|between"):
        distribution(3, 3).pvalue(bad)
    with pytest.raises(ValueError, match="alpha"):
        distribution(3, 3).critical_value(bad)


@pytest.mark.parametrize(("k", "b"), [(10**6, 2), (3, 10**6), (2, 10**8), (40, 2), (10**9, 10**9)])
def test_designs_out_of_reach(k, b):
    with pytest.raises(exactfried.OutOfReachError, match="would take"):
        distribution(k, b)
