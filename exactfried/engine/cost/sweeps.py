"""The time and memory of one pass of each engine."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactfried.engine.cost.rates import Rates
from exactfried.engine.cost.sizes import Layers, bounded_exp, log_orders
from exactfried.engine.fourier import folding
from exactfried.engine.scores import WITH_CONTROL, Blocks, Tally

_MOST_DIRECT_PLACES = 2e6  # Beyond, other engines are quicker, and Ctrl-C would have to wait.
_HUGE_PAGE = 2**21  # about what a thread's arrays are rounded up by
_CACHE_BYTES = 16e6  # Writing all over a larger layer waits on memory,
_WAIT_PER_DOUBLING = 0.2  # by this share more for each doubling of its size.
# Counted in staircase layers of w blocks: a column holds about 0.6 w^(K // 2 − 1) states, an extended slice
# is (1 + 0.62 · span / w)² times its size, and the column table has this many times w^length cells.
_HEIGHT, _CROSSING, _TABLE_CELLS = 0.6, 0.62, {4: 5, 5: 8, 6: 34, 7: 85, 8: 300}


LOG_LEAST_CONVOLVED = math.log(1e-150)  # A product of two smaller probabilities would underflow.
_LOG_WHOLE_FLOAT = math.log(2**53)  # One block's arrangements are counted in floats.
_MOST_SUMMED_TREATMENTS = 10**5


class SweepCost(NamedTuple):
    nanoseconds: float
    shared_memory: float
    thread_memory: float = 0


class Goal(NamedTuple):
    """What an engine with an absolute error aims for."""

    least_tail: float = 0.0
    tolerance: float = 0.0
    longer: int = 0  # than the period need be. Another period gives an independent check.


class Sweep(NamedTuple):
    layers: Layers
    wanted: Sequence[int]
    tally: Tally
    rates: Rates
    integer: bool
    goal: Goal = Goal()
    patience: float = math.inf  # Where the work is surely more than this, a rough figure will do.


def _over_blocks(layers: Layers, step: Callable[[int], float]) -> float:
    """The sum of step(b) for b = 2 to B, from a few steps: between them it grows geometrically."""
    costs = [(b, step(b) + 1e-9) for b in layers.marks]
    total = costs[0][1]
    for (low, low_cost), (high, high_cost) in itertools.pairwise(costs):
        rate = math.log(high_cost / low_cost) / (high - low)
        steps = math.expm1(-rate * (high - low)) / math.expm1(-rate) if abs(rate) > 1e-12 else high - low
        total += high_cost * steps
    return total


def _stepwise(step: Callable[[Sweep, int], SweepCost]) -> Callable[[Sweep], SweepCost]:
    def whole(sweep: Sweep) -> SweepCost:
        steps = {b: step(sweep, b) for b in sweep.layers.marks}
        peak = max(steps.values(), key=lambda cost: cost.shared_memory + 2 * cost.thread_memory)
        return peak._replace(nanoseconds=_over_blocks(sweep.layers, lambda b: steps[b].nanoseconds))

    return whole


def binomial(sweep: Sweep) -> SweepCost:
    b, rates = sweep.layers.blocks.b, sweep.rates
    if not sweep.integer:
        return SweepCost(b * rates.binomial_float_block, 40.0 * b)
    return SweepCost(
        b**2 * rates.binomial_integer_cell + b * rates.binomial_integer_block, b**2 / 6 + 100 * b
    )


def block_sums(sweep: Sweep) -> SweepCost:
    blocks, rates, is_trend = sweep.layers.blocks, sweep.rates, sweep.tally == "trend"
    k, b, wanted = blocks.k, blocks.b, len(sweep.wanted)
    if k > _MOST_SUMMED_TREATMENTS or (
        is_trend and sweep.integer and _most_log_orders(blocks) > _LOG_WHOLE_FLOAT
    ):
        return SweepCost(math.inf, 0)
    # Of one block's values: how many there are, and their variance in those steps.
    width = max(scores[-1] for scores, _ in blocks.runs) * (k**2 / 4 if is_trend else 2) + 1
    variance = folding.variance(blocks) * (k * (k**2 - 1) / 12 if is_trend else 2)
    states = [bounded_exp(sum(map(math.log1p, Counter(scores).values()))) for scores, _ in blocks.runs]
    building = sum(states) * width * k * rates.summed_cell if is_trend else 0
    memory = 8 * max(states) * width if is_trend else 0
    if sweep.integer:
        values, digits = b * width, 1 + b * math.log2(k) * (k if is_trend else 2) / 300
        work = values * (b * width / 2 * rates.summed_integer + wanted * rates.integer_value) * digits
        return SweepCost(building + work, memory + values * 200 * digits)
    depth = -max(sweep.layers.log_droppable, LOG_LEAST_CONVOLVED) + math.log(4 * b)
    values = min(b * width, 2 * math.sqrt(2 * depth * variance) + width)
    cells = values**2 + (wanted + len(blocks.runs)) * values * width
    work = cells * rates.summed_cell + wanted * (values * rates.summed_value + rates.summed_law)
    return SweepCost(building + work, memory + 100 * values)


def _most_log_orders(blocks: Blocks) -> float:
    return max(log_orders(scores) for scores, _ in blocks.runs)


def plain(sweep: Sweep) -> SweepCost:
    def moves(b: int) -> float:
        return bounded_exp(log_orders(layers[b].scores)) * states(b - 1)

    def states(b: int) -> float:
        """Few tied blocks have fewer rankings than their layer has room for."""
        log_rankings = sum(log_orders(scores) * count for scores, count in blocks.first(b).runs)
        return min(layers[b].states, bounded_exp(log_rankings - log_orders(first)))

    layers, blocks, rates, k = sweep.layers, sweep.layers.blocks, sweep.rates, sweep.layers.blocks.k
    (first, repeats), *others = blocks.runs
    listed = blocks.runs if repeats > 1 else others  # The first block is held fixed.
    orders = max(bounded_exp(log_orders(scores)) for scores, _ in listed)
    work = _over_blocks(layers, moves) * (rates.plain_move + rates.plain_sorted_entry * k)
    work += blocks.b * (rates.plain_block + orders * rates.plain_listed_entry * k)
    memory = max(map(moves, layers.marks[-2:])) * (5 * k + 60) + states(blocks.b) * (16 * k + 100)
    return SweepCost(work, max(memory, orders * (16 * k + 30)))  # The rankings are listed before states move.


def direct(sweep: Sweep) -> SweepCost:
    """From the last layer's volume alone, since a closer look would take longer than the engine does."""
    blocks, rates = sweep.layers.blocks, sweep.rates
    runs = [(log_orders(scores), count) for scores, count in blocks.runs]
    places = math.prod(limit + 1.0 for limit in blocks.sum_limits())
    if places > _MOST_DIRECT_PLACES or sum(log * count for log, count in runs) - runs[0][0] > 62 * math.log(
        2
    ):
        return SweepCost(math.inf, 0)
    moves = sweep.layers[blocks.b].volume * sum(math.exp(log) * count for log, count in runs) / blocks.k
    return SweepCost(moves * blocks.k * rates.direct_moved_entry + blocks.b * rates.direct_block, 32 * places)


def stencil(sweep: Sweep) -> SweepCost:
    b, rates = sweep.layers.blocks.b, sweep.rates
    last = sweep.layers[b]
    cells = last.total**2 / 12
    mean_cells = cells / (2 if last.is_cut else 3)  # A trimmed grid grows as B, and a whole one as B².
    work = b * (mean_cells * rates.stencil_cell + rates.stencil_block)
    work += len(sweep.wanted) * cells * rates.stencil_tallied_cell
    # Half of each grid is never touched, but huge pages make most of it resident.
    return SweepCost(work, 2 * 8 * 2 * cells + 8 * last.bins)


class _Stairs(NamedTuple):
    """About how many things one step of the staircase engine handles."""

    states: float
    extended: float
    columns: float
    deals: float
    row_orders: float  # over all deals
    column_orders: float
    memory: float  # of two layers, their layouts and tables

    @classmethod
    def of(cls, layers: Layers, b: int) -> "_Stairs":
        old, new = layers[b - 1], layers[b]
        k, low, fold = new.k, new.k // 2, 1 + new.symmetric
        states, width = new.states / fold, new.top / (k - 1) + 0.6
        crossing = (1 + _CROSSING * new.span / width) ** 2 - 1
        extended = states * (1 + crossing * (2.2 if new.symmetric else 1))
        columns = states / (1 + _HEIGHT * width ** (low - 1))
        tables = 4 * _TABLE_CELLS[k] * (width + 1) ** (k - low) / fold
        memory = 8 * (states + old.states / (1 + old.symmetric)) + tables + 250 * columns * extended / states
        return cls(states, extended, columns, *_count_deals(tuple(new.scores)), memory)


@lru_cache(maxsize=1024)
def _count_deals(scores: tuple[int, ...]) -> tuple[float, float, float]:
    sides = [set(itertools.combinations(scores, size)) for size in (len(scores) // 2, -(-len(scores) // 2))]
    rows, columns = (sum(math.exp(log_orders(hand)) for hand in hands) for hands in sides)
    return len(sides[0]), rows, columns


@_stepwise
def staircase(sweep: Sweep, b: int) -> SweepCost:
    step, rates, layer = _Stairs.of(sweep.layers, b), sweep.rates, sweep.layers[b]
    work = rates.staircase_addition * (step.extended * step.row_orders + step.states * step.column_orders)
    work += step.extended * (rates.staircase_extended_cell + rates.staircase_transposed_cell * step.deals)
    work += step.columns * (rates.staircase_column + rates.staircase_column_move * step.column_orders)
    widest_slice = step.extended * 4 / (layer.top + 1)
    return SweepCost(work + rates.staircase_block, step.memory, 8 * widest_slice + _HUGE_PAGE / 4)


@_stepwise
def staircase_in_numpy(sweep: Sweep, b: int) -> SweepCost:
    step, rates = _Stairs.of(sweep.layers, b), sweep.rates
    rankings = step.row_orders * step.column_orders / step.deals
    work = rankings * (step.states * rates.numpy_move + rates.numpy_ranking)
    work += step.extended * rates.numpy_extended_cell + rates.numpy_block
    index_bytes = 8 * step.states * (step.row_orders + step.column_orders) / step.deals
    return SweepCost(work, step.memory + 130 * step.extended + index_bytes)


@_stepwise
def split_block(sweep: Sweep, b: int) -> SweepCost:
    old, new, rates = sweep.layers[b - 1], sweep.layers[b], sweep.rates
    k, half, last = new.k, new.k // 2, b == sweep.layers.blocks.b and sweep.tally not in WITH_CONTROL
    if not new.is_countable:  # Far beyond reach, so a rough figure will do.
        return SweepCost(new.states * math.comb(k, half) * k * 2, 4 * new.states, 4 * new.states)
    lower, upper = math.exp(log_orders(new.scores[:half])), math.exp(log_orders(new.scores[half:]))
    (rows, columns), (new_rows, new_columns) = old.slices, new.slices
    growth = min((min(new_rows.max(), new.bins / 4) if last else new_rows.max()) / rows.max(), lower)
    fold = 1 + new.untied
    cells, moves = rows @ columns / fold, (rows.sum() * lower + columns.sum() * upper) / fold
    new_states = 0 if last else new.states / fold
    work = cells * (rates.split_gathered_entry * k + rates.split_addition * (lower + growth * upper))
    if not last:
        scatter = (
            rates.split_scattered_entry * (new_rows @ new_columns) + rates.split_settled_entry * new_states
        )
        work += k * scatter * (1 + _WAIT_PER_DOUBLING * math.log2(max(1, 8 * new_states / _CACHE_BYTES)))
    work += moves * half * (rates.split_keyed_entry if last else rates.split_moved_entry * half)
    index_cells = (k - 2) * (k - 3) / k * (old.total * old.top + new.total * new.top)
    shared = 8 * (old.states / (1 + old.untied) + index_cells)
    slice_memory = 9.5 * (rows * columns).max() * growth + 9 * (rows.max() * lower + columns.max() * upper)
    return SweepCost(
        float(work) + rates.split_block, shared, float(8 * new_states + slice_memory + _HUGE_PAGE)
    )


def by_treatments(sweep: Sweep) -> SweepCost:
    blocks, rates = sweep.layers.blocks, sweep.rates
    k, (_, *free) = blocks.k, blocks
    members = np.arange((k + 1) // 2 + 1)
    subsets = np.array([float(math.comb(k, j)) for j in members])
    states = subsets ** len(free) / (math.factorial(len(free)) if len(set(free)) == 1 else 1)
    roots = sweep.layers[blocks.b].bins
    products = float(states @ members ** len(free)) * (1 if blocks.is_untied else 2) * (roots / 16 + 1)
    work = products * (rates.treatments_lone_product if len(free) == 1 else rates.treatments_product)
    work += rates.treatments_root_pair * roots**2 + rates.treatments_subset * 2**k
    return SweepCost(work, 7 * 2**k, 64 * float(states[-1]) * (2 if blocks.is_untied else 3))
