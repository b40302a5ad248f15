import math

import pytest

from exactfried.engine.cost.recipes import IN_INTEGERS, Need, recipe_for, untied_recipes
from exactfried.engine.scores import Blocks

USUAL = Need(log_least_tail=math.log(1e-4))


def test_recipes_cover_each_b_once():
    for need in (IN_INTEGERS, Need()):
        assert [b for recipe in untied_recipes(13, [2, 3], need) for b in recipe.wanted] == [2, 3]


def test_everyday_ratings_are_counted_in_integers_without_compiling():
    blocks = Blocks.of(
        [(0, 2, 4, 6, 8)] * 2
        + [(0, 2, 5, 5, 8), (0, 0, 3, 5, 7), (0, 2, 4, 7, 7)] * 2
        + [(0, 0, 4, 4, 7)] * 4
    )
    recipe = recipe_for(blocks, USUAL)
    assert (recipe.integer, recipe.traits.compiled) == (True, False)


def test_only_floats_that_need_no_far_tail_are_trimmed():
    blocks = Blocks.untied(4, 500)
    trimmed, whole = recipe_for(blocks, USUAL._replace(error=0)), recipe_for(blocks, Need())
    assert (trimmed.log_droppable, whole.log_droppable) == (pytest.approx(math.log(1e-17)), -math.inf)
    assert trimmed.work < whole.work / 10
    assert recipe_for(blocks, USUAL._replace(counting="integer")).log_droppable == -math.inf
