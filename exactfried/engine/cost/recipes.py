"""The cost model: which engine to use, and the time and memory it will need.

benchmarks/engines.py shows predictions beside measurements.
"""

import bisect
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from exactfried.core.budget import TIME_LIMIT, Cost
from exactfried.core.design import MOST_DESIGNS
from exactfried.core.law import ENCLOSURE, Counting, Law
from exactfried.engine.cost import fourier, sweeps
from exactfried.engine.cost.engines import ENGINES, Engine
from exactfried.engine.cost.rates import NANOSECOND, RATES, Rates
from exactfried.engine.cost.sizes import Layers, log_orders
from exactfried.engine.fourier.folding import likely_tail
from exactfried.engine.scores import BLOCK_SUMS, WITH_CONTROL, Blocks, Tally

# Loading compiled code takes 0.6 s, and compiling it on first use several seconds.
_WORTH_COMPILING = 1.2
_WORK_OF_A_MODEL = 0.01  # Predicting what another engine would take can take this long itself.
_INTEGERS_FACTOR = 1.3  # Exact integers are worth this factor over floats.
# Trimming is worth this much work at least, and this factor: a whole law answers more questions.
_WORTH_TRIMMING, _TRIMMING_FACTOR = 0.2, 1.3
# A trimmed law always serves the stored levels, and so drops too little to upset the check of its moments.
_LOG_USUAL_TAIL = math.log(1e-4)
_LOG_LEAST_TRIMMED = -1100.0  # Below, what is dropped would itself underflow.
_RESIDUE_SURCHARGE = 1.2  # of a pass in residues over one in floats, beyond the stencil

# An absolute error must leave six digits where a sweep could give twelve, and otherwise four or more.
SIX_DIGITS, _FOUR_DIGITS, _USUAL_ERROR = 1e-6, 1e-4, 1e-9
LEAST_ERROR = 3e-14  # that rounding allows
ROUNDING_ERROR = 5e-12  # An error below this may be all rounding, so asking for less may gain nothing.
_LEAST_TAIL_BESIDE_SWEEP, _LEAST_TAIL_WITH_ERROR = 0.99e-7, 0.99e-10
_WORTH_AN_ERROR = 1.5  # A sweep of less work is kept, and so is one that is not this many times slower.
_MUCH_MEMORY = 8e8  # To avoid a sweep that needs more, one p-value may take that many times longer.
_AIM = 0.35  # of the error that six digits allow, where the tail is only guessed
SHORTEST_BODY = 0.2  # A law goes at least to this tail, so that its check has a body to look at.


@dataclass(frozen=True)
class Recipe(Cost):
    """How to get the law after each `wanted` number of blocks, and what that will cost."""

    blocks: Blocks
    wanted: Sequence[int]
    engine: str
    integer: bool
    passes: int
    tally: Tally = "spread"
    log_droppable: float = -math.inf  # the share of the weight that it may trim away
    goal: sweeps.Goal = sweeps.Goal()  # noqa: RUF009  # It is immutable.
    up_to: int | None = None  # as in `Need`

    @property
    def traits(self) -> Engine:
        return ENGINES[self.engine]

    @property
    def is_reproducible(self) -> bool:
        """Whether even the last digits are the same on any number of threads."""
        return self.integer or self.traits.reproducible_floats


class Need(NamedTuple):
    """What is needed of a law."""

    counting: Counting = "auto"
    tally: Tally = "spread"
    log_least_tail: float = -math.inf  # No smaller tail will be asked of it, so floats may be trimmed.
    many: bool = False  # whether so many laws are wanted that compiling pays for each
    error: float = math.inf  # the largest absolute error that will do; 0 for none
    patience: float = TIME_LIMIT  # Where the work is surely more than this, a rough figure will do.
    up_to: int | None = None  # No larger multiple will be asked of it, which can save work.

    @classmethod
    def at_levels(cls, levels: Sequence[Fraction], tally: Tally = "spread") -> "Need":
        """For critical values."""
        return cls("auto", tally, math.log(min(levels)))


IN_FLOATS, IN_INTEGERS = Need("float64"), Need("integer")


def cheapest_recipe(blocks: Blocks, wanted: Sequence[int], need: Need) -> Recipe:
    """Of those that count. An engine that yields one B at a time serves the last wanted B alone."""
    layers = Layers(blocks)

    def cheapest(integer: bool, layers: Layers) -> tuple[Recipe, float]:
        """The best recipe, and the least work of any."""
        recipes = list(_candidates(layers, wanted, integer, need))
        best = min(
            recipes, key=lambda one: one.work + _WORTH_COMPILING * (one.traits.compiled and not need.many)
        )
        return best, min(recipe.work for recipe in recipes)

    if need.counting != "float64":
        integers, integer_work = cheapest(True, layers)
        if need.counting == "integer" or integer_work <= integers.traits.worth_integers:
            return integers
    floats, float_work = cheapest(False, layers)
    if need.counting == "auto" and integer_work <= _INTEGERS_FACTOR * float_work:
        return integers
    can_be_trimmed = layers.can_be_trimmed or need.tally in BLOCK_SUMS
    if need.log_least_tail < _LOG_LEAST_TRIMMED or float_work < _WORTH_TRIMMING or not can_be_trimmed:
        return floats
    trimmed, trimmed_work = cheapest(False, Layers(blocks, log_droppable(need.log_least_tail)))
    return trimmed if trimmed_work * _TRIMMING_FACTOR < float_work else floats


def need_that_decides(law: Law, levels: Sequence[Fraction], tally: Tally) -> Need:
    """What to ask where a law could not give its critical values: a longer one, a finer one, or integers."""
    if law.error:
        error = law.error / 20 if law.error > ROUNDING_ERROR else 0
        return Need.at_levels(levels, tally)._replace(error=error)
    ends_too_soon = law.is_trimmed and law.log_tails[-1] > math.log(min(levels))
    return Need("auto" if ends_too_soon else "integer", tally)


@lru_cache(maxsize=4096)
def recipe_for(blocks: Blocks, need: Need) -> Recipe:
    """The cheapest recipe for the law of all the blocks."""
    if need.up_to is not None:
        recipe = recipe_for(blocks, need._replace(up_to=None))
        return replace(_rival_for_one_tail(recipe, need.up_to) or recipe, up_to=need.up_to)
    counted = counting_recipe(blocks, need._replace(patience=0, error=0))
    rival = _rival(blocks, need, counted)
    return rival if rival and _WORTH_AN_ERROR * rival.work < counted.work else counted


@lru_cache(maxsize=4096)
def counting_recipe(blocks: Blocks, need: Need) -> Recipe:
    return cheapest_recipe(blocks, [blocks.b], need)


def _rival(blocks: Blocks, need: Need, counted: Recipe) -> Recipe | None:
    """A recipe with an absolute error, if that may replace the one that counts."""
    is_affordable = counted.work <= TIME_LIMIT
    if _is_cheap(counted) or not (goal := goal_for(need, is_affordable)):
        return None
    if need.tally == "range" and ENGINES["fourier"].suits(blocks, need.tally):
        rounding = fourier.range_rounding(blocks, goal.least_tail)
        if is_affordable and rounding > SIX_DIGITS * goal.least_tail:
            return None
        goal = goal._replace(tolerance=max(goal.tolerance, min(rounding, need.error)))
    return recipe_within(blocks, need.tally, goal, min(need.patience, counted.work))


def _rival_for_one_tail(recipe: Recipe, multiple: int) -> Recipe | None:
    """One tail of T allows a larger error than a law does, so a count may lose after all."""
    if recipe.traits.absolute_error or recipe.tally != "spread" or _is_cheap(recipe):
        return None
    goal = goal_for_one_tail(recipe.blocks, multiple)
    if goal.tolerance < SIX_DIGITS * _LEAST_TAIL_BESIDE_SWEEP:
        return None
    is_large = recipe.memory(2) > _MUCH_MEMORY
    most_work = recipe.work * _WORTH_AN_ERROR if is_large else recipe.work / _WORTH_AN_ERROR
    rival = recipe_within(recipe.blocks, recipe.tally, goal, most_work)
    return (
        rival
        if rival and rival.work < most_work and rival.memory(2) < max(recipe.memory(2), _MUCH_MEMORY)
        else None
    )


def _is_cheap(counted: Recipe) -> bool:
    return counted.work <= (
        max(_WORTH_AN_ERROR, counted.traits.worth_integers) if counted.integer else _WORTH_AN_ERROR
    )


def goal_for_one_tail(blocks: Blocks, multiple: int) -> sweeps.Goal:
    """Six digits of the tail of T at this multiple. The tail is guessed, so the result must be checked."""
    tail = likely_tail(blocks, multiple)
    return sweeps.Goal(min(tail / 2, SHORTEST_BODY), _AIM * SIX_DIGITS * tail)


def goal_for(need: Need, counting_is_affordable: bool) -> sweeps.Goal | None:
    """None where no absolute error can meet the need."""
    least_tail = math.exp(need.log_least_tail)
    if counting_is_affordable:
        limit, tolerance = _LEAST_TAIL_BESIDE_SWEEP, SIX_DIGITS * least_tail
    else:
        limit, tolerance = _LEAST_TAIL_WITH_ERROR, _FOUR_DIGITS * least_tail
    if need.counting == "integer" or not need.error or least_tail < limit:
        return None
    return sweeps.Goal(least_tail, max(min(tolerance, _USUAL_ERROR, need.error), LEAST_ERROR))


@lru_cache(maxsize=MOST_DESIGNS)
def recipe_within(
    blocks: Blocks, tally: Tally, goal: sweeps.Goal, patience: float = math.inf
) -> Recipe | None:
    """The recipe of the engine with an absolute error, if it suits the blocks."""
    engine, traits = next(row for row in ENGINES.items() if row[1].absolute_error)
    if not traits.suits(blocks, tally):
        return None
    cost = traits.cost(sweeps.Sweep(Layers(blocks), [blocks.b], tally, RATES, False, goal, patience))
    return Recipe(
        blocks,
        [blocks.b],
        engine,
        integer=False,
        passes=1,
        tally=tally,
        goal=goal,
        work=cost.nanoseconds * NANOSECOND,
        shared_memory=cost.shared_memory,
        thread_memory=cost.thread_memory,
        is_least=cost.nanoseconds * NANOSECOND > patience,
    )


def is_only_counted(k: int, tally: Tally) -> bool:
    """Whether no engine with an absolute error applies, so that the cost can only rise with the design."""
    return not any(
        one.absolute_error and k in one.treatments and tally in one.tallies for one in ENGINES.values()
    )


def log_droppable(log_least_tail: float) -> float:
    """How much a sweep may drop, and still enclose this tail with a tenth of the allowed width."""
    return min(log_least_tail, _LOG_USUAL_TAIL) + math.log(ENCLOSURE / 10)


def untied_recipes(k: int, bs: Sequence[int], need: Need) -> list[Recipe]:
    """Recipes that cover these ascending numbers of blocks between them, in the same order.

    One sweep passes every B on its way, but its cost soars. So the later designs may each get their own.
    """
    if not bs or not recipe_for(Blocks.untied(k, bs[-1]), need).traits.absolute_error:
        return counting_recipes(k, bs, need)

    def own(place: int) -> Recipe:
        return recipe_for(Blocks.untied(k, bs[place]), need)

    def is_cheaper_alone(last: int) -> bool:
        if not own(last).traits.absolute_error:
            return False
        swept = cheapest_recipe(own(last).blocks, bs[: last + 1], need)
        return swept.work > min(own(last).work * (last + 1) / k, TIME_LIMIT)

    first = bisect.bisect_left(range(len(bs)), True, key=is_cheaper_alone)
    # From some B on, all have the last one's goal. That spares them the sweeps' model, which is slow.
    last = own(len(bs) - 1)
    alike = bisect.bisect_left(range(len(bs)), True, lo=first, key=lambda place: own(place).goal == last.goal)
    later = (recipe_within(Blocks.untied(k, b), need.tally, last.goal, need.patience) for b in bs[alike:])
    return [*counting_recipes(k, bs[:first], need), *map(own, range(first, alike)), *filter(None, later)]


def counting_recipes(k: int, bs: Sequence[int], need: Need) -> list[Recipe]:
    """As `untied_recipes`, but without an absolute error."""
    recipes = []
    while bs:
        recipes.append(cheapest_recipe(Blocks.untied(k, bs[-1]), bs, need))
        bs = bs[: -len(recipes[-1].wanted)]
    if need.counting == "auto" and len(recipes) > 1:  # Integers must be cheap for all of them together.
        bs = [b for recipe in recipes[::-1] for b in recipe.wanted]
        floats = counting_recipes(k, bs, need._replace(counting="float64"))
        integers = counting_recipes(k, bs, need._replace(counting="integer"))
        float_work, integer_work = (sum(one.work for one in own) for own in (floats, integers))
        worth = max(integers[0].traits.worth_integers, _INTEGERS_FACTOR * float_work)
        return integers if integer_work <= worth else floats
    return recipes[::-1]


def _candidates(layers: Layers, wanted: Sequence[int], integer: bool, need: Need) -> Iterator[Recipe]:
    blocks, least_work = layers.blocks, math.inf
    # Where compiling pays, the first compiled engine is often so quick that no other needs a look.
    for engine, traits in sorted(ENGINES.items(), key=lambda row: need.many and not row[1].compiled):
        if traits.compiled and least_work < _WORTH_COMPILING and not need.many:
            return  # None of the rest can win, and their models take longer to evaluate.
        if not traits.absolute_error and traits.suits(blocks, need.tally):
            recipe = recipe_with(engine, layers, wanted, integer, need.tally)
            least_work = min(least_work, recipe.work)
            yield recipe
            if traits.compiled and least_work < _WORK_OF_A_MODEL:
                return


def recipe_with(
    engine: str,
    layers: Layers,
    wanted: Sequence[int],
    integer: bool,
    tally: Tally = "spread",
    rates: Rates = RATES,
) -> Recipe:
    """The recipe that uses this engine, which must suit the blocks."""
    blocks, traits = layers.blocks, ENGINES[engine]
    if not traits.passes_every_b:
        wanted = wanted[-1:]
    integer = integer or not traits.floats
    if layers.is_trimmed and (integer or not traits.trims):
        layers = Layers(blocks)
    sweep = sweeps.Sweep(layers, wanted, tally, rates, integer)
    passes, cost = _all_passes(traits, sweep) if traits.sweeps else (1, traits.cost(sweep))
    return Recipe(
        blocks,
        wanted,
        engine,
        integer,
        passes,
        tally,
        layers.log_droppable,
        work=cost.nanoseconds * NANOSECOND,
        shared_memory=cost.shared_memory,
        thread_memory=cost.thread_memory,
    )


def _all_passes(traits: Engine, sweep: sweeps.Sweep) -> tuple[int, sweeps.SweepCost]:
    """The number of passes, and what they and the making of the laws cost together."""
    layers, wanted, tally, rates, integer = sweep[:5]
    blocks, one_pass = layers.blocks, traits.cost(sweep)
    bits = 1 + sum(log_orders(scores) * count for scores, count in blocks.runs) / math.log(2)
    bits += (math.log(blocks.k) * (tally in WITH_CONTROL) - log_orders(blocks.runs[0][0])) / math.log(2)
    passes = math.ceil(bits / (traits.prime_bits - 0.01)) if integer and traits.prime_bits else 1
    largest, values = layers.count_values([blocks.b], tally), layers.count_values(wanted, tally)
    if integer:  # All passes' residues are held, then one law at a time is rebuilt and checked.
        work = values * (rates.integer_value + passes * (rates.residue + rates.residue_pair * passes))
        memory = 16 * passes * values + largest * (250 + bits * 0.7)
    else:
        work, memory = values * rates.float_value, 80 * largest
    surcharge = _RESIDUE_SURCHARGE if integer and traits.floats and blocks.k > 3 else 1
    work += passes * one_pass.nanoseconds * surcharge
    return passes, sweeps.SweepCost(work, one_pass.shared_memory + memory, one_pass.thread_memory)
