"""Where the Fourier engine replaces a count, or stops at the wanted tail, six digits remain."""

import math

import numpy as np
import pytest

from exactfried.engine.cost import recipes
from exactfried.engine.cost.recipes import Need, cheapest_recipe
from exactfried.engine.solve import solve
from exactfried.null import supply
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import Settings
from exactfried.statistics.friedman import Friedman
from exactfried.statistics.ranks import Ranks
from exactfried.tables.store import Store


@pytest.fixture(scope="module")
def counted():
    values = np.random.default_rng(0).integers(0, 5, (90, 4))
    statistic = Friedman(Ranks.of(values).given)
    blocks = statistic.given.blocks
    return statistic, next(solve(cheapest_recipe(blocks, [blocks.b], Need("float64", many=True))))


@pytest.fixture
def null(counted, monkeypatch):
    """Its table is small, and is treated as if it were costly."""
    monkeypatch.setattr(recipes, "_rival", rival_of_any_count)
    monkeypatch.setattr(supply, "_WORTH_STOPPING", 0)
    monkeypatch.setattr(recipes, "_WORTH_AN_ERROR", 0)
    recipes.recipe_for.cache_clear()
    yield NullDistribution(counted[0], Settings(Store(), "auto"))
    recipes.recipe_for.cache_clear()


def rival_of_any_count(blocks, need, counted):
    goal = recipes.goal_for(need, counting_is_affordable=True)
    return goal and recipes.recipe_within(blocks, need.tally, goal)


def value_near(law, tail):
    position = int(np.searchsorted(-law.tails, -tail))
    return int(law.multiples[position]), law.tails[position]


@pytest.mark.parametrize("tail", [1, 0.9, 0.3, 0.04, 1e-3, 1e-5, 1e-6])
def test_the_interval_holds_the_count_and_is_six_digits_wide(counted, null, tail):
    multiple, expected = value_near(counted[1], tail)
    found = null.tail(multiple)
    assert found.arithmetic == "fourier"
    assert abs(found.pvalue - expected) <= found.error_bound <= 1e-6 * expected


def test_a_law_that_stopped_early_is_made_longer_for_later_questions(counted, null):
    null.tail(value_near(counted[1], 0.5)[0])
    multiple, expected = value_near(counted[1], 0.02)
    assert null.tail(multiple).pvalue == pytest.approx(expected, rel=1e-6)


def test_a_figure_gets_more_than_the_observed_tail(counted, null):
    null.tail(value_near(counted[1], 0.5)[0])
    assert null.body_if_cheap().tails[-1] <= 0.01


def test_a_guess_that_is_too_high_costs_no_digit(counted, null, monkeypatch):
    monkeypatch.setattr(recipes, "likely_tail", lambda blocks, multiple: 1.0)
    multiple, expected = value_near(counted[1], 1e-3)
    assert 0 < null.tail(multiple).error_bound <= 1e-6 * expected


def test_an_error_that_leaves_too_few_digits_is_replaced_by_a_count(counted, null, monkeypatch):
    coarse = recipes.goal_for(Need(log_least_tail=math.log(1e-6)), True)._replace(tolerance=1e-9)
    monkeypatch.setattr(recipes, "goal_for", lambda need, **_: coarse if need.error else None)
    multiple, expected = value_near(counted[1], 1e-5)
    found = null.tail(multiple)
    assert (found.error_bound, found.pvalue) == (0, pytest.approx(expected, rel=1e-10))


def test_one_tail_replaces_a_count_that_needs_gigabytes():
    statistic = Friedman(Ranks.of(np.random.default_rng(1).integers(0, 9, (10, 7))).given)
    blocks, need = statistic.given.blocks, Need(log_least_tail=math.log(1e-2))
    count = recipes.counting_recipe(blocks, need)
    chosen = recipes.recipe_for(blocks, need._replace(up_to=round(8 / statistic.unit)))
    assert (chosen.engine, count.memory(2) > 1e9 > chosen.memory(2)) == ("fourier", True)
