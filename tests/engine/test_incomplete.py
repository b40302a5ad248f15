import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from exactfried import OutOfReachError, friedman_test
from exactfried.core.exceptions import SelfCheckError
from exactfried.engine.incomplete import sums, tail
from exactfried.engine.incomplete.split import Split, best_split
from exactfried.engine.incomplete.surds import is_positive
from exactfried.engine.passes import ignore_progress
from exactfried.inference.incomplete.ranking import within_observed
from exactfried.statistics.ranks import Ranks
from tests.holes import NAN, brute_force, skillings_mack, small_table, with_holes
from tests.support import tied_table


def blocks_of(table):
    return within_observed(Ranks.of(table), ~np.isnan(table)).varied()


def counted(table, most_work=100):
    blocks = blocks_of(table)
    return tail.exact_tail(blocks, best_split(blocks), most_work, ignore_progress)


@pytest.mark.parametrize("seed", range(60))
def test_brute_force_agrees(seed):
    table = small_table(seed)
    (statistic, pvalue), result = brute_force(table), skillings_mack(table)
    assert (result.method, result.pvalue_fraction) == ("exact", pvalue)
    assert result.statistic == pytest.approx(statistic, abs=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_integers_alone_decide_as_brute_force_does(seed, monkeypatch):
    monkeypatch.setattr(tail, "_ROUNDING", 1.0)  # Every pair of states is then too close for floats.
    monkeypatch.setattr(sums, "_MOVES_AT_ONCE", 50)
    assert skillings_mack(small_table(seed)).pvalue_fraction == brute_force(small_table(seed))[1]


def test_sizes_whose_weights_are_rational_multiples_tie():
    """Blocks of 3 and of 8 have weights in the ratio 3 to 2, so different sums give equal statistics."""
    table = np.full((4, 8), NAN)
    table[0], table[1:, :3] = [0, 1, 0, 0, 2, 0, 0, 0], [[1, 2, 3], [1, 3, 2], [1, 1, 2]]
    assert counted(table) == brute_force(table)[1]


@pytest.mark.parametrize("seed", range(10))
def test_complete_blocks_give_friedmans_law(seed):
    table = tied_table(seed).astype(float)
    result = friedman_test(table)
    assert blocks_of(table).statistic == pytest.approx(result.statistic, abs=1e-12)
    assert counted(table) == result.pvalue_fraction


def test_counts_beyond_machine_words_are_exact():
    """A control meets each of two others alone, so the statistic adds two sign tests' squares."""
    table = np.array([[0, 1, NAN]] * 70 + [[1, 0, NAN]] * 30 + [[0, NAN, 1]] * 50 + [[1, NAN, 0]] * 30)
    ways = sum(
        math.comb(100, i) * math.comb(80, j)
        for i in range(101)
        for j in range(81)
        if Fraction((2 * i - 100) ** 2, 100) + Fraction((2 * j - 80) ** 2, 80) >= 16 + 5
    )
    assert counted(table) == Fraction(ways, 2**180)


def test_keys_beyond_machine_words_are_exact():
    """One success in each block, always the first treatment's: only the 29 shared ones can match that."""
    table = np.zeros((2, 70))
    table[:, 0], table[1, 29:] = 1, NAN
    assert counted(table) == Fraction(29, 70 * 29)


def test_every_cut_gives_one_answer():
    blocks = blocks_of(with_holes(4, 6, 1, share=0.2, levels=2))
    first, second, cost, _ = best_split(blocks)
    listed, complete = first + second[::-1], int((blocks.sizes == 4).sum())
    cuts = [Split(listed[:cut], listed[cut:], cost) for cut in range(complete, len(listed) + 1)]
    assert len(cuts) > 2
    assert len({tail.exact_tail(blocks, cut, 100, ignore_progress) for cut in cuts}) == 1


def test_the_sign_of_a_sum_of_roots_far_below_float_precision():
    with mpmath.workdps(120):
        below = int(mpmath.floor(10**50 * (mpmath.sqrt(5) - mpmath.sqrt(3))))
    assert is_positive([10**50, -(10**50), -below], [5, 3, 1])
    assert not is_positive([10**50, -(10**50), -below - 1], [5, 3, 1])


def test_a_count_that_outgrows_its_budget_stops():
    with pytest.raises(OutOfReachError, match="growing past"):
        counted(with_holes(4, 12, 0), most_work=1e-4)


def test_a_faulty_count_is_discarded(monkeypatch):
    orders = sums.list_orders
    monkeypatch.setattr(sums, "list_orders", lambda scores: [orders(scores)[0], *orders(scores)[:-1]])
    with pytest.raises(SelfCheckError):
        counted(with_holes(3, 8, 0))


def test_a_count_stops_as_soon_as_its_first_blocks_show_that_it_will_not_fit(monkeypatch):
    """The prediction is made a hundred times too low, and the limit is a quarter of the true work."""
    monkeypatch.setattr("exactfried.engine.incomplete.split._TELLING_WORK", 1e-3)
    blocks, reports = blocks_of(with_holes(4, 30, 0, share=0.05)), []
    first, second, cost, milestones = best_split(blocks)
    hopeful = Split(first, second, replace(cost, work=cost.work / 100), [work / 100 for work in milestones])
    with pytest.raises(OutOfReachError, match="limit of time"):
        tail.exact_tail(blocks, hopeful, cost.work / 4, reports.append)
    assert len(reports) < len(first) + len(second)
