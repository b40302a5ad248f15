import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from exactfried import OutOfReachError, distribution, friedman_test
from tests.support import all_sums, cli, cli_json, doubled_ranks, tied_table


def page(table, **more):
    return friedman_test(table, trend=range(1, np.shape(table)[1] + 1), **more)


def counted_tail(table):
    """P(L ≥ observed) in integers, by listing each block's rankings."""
    places, total = np.arange(1, table.shape[1] + 1), Counter({0: 1})
    for row in (ranks := doubled_ranks(table)):
        own, grown = Counter((np.array([*itertools.permutations(row)]) @ places).tolist()), Counter()
        for (before, ways), (added, times) in itertools.product(total.items(), own.items()):
            grown[before + added] += ways * times
        total = grown
    observed = ranks.sum(axis=0) @ places
    return Fraction(sum(ways for value, ways in total.items() if value >= observed), total.total())


@pytest.mark.parametrize("seed", range(40))
def test_it_equals_brute_force_with_ties(seed):
    table = tied_table(seed)
    order = np.random.default_rng(seed).permutation(table.shape[1])
    ranks, places = doubled_ranks(table)[:, order], np.arange(1, table.shape[1] + 1)
    everything, observed = all_sums(ranks) @ places, ranks.sum(axis=0) @ places
    result = friedman_test(table, trend=order + 1, best=[None, "high", "low"][seed % 3])
    assert (result.test, result.method, result.statistic) == ("page", "exact", observed / 2)
    assert result.pvalue_fraction == Fraction(int((everything >= observed).sum()), len(everything))


@pytest.mark.parametrize("slope", [-3, -0.1, 0, 0.2, 1, 3])
@pytest.mark.parametrize(("k", "b"), [(2, 300), (3, 260), (5, 30)])
def test_float_tails_keep_their_digits_with_ties(k, b, slope):
    table = np.round(np.random.default_rng(k).normal(size=(b, k)) + slope * np.arange(k))
    result, truth = page(table), counted_tail(table)
    assert result.method == "exact"
    assert result.log_pvalue == pytest.approx(
        math.log(truth.numerator) - math.log(truth.denominator), abs=1e-11
    )


@pytest.mark.parametrize(("k", "b", "slope"), [(3, 12, 0.5), (4, 20, -0.1), (6, 9, 0.3), (7, 4, 2)])
def test_it_equals_scipy_without_ties(k, b, slope):
    table = np.random.default_rng(b).normal(size=(b, k)) + slope * np.arange(k)
    for ours, theirs in (("exact", "exact"), ("normal", "asymptotic")):
        expected = stats.page_trend_test(table, method=theirs)
        assert tuple(page(table, method=ours)) == pytest.approx(
            (expected.statistic, expected.pvalue), rel=1e-10, abs=0
        )


def test_unanimous_blocks_reach_past_the_floats():
    result = page([range(8)] * 100)
    assert result.log_pvalue == pytest.approx(-100 * math.lgamma(9), rel=1e-14)
    assert page([range(8, 0, -1)] * 100).pvalue == page([[1, 1, 1]] * 3).pvalue == 1


def test_sampling_agrees_and_is_labelled():
    table = np.round(np.random.default_rng(1).normal(size=(12, 5)) + 0.2 * np.arange(5))
    sampled = page(table, method="monte-carlo", resamples=20_000)
    assert sampled.interval[0] < counted_tail(table) < sampled.interval[1]
    assert "Monte Carlo, 20,000 resamples" in sampled.sentence


def test_beyond_exact_reach_it_is_labelled_or_refused():
    rng = np.random.default_rng(2)
    table = rng.normal(size=(5, 40))
    assert page(table, resamples=2000).method == "monte-carlo"
    with pytest.raises(OutOfReachError, match="Page"):
        page(table, method="exact")
    large = page(rng.normal(size=(1000, 200)))
    assert large.method == "normal" and "normal approximation" in large.sentence


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--trend low,high", ['lacks "middle"', "--columns"]),
        ("--trend low,middle,high --precision 0.1", ["annealing", "resamples"]),
        ("--trend low,low,high", ['"low" twice']),
        ("--trend low,mid,high", ['no treatment "mid"']),
        ("--trend low,middle,high --method FL", ["Page's test", "normal"]),
        ("--trend low,middle,high --na 9 --missing skillings-mack", ["complete blocks", "--missing drop"]),
    ],
)
def test_what_is_refused(options, words, doses):
    cli(f"test {options}", doses).refused(*words)


@pytest.fixture
def doses(tmp_path):
    (path := tmp_path / "doses.csv").write_text("high,low,middle\n9,1,2\n5,3,4\n7,2,6\n")
    return path


def test_the_command_names_the_test_in_every_format(doses, tmp_path):
    record = cli_json("test --trend LOW,middle,high", doses)
    assert (record["test"], record["statistic"], record["pvalue_fraction"]) == ("page", 42, "1/216")
    assert record["trend"] == ["low", "middle", "high"]
    for style in ("text", "csv", "markdown", "latex"):
        out = cli(f"test --trend low,middle,high --format {style} --plot", tmp_path / "l.svg", doses).out
        assert "Page" in out and "one-sided" in out and "Friedman" not in out


def test_an_order_of_treatments_points_to_trend(doses):
    (warning,) = cli_json("test --order low,middle,high", doses)["warnings"]
    assert '--trend "low,middle,high"' in warning


def test_a_name_may_hold_a_comma():
    result = friedman_test({"b": [2, 3], "Dose, 1": [1, 2]}, trend="Dose, 1,b")
    assert (result.trend, result.pvalue) == (["Dose, 1", "b"], 0.25)


@pytest.mark.parametrize("seed", range(5))
def test_the_figures_distribution_equals_brute_force(seed):
    table = tied_table(seed)
    everything = all_sums(doubled_ranks(table)) @ np.arange(1, table.shape[1] + 1) / 2
    values, counts = np.unique(everything, return_counts=True)
    found = distribution(data=table, statistic="page")
    assert np.allclose([found.values, found.pmf(found.values)], [values, counts / len(everything)])
