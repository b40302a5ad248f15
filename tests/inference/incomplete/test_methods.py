import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from exactfried import InputError, OutOfReachError, friedman_test
from exactfried.core import budget, machine
from exactfried.null import auto, monte_carlo
from exactfried.null.annealing import driver
from exactfried.statistics import skillings_mack as problem
from tests.holes import NAN, brute_force, seven_in_seven, skillings_mack, small_table, with_holes


@pytest.fixture
def brief(monkeypatch):
    """Annealing stops at a standard error of 5%."""
    monkeypatch.setattr(driver, "_AIMS", (driver.Aim(0.05, 9.0),))


@pytest.mark.parametrize("levels", [None, 2])
@pytest.mark.parametrize(("k", "b"), [(3, 30), (4, 12)])
def test_a_tenth_missing_is_exact_and_resampling_agrees(k, b, levels):
    table = with_holes(k, b, 1, levels=levels)
    exact, sampled = skillings_mack(table), skillings_mack(table, method="monte-carlo", resamples=20_000)
    assert (exact.method, exact.arithmetic, sampled.method) == ("exact", "integer", "monte-carlo")
    assert sampled.interval[0] < exact.pvalue < sampled.interval[1]


def test_seven_treatments_in_seven_blocks_of_three():
    table = seven_in_seven(0)
    result, rank_sums = skillings_mack(table), np.nansum(stats.rankdata(table, axis=1, nan_policy="omit"), 0)
    durbin = 12 * 6 / (3 * 7 * 2 * 4) * ((rank_sums - 6) ** 2).sum()
    assert (result.test, result.pvalue_fraction) == ("durbin", brute_force(table)[1])
    assert result.statistic == pytest.approx(durbin)
    assert result.approximations["chi2"].pvalue == pytest.approx(stats.chi2.sf(durbin, 6))


@pytest.mark.parametrize(
    "table",
    [
        with_holes(3, 60, 0, effect=3),
        with_holes(4, 12, 0, effect=4, levels=1),
        with_holes(4, 14, 2, share=0.35, effect=2),
        seven_in_seven(0) + 2 * np.arange(7),
    ],
)
def test_annealing_holds_the_exact_pvalue(table, brief):
    exact, found = skillings_mack(table, method="exact"), skillings_mack(table, method="annealing")
    assert not found.is_bound
    assert found.log_interval[0] < exact.log_pvalue < found.log_interval[1]


def test_a_far_tail_beyond_exact_reach(brief):
    result = skillings_mack(with_holes(20, 100, 0, effect=0.9))
    assert (result.method, result.is_bound) == ("annealing", False)
    assert result.relative_error <= 0.2
    assert 1e-28 < result.pvalue < 1e-14
    assert "so auto chose annealing" in result.notes[-1]


def test_annealing_reaches_a_unanimous_table(brief):
    """Runs that settle on another order of the treatments could never reach it, and must be able to leave."""
    table = with_holes(8, 20, 0, effect=100)
    result = skillings_mack(table)
    log_rankings = sum(math.lgamma(size + 1) for size in (~np.isnan(table)).sum(axis=1))
    assert (result.method, result.is_bound) == ("annealing", False)
    assert (
        math.log(2) - log_rankings < result.log_interval[1] < 20 - log_rankings
    )  # It and its reverse count.


def test_auto_gives_chi_square_for_a_table_too_large_to_sample(monkeypatch):
    table = with_holes(20, 100, 0, effect=1)
    monkeypatch.setattr(monte_carlo, "is_quick", lambda problem: False)
    monkeypatch.setattr(driver, "anneal", lambda *arguments: driver.Tail(None, "it is too large"))
    with pytest.warns(UserWarning, match="no estimate"):
        assert skillings_mack(table).is_bound
    monkeypatch.setattr(auto, "_LARGE_TABLE", 1)
    assert "annealing shows that p <" in skillings_mack(table).notes[0]
    monkeypatch.setattr(problem, "_MOST_PLACES", 1)
    result = skillings_mack(table)
    assert (result.method, result.pvalue) == ("chi2", pytest.approx(stats.chi2.sf(result.statistic, 19)))


def test_sampling_counts_ties_in_the_statistic(brief):
    """Blocks that only chain give one statistic in every ranking, up to rounding."""
    table = [[1, 2, 3, NAN, NAN, NAN], [NAN, NAN, 4, 1, 3, 2]]
    for method in ("exact", "annealing", "monte-carlo"):
        result = skillings_mack(table, method=method, resamples=1000)
        assert (result.statistic, result.pvalue) == pytest.approx((5, 1))


def test_the_order_of_blocks_and_columns_changes_no_sampled_pvalue():
    table, options = with_holes(6, 9, 0), {"method": "monte-carlo", "resamples": 2000}
    named = dict(zip("abcdef", table.T, strict=True))
    turned = {name: column[::-1] for name, column in reversed(named.items())}
    one, other = (friedman_test(own, nan_policy="skillings-mack", **options) for own in (named, turned))
    assert one.pvalue == other.pvalue


def test_auto_samples_where_the_count_outgrows_its_estimate(monkeypatch):
    def give_up(*arguments):
        raise OutOfReachError

    monkeypatch.setattr(problem, "exact_tail", give_up)
    result = skillings_mack(with_holes(3, 8, 0, effect=0), resamples=1000)
    assert result.method == "monte-carlo"
    assert "exact is out of reach" in result.notes[-1]


def test_a_failure_of_annealing_leaves_a_true_bound(monkeypatch):
    monkeypatch.setattr(driver, "anneal", lambda *arguments: driver.Tail(None, "it failed"))
    for table in (with_holes(3, 60, 0, effect=3), *map(small_table, range(5))):
        with pytest.warns(UserWarning, match="it failed"):
            bound = skillings_mack(table, method="annealing")
        assert bound.is_bound
        assert bound.pvalue >= skillings_mack(table).pvalue


@pytest.mark.parametrize("method", ["lattice", "FR", "FM", "FL"])
def test_methods_that_do_not_apply_say_so(method):
    with pytest.raises(InputError, match=f"{method} does not apply to incomplete blocks"):
        skillings_mack(small_table(0), method=method)


def test_work_past_the_limits_is_refused():
    with pytest.raises(OutOfReachError, match="out of reach"):
        skillings_mack(with_holes(20, 100, 0), method="exact")
    with pytest.raises(OutOfReachError, match="Ask for fewer"):
        skillings_mack(small_table(0), method="monte-carlo", resamples=10**12)


def test_constant_blocks_give_one():
    result = skillings_mack([[1, 1, NAN], [NAN, 2, 2], [3, 3, 3]])
    assert (result.statistic, result.pvalue_fraction) == (0, Fraction(1))
    assert math.isclose(result.approximations["chi2"].pvalue, 1)


@pytest.mark.parametrize("seed", range(3))
def test_annealing_finds_the_highest_of_many_summits(seed, brief):
    """Most runs freeze on an order of the treatments whose statistic stays just below this one."""
    table = np.array([[5, 5, 0, 5, NAN], [4, NAN, 0, 5, 2], [4, 5, 0, 5, 2], [5, 5, NAN, 5, -2]])
    low, high = skillings_mack(table, method="annealing", rng=seed).interval
    assert 0.7 * high < low < brute_force(table)[1] < high


def test_the_exact_count_heeds_free_memory(monkeypatch):
    table = with_holes(5, 10, 0)
    monkeypatch.setattr(machine, "free_memory", lambda: 1e6)
    monkeypatch.setattr(budget, "_ALWAYS_FITS", 0)
    with pytest.raises(OutOfReachError, match="of memory"):
        skillings_mack(table, method="exact")
    assert skillings_mack(table, resamples=1000).method == "monte-carlo"
