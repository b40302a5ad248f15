"""What the Fourier engine will take.

A formula gives the least that it can take. Unless that is too much already, a sample of its search says more.
"""

import math
from collections import Counter
from functools import lru_cache

import numpy as np

from exactfried.core import machine
from exactfried.core.budget import AUTO_WORK
from exactfried.engine.cost.rates import NANOSECOND, RATES
from exactfried.engine.cost.sweeps import Goal, Sweep, SweepCost
from exactfried.engine.fourier.folding import Folding, coset, limit_for, variance
from exactfried.engine.fourier.size import Size
from exactfried.engine.scores import WITH_CONTROL, Blocks, Tally, is_symmetric

_USUAL_PERIOD = 9.3  # in standard deviations, for a tail of 1e-4 and a tolerance of 1e-9
_SAMPLE, _LARGER_SAMPLE = 80, 800
# The smaller sample can be off by nearly a factor of 4, above all with many ties. But one p-value takes
# only about half of the predicted time.
_DOUBT = 2


def cost(sweep: Sweep) -> SweepCost:
    blocks, tally, goal = sweep.layers.blocks, sweep.tally, sweep.goal
    limit = limit_for(blocks, tally, goal.least_tail)
    folding = Folding.of(blocks, tally, limit, goal.tolerance)

    def seconds_for(size: Size) -> float:
        return sum(step_seconds(folding, tally, limit, goal.tolerance, size))

    size = _least_size(folding)
    if seconds_for(size) <= sweep.patience:
        size = _interpolated_size(blocks, tally, goal)
        # Near the most that the method auto spends, an estimate that is too low would start a long run.
        if not blocks.is_untied and AUTO_WORK / _DOUBT < seconds_for(size) <= AUTO_WORK:
            size = _sampled_size(blocks, tally, goal, _LARGER_SAMPLE)
    seconds = seconds_for(size)
    k = blocks.k
    if tally in WITH_CONTROL:  # The last step works piece by piece, so it needs little beside the weights.
        shared = size.leaves * (24 + 2 * k) + size.frequencies * (4 * k + folding.widest / 80)
        return SweepCost(seconds / NANOSECOND, shared, 4e7)
    shared = size.leaves * (24 + 2 * k) + size.frequencies * (130 + 6 * k)
    if tally == "spread":
        points = _points_on_circle(k, limit, goal.tolerance)
        return SweepCost(seconds / NANOSECOND, shared + 130 * points, 3e7 + 3e3 * size.frequencies**0.75)
    return SweepCost(seconds / NANOSECOND, shared + 16 * k * folding.period * limit, 1e7)


def range_rounding(blocks: Blocks, least_tail: float) -> float:
    """About what `boxes` allows for rounding. A smaller tolerance would take far longer, and gain little."""
    return 4 * blocks.k * 2.0**-52 * limit_for(blocks, "range", least_tail)


def step_seconds(
    folding: Folding, tally: Tally, limit: int, tolerance: float, size: Size
) -> tuple[float, float, float]:
    """For the search, the coefficients, and the series or the boxes."""
    blocks, k = folding.blocks, folding.blocks.k
    search = RATES.fourier_start + size.work * RATES.fourier_searched_term
    one_weight = (
        _terms(blocks) * RATES.fourier_weighed_term + len(blocks.runs) * RATES.fourier_weighed_pattern
    )
    if tally == "spread":
        # Halves of unequal sizes need many more links.
        is_odd, is_complex = k % 2, 2 * coset(blocks) % k > 0
        links = RATES.fourier_link * (3 ** (k // 2 + 1) if is_odd else 1.6**k) * folding.period**0.5
        products = size.frequencies * k * (2 if is_odd else 1) * (1.5 if is_complex else 1)
        strongest, weaker = _points_on_circle(k, limit, tolerance), 1.6 * limit / (2 * k)
        last = (strongest + weaker) * links + (strongest / 10 + weaker) * products * RATES.fourier_product
        last /= 1 if is_complex else 2
        last += size.frequencies * k * RATES.fourier_sorted_entry
    elif tally in WITH_CONTROL:
        # One character is kept of most frequencies. It has 2W boxes, whose factors cost twice the range's.
        boxes = 4 * folding.widest * RATES.fourier_box_factor
        last = size.frequencies * k * (k * RATES.fourier_box_angle + boxes)
    else:
        last = size.frequencies * k * k * (limit * RATES.fourier_box_factor + RATES.fourier_box_angle)
    return search * NANOSECOND, size.frequencies * one_weight * NANOSECOND, last * NANOSECOND


def _points_on_circle(k: int, limit: int, tolerance: float) -> float:
    """About as `series` chooses them for the strongest frequencies."""
    return limit / (2 * k) * 46 / math.log(min(max(tolerance / (3 * k * 2.0**-52), 50), 1e6))


@lru_cache(maxsize=16)
def _terms(blocks: Blocks) -> float:
    """Of the recursion for one frequency: each subset has a term for each distinct score that it holds."""
    total = 0.0
    for scores, _ in blocks.runs:
        repeats = Counter(scores).values()
        subsets = math.prod(count + 1 for count in repeats) / (2 if is_symmetric(scores) else 1)
        total += subsets * sum(count / (count + 1) for count in repeats)
    return total


def _least_size(folding: Folding) -> Size:
    """The frequencies around 0 always matter, and a branch cannot be left before its bound is low enough."""
    blocks, k, period = folding.blocks, folding.blocks.k, folding.period
    frequencies = 2.5**k * (period / math.sqrt(variance(blocks)) / _USUAL_PERIOD) ** (0.8 * (k - 1))
    # After m entries of a typical frequency, an untied block's bound is about 1/√m!, and a tied one's higher.
    needed = -math.log(folding.energy_budget) / blocks.b
    depth = next((m for m in range(2, k) if math.lgamma(m + 1) >= needed), k)
    nodes = period ** (depth - 1) / math.factorial(depth) / 4
    at_depth = _terms(blocks) * math.comb(k - 1, depth - 1) / 2 ** (k - 1)
    return Size(nodes / 16 * at_depth, frequencies, frequencies)


def _interpolated_size(blocks: Blocks, tally: Tally, goal: Goal) -> Size:
    """Without ties the size changes smoothly with B, so a grid of designs shares a few samples."""
    if not blocks.is_untied or blocks.b < 4:
        return _sampled_size(blocks, tally, goal)
    place = 2 * math.log2(min(blocks.b, 128))
    ends = sorted({round(2 ** (rounding(place) / 2)) for rounding in (math.floor, math.ceil)})
    logs = np.log([_sampled_size(Blocks.untied(blocks.k, b), tally, goal) for b in ends])
    return Size(*(math.exp(np.interp(math.log(blocks.b), np.log(ends), own)) for own in logs.T))


@lru_cache(maxsize=1024)
def _sampled_size(blocks: Blocks, tally: Tally, goal: Goal, sample: int = _SAMPLE) -> Size:
    from exactfried.engine.fourier.search import Search

    limit = limit_for(blocks, tally, goal.least_tail)
    return Search.of(Folding.of(blocks, tally, limit, goal.tolerance)).forecast(sample, machine.cores()).size
