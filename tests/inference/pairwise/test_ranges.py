import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from exactfried import OutOfReachError, friedman_test
from exactfried.core import machine
from tests.support import all_sums, cli, cli_json, doubled_ranks, shared, tied_table


def largest_differences(table, control):
    """Of the rank sums, in every ranking."""
    sums = all_sums(doubled_ranks(table).tolist()) / 2
    return np.ptp(sums, axis=1) if control is None else np.abs(sums - sums[:, [control - 1]]).max(axis=1)


@pytest.mark.parametrize("control", [None, 2])
@pytest.mark.parametrize("seed", range(20))
def test_pvalues_and_critical_difference_equal_brute_force(seed, control):
    table = tied_table(seed)
    largest = largest_differences(table, control)
    result = friedman_test(table, posthoc="range", control=control, alpha=0.3)
    expected = [np.mean(largest >= abs(one.difference)) for one in result.pairwise]
    assert [one.adjusted_pvalue for one in result.pairwise] == pytest.approx(expected, rel=1e-12)
    assert [(one.method, one.differs) for one in result.pairwise] == [("exact", p <= 0.3) for p in expected]
    single = friedman_test(table, posthoc="holm", control=control).pairwise
    assert [one.pvalue for one in result.pairwise] == [one.pvalue for one in single]
    least = next((d for d in np.unique(largest) if np.mean(largest >= d) <= 0.3), None)
    if least is None:
        assert result.critical_difference is None
    else:
        size = pytest.approx(np.mean(largest >= least))
        assert result.critical_difference == (least, least / len(table), size, "exact")


@pytest.mark.parametrize("control", [None, 1, 2])
@pytest.mark.parametrize("table", [[[1, 1, 1], [2, 2, 2]], [[1, 1, 1], [1, 2, 3]], [[1, 1, 1], [1, 1, 3]]])
def test_at_most_one_block_with_unequal_values(table, control):
    largest = largest_differences(table, control)
    for one in friedman_test(table, posthoc="range", control=control).pairwise:
        assert one.adjusted_pvalue == pytest.approx(np.mean(largest >= abs(one.difference)))


def test_a_tail_that_equals_alpha_is_significant():
    result = friedman_test([[1, 2, 3]] * 3, posthoc="range", alpha=Fraction(1, 36))
    assert [one.differs for one in result.pairwise] == [False, True, False]


def test_demsars_data():
    result = cli_json("test --posthoc range", shared("datasets/demsar_auc.csv"))
    assert round(min(one["adjusted_pvalue"] for one in result["pairwise"]), 7) == 0.0563597
    assert set(map(tuple, result["letters"].values())) == {("a",)}


def test_two_treatments_are_the_sign_test_at_any_size():
    x, y = np.random.default_rng(3).integers(0, 9, (2, 40_000))
    (one,) = friedman_test(x, y, posthoc="range").pairwise
    expected = stats.binomtest(int((x > y).sum()), int((x != y).sum())).pvalue
    assert (one.adjusted_pvalue, one.method) == (pytest.approx(expected, rel=1e-9), "exact")


@pytest.mark.parametrize("control", [None, 1])
def test_sampling_covers_the_exact_values(control):
    table = np.round(np.random.default_rng(4).normal(size=(7, 4)) + 0.4 * np.arange(4))
    exact = friedman_test(table, posthoc="range", control=control)
    sampled = friedman_test(table, posthoc="range", control=control, method="monte-carlo", resamples=10**5)
    assert sampled.critical_difference.rank_sums == exact.critical_difference.rank_sums
    assert sampled.critical_difference.method == "monte-carlo"
    for one, true in zip(sampled.pairwise, exact.pairwise, strict=True):
        assert (one.method, one.resamples, one.differs) == ("monte-carlo", 10**5, true.differs)
        assert one.interval[0] <= true.adjusted_pvalue <= one.interval[1]


def test_sampling_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    def sampled(**more):
        result = friedman_test(tied_table(2), posthoc="range", method="monte-carlo", resamples=999, **more)
        return [one.adjusted_pvalue for one in result.pairwise]

    first = sampled()
    monkeypatch.setattr(machine, "cores", lambda: 3)
    assert sampled() == first != sampled(rng=1)


@pytest.mark.parametrize(("resamples", "alpha"), [(30, 0.1), (99, 0.05), (2000, 0.05), (2000, 1e-6)])
def test_bounds_are_true_and_verdicts_follow_what_is_reported(resamples, alpha):
    table = np.random.default_rng(1).normal(size=(12, 4)) + 1.5 * np.arange(4)
    exact = friedman_test(table, posthoc="range").pairwise
    result = friedman_test(table, posthoc="range", method="monte-carlo", resamples=resamples, alpha=alpha)
    assert any(one.method == "bonferroni" for one in result.pairwise)
    for one, true in zip(result.pairwise, exact, strict=True):
        assert one.differs == (one.adjusted_pvalue <= alpha)
        assert one.differs == (abs(one.difference) >= result.critical_difference.rank_sums)
        if one.method == "bonferroni":
            assert one.is_bound and one.adjusted_pvalue == pytest.approx(min(1, 6 * one.pvalue))
        if one.is_bound:
            assert one.adjusted_pvalue >= true.adjusted_pvalue * (1 - 1e-12)


@pytest.mark.parametrize("control", [None, 1])
def test_a_law_that_ends_early_leaves_the_widest_pairs_to_a_bound(control):
    """The outer two are 1,400 apart, with a p-value near 6^-700: too small for a float law."""
    table = [[1, 2, 3]] * 700
    result = friedman_test(table, posthoc="range", method="chi2", control=control)
    assert result.critical_difference.method == "exact"
    for one in result.pairwise:
        is_far = abs(one.difference) == 1400
        assert (one.method, one.is_bound, one.differs) == ("bonferroni" if is_far else "exact", is_far, True)
        if is_far:
            assert one.log_adjusted_pvalue == pytest.approx(one.log_pvalue + math.log(len(result.pairwise)))


def test_beyond_exact_reach_it_approximates_and_says_so(tmp_path):
    table = np.random.default_rng(0).normal(size=(30, 15)) + 0.3 * np.arange(15)
    np.savetxt(
        path := tmp_path / "wide.csv", table, delimiter=",", header=",".join("ABCDEFGHIJKLMNO"), comments=""
    )
    text = cli("test --posthoc range --method chi2 --details", path).out
    assert "expansion approximates it" in text and "Exact two-sided" not in text
    near, sampled = (
        friedman_test(table, posthoc="range", method=name) for name in ("expansion", "monte-carlo")
    )
    for one, other in zip(near.pairwise, sampled.pairwise, strict=True):
        assert one.adjusted_pvalue == pytest.approx(other.adjusted_pvalue, abs=0.002)
    text = cli("test --posthoc range --resamples 2000 --method monte-carlo --details", path).out
    assert all(part in text for part in ("Sampled two-sided", "99% interval", "2,000 resamples", "< "))
    assert "Exact two-sided" not in text
    with pytest.raises(OutOfReachError, match="auto` gives a labelled approximation of the range"):
        friedman_test(table, posthoc="range", method="exact")


def test_large_sample_pvalues_are_dunns_and_nemenyis():
    table = np.round(np.random.default_rng(2).normal(size=(6, 4)) + np.arange(4))
    means = stats.rankdata(table, axis=1).mean(axis=0)
    z = np.array([abs(x - y) for x, y in itertools.combinations(means, 2)]) / math.sqrt(4 * 5 / (6 * 6))
    nemenyi = stats.studentized_range.sf(z * math.sqrt(2), 4, np.inf)
    for test, expected in (("holm", 2 * stats.norm.sf(z)), ("range", nemenyi)):
        found = [one.large_sample_pvalue for one in friedman_test(table, posthoc=test).pairwise]
        assert found == pytest.approx(expected, rel=1e-8)
