import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from benchmarks.expansion import TALLIES, Reference, compare
from benchmarks.tied_cases import KINDS, Case
from exactfried.approx.cumulants import untied_cumulants
from exactfried.approx.expansion import Expansion
from exactfried.approx.gram_charlier import DEGREE, GramCharlier
from exactfried.approx.pair_tails import PairTails
from exactfried.core.exceptions import OutOfReachError
from exactfried.engine.cost.recipes import Need, recipe_for
from exactfried.engine.scores import Blocks
from exactfried.engine.solve import solve
from exactfried.statistics.ranks import Ranks


def blocks_of(kind, k, b):
    return Ranks.of(Case(kind, k, b, 5).table()).given.blocks


def exact_law(blocks, tally):
    return next(solve(recipe_for(blocks, Need("float64", tally, math.log(1e-5)))))


@pytest.mark.parametrize("tally", TALLIES)
@pytest.mark.parametrize(("kind", "k", "b"), [("untied", 8, 30), ("five-point", 7, 40), ("binary", 7, 30)])
def test_tails_and_critical_values_agree_with_the_engines(kind, k, b, tally):
    blocks = blocks_of(kind, k, b)
    law = exact_law(blocks, tally)
    found = [one for one in compare(blocks, tally, Reference.of(law)) if one.tail > 1e-4]
    assert len(found) > 5 and all(one.holds and one.answer.validated for one in found)
    assert max(one.answer.relative_margin for one in found) < 2e-3
    expansion = Expansion(blocks, tally)
    for level, rule in itertools.product((0.9, 0.1, 0.05, 0.001), ("conservative", "nearest")):
        assert expansion.critical(level, rule) == law.critical(Fraction(level), rule).multiple


def test_one_pair_equals_brute_force():
    scores, counts, ways = np.array([[0, 1, 1, 4], [0, 0, 3, 3]]), np.array([2, 1]), Counter()
    for pairs in itertools.product(*(itertools.permutations(row, 2) for row in scores[[0, 0, 1]].tolist())):
        ways[sum(first - second for first, second in pairs)] += 1
    pair = PairTails(scores, counts)
    for distance in range(-13, 14):
        expected = sum(count for value, count in ways.items() if value >= distance) / 12**3
        assert math.exp(pair.log_tail(distance)) == pytest.approx(expected, rel=1e-10, abs=0)
    assert [d for d in range(12) if pair.is_attainable(d)] == sorted(d for d in ways if d >= 0)


@pytest.mark.parametrize(
    ("kind", "k", "b"), [("untied", 9, 25), ("nearly binary", 60, 8), ("top two", 12, 30)]
)
def test_one_pair_keeps_its_digits_in_far_tails_and_in_gaps(kind, k, b):
    blocks, law = blocks_of(kind, k, b), np.ones(1)
    for scores in blocks:
        differences = np.subtract.outer(scores, scores)[~np.eye(k, dtype=bool)]
        law = np.convolve(law, np.bincount(differences + scores[-1]) / len(differences))
    expected = np.log(law[::-1].cumsum()[::-1][len(law) // 2 :])
    pair = PairTails(*(np.array(part) for part in zip(*blocks.runs, strict=True)))
    assert list(map(pair.log_tail, range(len(expected)))) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("k", "b"), [(7, 10**7), (2000, 2000)])
def test_the_limit_is_the_studentized_range(k, b):
    expansion, deviation = Expansion(Blocks.untied(k, b), "range"), math.sqrt(b * k * (k + 1) / 12)
    found = expansion.pvalue(distance := expansion.critical(0.05))
    normal = stats.studentized_range.sf((distance - 0.5) / deviation, k, np.inf)
    assert found.validated and found.pvalue == pytest.approx(normal, rel=30 / b + 1e-6)


def test_floats_suffice_for_the_cumulants_of_many_treatments():
    k, b = 100_000, 30
    deviation = math.sqrt(b * k * (k + 1) / 12)
    floats, decimals = (
        GramCharlier(k, deviation, untied_cumulants(k, b, DEGREE, precise), "range").tails(
            int(8.5 * deviation)
        )
        for precise in (False, True)
    )
    assert floats == pytest.approx(decimals, rel=1e-9)


@pytest.mark.parametrize("tally", TALLIES)
@pytest.mark.parametrize("kind", KINDS)
def test_any_table_gets_probabilities_and_the_validated_ones_fall(kind, tally):
    for k, b in ((2, 9), (3, 2), (5, 3), (9, 14)):
        blocks = blocks_of(kind, k, b) or Blocks.of([[0] * k])
        expansion, largest = Expansion(blocks, tally), sum(scores[-1] for scores in blocks)
        distances = sorted({*range(-largest, largest, largest // 12 + 1), -largest, largest + 1})
        found = [expansion.pvalue(distance) for distance in distances]
        assert (found[0].pvalue, found[-1].pvalue) == (1, 0)
        assert all(0 <= one.pvalue <= 1 and bool(one.warnings) != one.validated for one in found)
        trusted = [one.pvalue for one in found if one.validated and not one.is_bound]
        assert all(later <= earlier + 1e-6 for earlier, later in itertools.pairwise(trusted))
        critical = expansion.critical(0.05)
        assert expansion.pvalue(largest if critical is None else critical).at_most(0.05) == (
            critical is not None
        )


def test_past_its_end_the_pairs_give_a_bound():
    found = Expansion(Blocks.untied(10, 12), "range").pvalue(9 * 12)
    # Only one pair at a time can be first and last in every block, so here the bound is the tail.
    assert found.is_bound and found.pvalue == pytest.approx(90 / 90**12, rel=1e-9, abs=0)


def test_two_treatments_give_the_sign_test():
    expansion = Expansion(Blocks.untied(2, 10), "range")
    assert expansion.critical(0.05) == 8
    assert expansion.pvalue(7).pvalue == pytest.approx(22 / 1024)
    assert expansion.critical(1e-3) is None and expansion.critical(1e-3, "nearest") == 10


def test_distances_are_in_the_units_of_the_scores():
    plain, tripled = (Expansion(Blocks(8, ((tuple(range(0, 8 * n, n)), 20),)), "range") for n in (1, 3))
    assert tripled.critical(0.05) == 3 * plain.critical(0.05)
    assert tripled.pvalue(142).pvalue == plain.pvalue(48).pvalue


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (("untied", 5, 30), "fewer than 7 treatments"),
        (("untied", 9, 4), "fewer than 5 blocks"),
        (("best-worst", 40, 10), "too sparse"),
        (("binary", 60, 8), "exceeds 10%"),
    ],
)
def test_answers_outside_the_validated_range_say_why(case, reason):
    expansion = Expansion(blocks_of(*case), "range")
    found = expansion.pvalue(expansion.critical(0.2))
    assert found.method == "expansion" and not found.validated and reason in found.warnings[0]


@pytest.mark.parametrize(("k", "b"), [(10**9, 10), (2000, 10**9)])
def test_too_much_is_refused(k, b):
    with pytest.raises(OutOfReachError, match="expansion"):
        Expansion(Blocks.untied(k, b), "range")
