"""The Fourier engine against brute force and counts. Its stated error must always hold."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.laws import exact_law
from exactfried.core.design import Design
from exactfried.core.exceptions import SelfCheckError
from exactfried.core.fourier_law import FourierLaw
from exactfried.core.law import UndecidedError
from exactfried.engine.checks import check_law
from exactfried.engine.cost.recipes import Need, cheapest_recipe, recipe_for, recipe_within, untied_recipes
from exactfried.engine.cost.sweeps import Goal
from exactfried.engine.fourier.coefficients import weigh
from exactfried.engine.fourier.folding import Folding, rare_lead
from exactfried.engine.fourier.search import Search
from exactfried.engine.fourier.theta import attained_levels
from exactfried.engine.fourier.workers import Workers
from exactfried.engine.scores import Blocks
from exactfried.engine.solve import solve
from tests.support import all_sums, doubled_ranks

STATISTICS = ["spread", "range", "control", "above"]


def fourier_law(blocks, statistic="spread", least_tail=1e-4, tolerance=1e-9, threads=2):
    return next(solve(recipe_within(blocks, statistic, Goal(least_tail, tolerance), patience=0), threads))


def true_error(law, multiples, tails):
    """Given the true tails at these ascending values, all of which the law must list as far as it goes."""
    assert np.isin(multiples[multiples <= law.multiples[-1]], law.multiples).all()
    return np.abs(np.append(tails, 0)[np.searchsorted(multiples, law.multiples)] - law.tails).max()


def random_blocks(rng, k, b):
    """Untied, ratings, binary, best–worst, or mostly untied."""
    kind = rng.integers(5)
    table = rng.integers(0, [10**9, 5, 2, 1, 4 * k][kind], (b, k))
    table[:2, :2] = 0, 1
    if kind == 3:
        table[:] = [0, *[1] * (k - 2), 2]
    return Blocks.of(doubled_ranks(table).tolist())


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("seed", range(8))
def test_tails_equal_brute_force_within_the_stated_error(seed, statistic):
    blocks = random_blocks(np.random.default_rng(seed), *[(3, 6), (4, 3), (5, 2), (3, 2)][seed % 4])
    sums = all_sums(list(blocks))
    found = {
        "spread": blocks.k * (sums**2).sum(axis=1) - sums.sum(axis=1) ** 2,
        "range": np.ptp(sums, axis=1),
        "control": np.abs(sums - sums[:, :1]).max(axis=1),
        "above": sums[:, 1:].max(axis=1) - sums[:, 0],
    }[statistic]
    multiples, counts = np.unique(found, return_counts=True)
    law = fourier_law(blocks, statistic, tolerance=1e-12)
    assert true_error(law, multiples, np.cumsum(counts[::-1])[::-1] / len(sums)) <= law.error <= 2e-12
    assert law.tails[-1] <= 1e-4 or law.multiples[-1] == multiples[-1]


@pytest.mark.parametrize("seed", range(60))
def test_the_stated_error_holds_at_any_tolerance(seed):
    rng = np.random.default_rng(seed)
    k = int(rng.integers(3, 7))
    blocks = random_blocks(rng, k, int(rng.integers(2, {3: 60, 4: 20, 5: 8, 6: 5}[k])))
    statistic, tolerance = STATISTICS[seed % 4], 10 ** -rng.uniform(3, 13.5)
    counted = next(solve(cheapest_recipe(blocks, [blocks.b], Need("integer", statistic, many=True))))
    law = fourier_law(blocks, statistic, 10 ** -rng.uniform(0.5, 6), tolerance)
    assert true_error(law, counted.multiples, counted.tails) <= law.error <= tolerance + 1e-12


@pytest.mark.parametrize(("k", "b"), [(3, 100), (4, 59), (5, 50), (6, 29), (7, 20), (8, 10), (9, 8)])
def test_it_agrees_with_the_shipped_counts(k, b):
    counted, law = (
        exact_law(Design(k, b)),
        fourier_law(Blocks.untied(k, b), least_tail=1e-3, tolerance=1e-8),
    )
    assert true_error(law, counted.multiples, counted.tails) <= law.error <= 1e-8
    for level, rule in itertools.product(map(Fraction, ("0.1", "0.05", "0.01")), ("conservative", "nearest")):
        assert law.critical(level, rule).multiple == counted.critical(level, rule).multiple


@pytest.mark.parametrize("seed", range(6))
def test_the_search_bounds_the_energy_that_it_leaves_out(seed):
    """By Parseval's identity, all energy together is the chance that two tables' folded sums agree."""
    blocks = random_blocks(np.random.default_rng(seed), *[(3, 6), (4, 4)][seed % 2])
    folding = Folding.of(blocks, "range", 4, tolerance=0.2)
    sums, k, period = all_sums(list(blocks)), blocks.k, folding.period
    _, counts = np.unique(sums % period, axis=0, return_counts=True)
    search = Search.of(folding)
    spectrum = search.run(search.forecast(), Workers())
    terms = weigh(search.subsets, spectrum.frequencies, period, Workers())
    coefficients = [np.exp(2j * np.pi / period * sums @ row).mean() for row in spectrum.frequencies]
    missing = np.sum((counts / len(sums)) ** 2) - np.abs(terms.weights) @ np.abs(coefficients)
    assert -1e-15 <= missing <= spectrum.left_out + 1e-15
    assert spectrum.left_out <= folding.energy_budget
    assert len(spectrum.frequencies) < period ** (k - 1)


@pytest.mark.parametrize(("k", "coset"), [(3, 0), (3, 1), (4, 0), (4, 1), (4, 2), (5, 3)])
def test_only_levels_that_some_vector_has_are_listed(k, coset):
    vectors = np.array(list(itertools.product(range(-9, 11), repeat=k - 1)))
    vectors = np.column_stack([vectors, coset - vectors.sum(axis=1)])
    levels = np.unique((vectors * (vectors - 1) // 2).sum(axis=1))
    assert attained_levels(k, coset, 45).tolist() == levels[levels < 45].tolist()


def test_a_rare_lead_is_the_least_that_is_so_rare():
    blocks = Blocks.of([[0, 1, 2], [0, 1, 2], [0, 0, 3], [0, 2, 5], [0, 1, 2]])
    leads = np.diff(all_sums(list(blocks))[:, :2]).ravel()
    for probability in (0.3, 0.01, 1e-3, 1e-9):
        lead = rare_lead(blocks, probability)
        assert np.mean(leads >= lead) <= probability < np.mean(leads >= lead - 1)


def test_threads_change_no_digit():
    one, three = (fourier_law(Blocks.untied(8, 16), threads=threads) for threads in (1, 3))
    assert (one.tails.tolist(), one.error) == (three.tails.tolist(), three.error)


def test_a_critical_value_must_be_certain_and_attainable():
    tails = np.array([1, 0.3, 0.1, 0.1, 0.05, 0.01, 0.001])
    law = FourierLaw(Design(3, 9), Fraction(1), np.arange(7), tails, error=1e-6)
    assert tuple(law.critical(Fraction(4, 100))) == (5, 0.01)
    for level in ("0.2", "0.0500005", "0.005", "0.0001"):  # no probability; too close; the last; beyond
        with pytest.raises(UndecidedError):
            law.critical(Fraction(level))


@pytest.mark.parametrize(("statistic", "factor"), [("spread", 1.0001), ("spread", 0.9999), ("range", 0.05)])
def test_a_distorted_law_fails_its_check(statistic, factor):
    law = fourier_law(blocks := Blocks.untied(5, 30), statistic, least_tail=1e-5)
    tails = np.where(law.tails < 0.5, factor * law.tails, law.tails)
    with pytest.raises(SelfCheckError):
        check_law(blocks, statistic, FourierLaw(law.design, law.unit, law.multiples, tails, law.error))


def ratings(k, b, levels):
    return Blocks.of(doubled_ranks(np.random.default_rng(k * b).integers(0, levels, (b, k))).tolist())


def test_it_is_chosen_where_it_is_best_and_precise_enough():
    body, far = Need(log_least_tail=math.log(1e-3)), Need(log_least_tail=math.log(1e-8))
    for blocks in (Blocks.untied(3, 20_000), Blocks.untied(8, 200), ratings(6, 40, 5), ratings(7, 36, 7)):
        assert recipe_for(blocks, body).engine == "fourier"
        assert recipe_for(blocks, body).work < 5
        assert recipe_for(blocks, Need()).engine != "fourier"
    assert recipe_for(Blocks.untied(4, 80), body).integer
    assert recipe_for(ratings(6, 8, 5), body).engine != "fourier"
    # Where a sweep could give twelve digits, six remain.
    for tail in (1e-3, 1e-5, 1e-7):
        recipe = recipe_for(Blocks.untied(5, 200), Need(log_least_tail=math.log(tail)))
        assert recipe.engine == "fourier" and recipe.goal.tolerance <= 1.001e-6 * tail
    assert recipe_for(Blocks.untied(5, 200), far).engine != "fourier"


def test_a_grid_is_swept_as_far_as_that_pays():
    recipes = untied_recipes(7, range(2, 60), Need(log_least_tail=math.log(1e-2)))
    assert [b for recipe in recipes for b in recipe.wanted] == [*range(2, 60)]
    assert (recipes[0].engine != "fourier", recipes[-1].engine) == (True, "fourier")
    assert sum(recipe.work for recipe in recipes) < 60


@pytest.mark.parametrize("statistic", ["control", "above"])
@pytest.mark.parametrize("seed", range(6))
def test_a_control_is_right_where_the_period_is_shorter_than_the_largest_range(seed, statistic):
    rng = np.random.default_rng(seed)
    blocks = random_blocks(rng, *[(3, 150), (4, 40), (5, 18)][seed % 3])
    assert Folding.of(blocks, statistic, 2, 1e-7).period < blocks.largest(statistic)
    counted = next(solve(cheapest_recipe(blocks, [blocks.b], Need("float64", statistic, many=True))))
    law = fourier_law(blocks, statistic, 1e-5, 1e-7)
    assert true_error(law, counted.multiples, counted.tails) <= law.error <= 1e-7
    assert law.tails[-1] <= 1e-5


def test_both_tallies_of_a_control_share_one_search(monkeypatch):
    fourier_law(blocks := Blocks.untied(5, 33), "control")
    monkeypatch.setattr(Search, "run", lambda *arguments: pytest.fail("searched again"))
    assert fourier_law(blocks, "above").multiples[0] < 0


def test_one_side_fails_its_check_if_the_control_leads_too_often():
    law = fourier_law(blocks := Blocks.untied(5, 30), "above")
    shifted = FourierLaw(law.design, law.unit, law.multiples - 2, law.tails, law.error)
    with pytest.raises(SelfCheckError, match="control leads"):
        check_law(blocks, "above", shifted)
