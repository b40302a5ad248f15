"""What users see of the Fourier engine."""

import math
import re

import numpy as np
import pytest

from exactfried import friedman_test, friedman_tests
from exactfried.core import budget
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.recipes import Need, cheapest_recipe, recipe_for
from exactfried.engine.scores import Blocks
from exactfried.engine.solve import solve
from tests.support import cli, cli_json, doubled_ranks


def ratings(k, b, levels, seed=1):
    """With an effect that shrinks as B grows, so that p stays above 1e-4."""
    means = 0.4 + np.linspace(0, 0.8 / math.sqrt(b), k)
    return np.clip(np.random.default_rng(seed).normal(means, 0.3, (b, k)), 0, 0.99) * levels // 1


def test_a_p_value_says_what_is_proved():
    assert re.search(r"p = 0\.0\d+ \(exact to within \de-10\)", cli("pvalue -k 10 -b 57 19.5").out)
    assert "its size is exact to within" in cli("table -k 10 -b 57").out


def test_only_settled_digits_are_printed():
    assert [PValue.within(p, 1e-8).text() for p in (0.034432, 0.034435, 1.23456e-5)] == [
        "0.03443",
        "0.0344",
        "1.2e-05",
    ]


def test_a_far_tail_gets_a_bound_and_auto_goes_on_to_a_number():
    bound = cli_json("pvalue -k 10 -b 30 90 --method exact")
    assert (bound["method"], bound["is_bound"], bound["interval"]) == ("exact", True, None)
    assert bound["pvalue"] <= 1e-5
    assert "--method auto" in bound["warnings"][0]
    number = cli_json("pvalue -k 10 -b 30 50 --method auto")
    assert not number["is_bound"]
    assert number["pvalue"] < bound["pvalue"]


def test_what_is_cheap_in_integers_stays_so():
    assert cli_json("pvalue -k 4 -b 62 7.2")["arithmetic"] == "integer"
    assert cli_json("table --statistic range -k 4 -b 62")[0]["arithmetic"] == "integer"


def test_nine_digits_remain_where_a_sweep_could_give_twelve():
    swept = next(solve(cheapest_recipe(Blocks.untied(5, 52), [52], Need("float64")), 2))
    for p in (0.5, 1e-2, 1e-4, 1.5e-5, 1e-7):
        at = int(np.searchsorted(-swept.tails, -p))
        found = cli_json(f"pvalue -k 5 -b 52 {int(swept.multiples[at]) * swept.unit}")
        assert found["pvalue"] == pytest.approx(swept.tails[at], rel=1e-9, abs=0)


@pytest.mark.parametrize(("k", "b", "levels"), [(5, 90, 5), (6, 40, 5), (7, 36, 7), (8, 30, 100)])
def test_ratings_are_exact_and_agree_with_permutations(k, b, levels):
    table, rng = ratings(k, b, levels), np.random.default_rng(0)
    result, ranks = friedman_test(table), doubled_ranks(table)
    assert (result.method, result.arithmetic, result.has_ties) == ("exact", "fourier", True)
    shuffled = rng.permuted(np.broadcast_to(ranks, (20_000, b, k)), axis=2)
    share = np.mean((shuffled.sum(axis=1) ** 2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())
    assert abs(share - result.pvalue) < 4 * math.sqrt(result.pvalue / 20_000)


def test_a_stack_and_the_pairs_reach_as_far():
    tables = np.random.default_rng(3).normal(np.linspace(0, 0.8, 10), 1, (5, 40, 10))
    results = friedman_tests(tables[:, :, :] * 1.0)
    alone = friedman_test(tables[0], posthoc="range")
    assert results.pvalue[0] == alone.pvalue
    assert (alone.critical_difference.method, alone.pairwise[0].method) == ("exact", "exact")


def test_the_body_of_a_distribution_is_listed_where_the_whole_is_out_of_reach():
    listed = cli_json("dist -k 10 -b 20")
    assert (listed["arithmetic"], listed["complete"]) == ("fourier", False)
    mean = sum(row["statistic"] * row["probability"] for row in listed["distribution"])
    assert mean == pytest.approx(9, abs=1e-3)
    assert "Each tail is exact to within" in cli("dist -k 10 -b 20").out
    assert cli("dist -k 10 -b 20 --format csv").out.splitlines()[0].endswith(",log_pvalue,error_bound")


def test_a_grid_that_is_too_long_says_whether_its_designs_are_within_reach():
    hint = "Each design is within reach in a smaller request."
    assert hint in cli("table -k 12 -b 101-300").err
    assert hint not in cli("table -k 20 -b 30-31").err


def test_a_level_out_of_reach_leaves_the_stored_ones_exact():
    rows = cli_json("table -k 8 -b 40 --alpha 0.05,1e-12 --method auto")
    assert [row["method"] for row in rows] == ["exact", "lattice"]


def test_auto_does_not_start_on_ten_million_frequencies():
    # One winner in each of 120 blocks, and p near 1e-8. A small sample of the search sees under half of them.
    one_winner = Blocks(12, (((0,) * 11 + (1,), 120),))
    assert not budget.is_cheap(recipe_for(one_winner, Need(log_least_tail=math.log(1e-10))))
