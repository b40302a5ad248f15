"""Every statistic, through every question, against its textbook definition on all rankings."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import exactfried
from tests.support import all_sums, cli, cli_json, doubled_ranks, tied_table

# Of rank sums, a row for each ranking.
DEFINITIONS = {
    ("page", None): lambda r: r @ np.arange(1, r.shape[1] + 1),
    ("range", None): lambda r: np.ptp(r, axis=1),
    ("pair", None): lambda r: abs(r[:, 0] - r[:, 1]),
    ("pair", "greater"): lambda r: r[:, 0] - r[:, 1],
    ("pair", "less"): lambda r: r[:, 1] - r[:, 0],
    ("control", None): lambda r: abs(r - r[:, :1]).max(axis=1),
    ("control", "greater"): lambda r: (r[:, 1:] - r[:, :1]).max(axis=1),
    ("control", "less"): lambda r: (r[:, :1] - r[:, 1:]).max(axis=1),
}
DESIGNS = [(2, 2), (2, 7), (3, 2), (3, 5), (4, 3), (5, 2)]
each_statistic = pytest.mark.parametrize(("name", "side"), DEFINITIONS)


def counted(name, side, doubled):
    return dict(sorted(Counter(DEFINITIONS[name, side](all_sums(doubled) / 2).tolist()).items()))


def untied(name, side, k, b):
    counts = counted(name, side, [range(2, 2 * k + 1, 2)] * b)
    total = sum(counts.values())
    return counts, {
        value: Fraction(sum(n for v, n in counts.items() if v >= value), total) for value in counts
    }


@each_statistic
@pytest.mark.parametrize(("k", "b"), DESIGNS)
def test_the_distribution_the_tails_and_the_critical_values(name, side, k, b):
    counts, tails = untied(name, side, k, b)
    named = {"statistic": name, "alternative": side}
    found = exactfried.distribution(k, b, **named)
    assert dict(zip(found.values.tolist(), found.counts, strict=True)) == counts
    assert found.mean() == pytest.approx(np.average([*counts], weights=[*counts.values()]))
    for value, tail in tails.items():
        assert exactfried.pvalue(value, k, b, **named).pvalue_fraction == tail
    # Levels that equal a tail are the closest calls.
    levels = [Fraction(1, 2), Fraction(1, 20), *[tail for tail in tails.values() if tail < 1][-3:]]
    for row, level in zip(
        exactfried.critical_values(k, b, levels, **named), dict.fromkeys(levels), strict=True
    ):
        value = min((value for value, tail in tails.items() if tail <= level), default=None)
        assert (row["critical_value"], row["size"]) == (value, pytest.approx(tails.get(value)))


@each_statistic
@pytest.mark.parametrize("seed", range(10))
def test_the_distribution_given_the_ties(name, side, seed):
    table = tied_table(seed)
    if seed >= 8:
        table[1:] = 0  # Only one block is left.
    found = exactfried.distribution(data=table, statistic=name, alternative=side)
    assert dict(zip(found.values.tolist(), found.counts, strict=True)) == counted(
        name, side, doubled_ranks(table)
    )


@each_statistic
def test_the_true_size_of_the_formula(name, side):
    _, tails = untied(name, side, 3, 5)
    (row,) = exactfried.approximation_errors(3, 5, alpha=0.1, statistic=name, alternative=side)
    assert row["true_size"] == pytest.approx(
        max(tail for value, tail in tails.items() if value > row["threshold"])
    )


@each_statistic
def test_the_formula_is_the_limit_for_many_blocks(name, side):
    (row,) = exactfried.approximation_errors(3, 150, alpha=0.05, statistic=name, alternative=side)
    assert (
        row["true_size"] == pytest.approx(0.05, rel=0.1) and abs(row["critical_value"] - row["threshold"]) < 2
    )


@each_statistic
def test_sampling_agrees(name, side):
    _, tails = untied(name, side, 4, 3)
    value = min(value for value, tail in tails.items() if tail < 0.2)
    found = exactfried.pvalue(
        value, 4, 3, statistic=name, alternative=side, method="monte-carlo", resamples=50_000
    )
    assert found.pvalue == pytest.approx(tails[value], rel=4 * found.relative_error)


@each_statistic
def test_from_rank_sums(name, side):
    _, tails = untied(name, side, 4, 3)
    value = DEFINITIONS[name, side](np.array([[9, 4, 11, 6]]))[0]
    found = exactfried.pvalue(rank_sums=[9, 4, 11, 6], b=3, statistic=name, alternative=side)
    assert (found.statistic, found.pvalue_fraction) == (value, tails[value])


def test_page_gives_his_published_value():
    """Page (1963), Table 2."""
    assert cli_json("table -k 3 -b 7 --alpha 0.05 --statistic page")[0]["critical_value"] == 91


@pytest.mark.parametrize(("name", "k", "b"), [("page", 9, 300), ("pair", 100, 1000)])
def test_large_designs_agree_by_two_ways_of_convolving(name, k, b):
    (row,) = exactfried.critical_values(k, b, 0.001, statistic=name)
    before, at = (exactfried.pvalue(row["critical_value"] - less, k, b, statistic=name) for less in (1, 0))
    assert at.pvalue == pytest.approx(row["size"], rel=1e-10) and before.pvalue > 0.001 >= at.pvalue


def test_f_is_another_scale_of_t():
    k, b, t = 4, 8, Fraction(15, 2)
    f = (b - 1) * t / (b * (k - 1) - t)
    assert exactfried.pvalue(f, k, b, statistic="f").pvalue == exactfried.pvalue("15/2", k, b).pvalue
    assert exactfried.pvalue(math.inf, 3, 3, statistic="f").pvalue_fraction == Fraction(1, 36)


@pytest.mark.parametrize("name", ["t", "range", "page"])
def test_a_side_that_does_not_apply_is_refused(name):
    cli(f"table --statistic {name} --alternative less").refused("alternative less does not apply")


def test_an_infinite_f_is_not_taken_for_no_test():
    assert cli_json("table -k 3 -b 2 --statistic f --alpha 0.2")[0]["critical_value"] == math.inf
    assert cli_json("dist -k 3 -b 2 --statistic f")["distribution"][-1]["statistic"] == math.inf
