"""Which designs of a grid the budget allows, and the refusal that names the others."""

import bisect
import itertools
from collections.abc import Mapping, Sequence

from exactfried.core import budget, machine
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.words import designs_text
from exactfried.engine.cost.recipes import Need, Recipe, counting_recipes


def admit_grid(
    shared: budget.Budget, recipes: Mapping[int, Sequence[Recipe]], need: Need, advice: str
) -> None:
    """Refuse the recipes, which are by K, if all of them together are past the budget."""
    every = [recipe for own in recipes.values() for recipe in own]
    if reason := budget.refusal(every):
        missing = _beyond_reach(recipes, need)
        message = f"The exact distribution for {designs_text(missing)} is out of reach: {reason}. {advice}"
        longest, largest = max(every, key=lambda one: one.work), max(every, key=lambda one: one.memory(1))
        if not budget.refusal([longest]) and not budget.refusal([largest]):
            message += " Each design is within reach in a smaller request."
        raise OutOfReachError(message, missing)
    shared.admit(every, "The rest of this request", advice)


def _beyond_reach(recipes: Mapping[int, Sequence[Recipe]], need: Need) -> dict[int, Sequence[int]]:
    """The costliest designs, without which the others can all be computed in one request."""
    seconds = budget.TIME_LIMIT  # for each K
    while True:
        kept = {k: _kept_within(k, own, need, seconds) for k, own in recipes.items()}
        if not budget.refusal([recipe for own in kept.values() for recipe in own]):
            missing = {k: sorted(_blocks_of(own) - _blocks_of(kept[k])) for k, own in recipes.items()}
            return {k: bs for k, bs in missing.items() if bs}
        seconds /= 2


def _blocks_of(recipes: Sequence[Recipe]) -> set[int]:
    return {b for recipe in recipes for b in recipe.wanted}


def _kept_within(k: int, recipes: Sequence[Recipe], need: Need, seconds: float) -> list[Recipe]:
    """The first of the designs that are counted, and the cheapest of those with a recipe of their own."""
    bs = sorted(_blocks_of([recipe for recipe in recipes if _shares_a_sweep(recipe)]))

    def is_refused(last: int) -> bool:
        return budget.refusal(counting_recipes(k, bs[: last + 1], need), seconds) is not None

    # Most K of a large grid end at their first design.
    end = 0 if bs and is_refused(0) else bisect.bisect_left(range(len(bs)), True, key=is_refused)
    alone = sorted((recipe for recipe in recipes if not _shares_a_sweep(recipe)), key=lambda one: one.work)
    totals = list(itertools.accumulate(recipe.seconds(machine.cores()) for recipe in alone))
    return [*counting_recipes(k, bs[:end], need), *alone[: bisect.bisect_right(totals, seconds)]]


def _shares_a_sweep(recipe: Recipe) -> bool:
    return recipe.blocks.is_untied and not recipe.traits.absolute_error
