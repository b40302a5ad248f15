"""The engine for tallies that are sums over the blocks: Page's trend, and one pair's difference.

Each block adds a whole number whose distribution is symmetric about 0, so the law is a convolution. It is
done directly, not by FFT: with only products and sums of non-negative numbers, floats keep their relative
precision in the tail. Runs of equal blocks are added by repeated squaring, and the negligible ends are cut
off as the sum grows. The last squaring takes most of the time: the square of the number of values.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.design import Design
from exactfried.core.law import FloatLaw, IntegerLaw, Law
from exactfried.engine.checks import check_block_sum
from exactfried.engine.convolution import difference_counts
from exactfried.engine.cost.recipes import Recipe
from exactfried.engine.cost.sweeps import LOG_LEAST_CONVOLVED
from exactfried.engine.scores import Blocks, Scores, Tally
from exactfried.engine.trend import arrangement_counts

_PIECE = 2048


class _Sum(NamedTuple):
    weights: Array  # of evenly spaced values, with 0 in the middle: counts, or probabilities
    dropped: float = 0.0  # at most the probability that was cut off the ends


def laws(recipe: Recipe, threads: int, progress: Callable[[float], None]) -> Iterator[Law]:
    blocks, integer = recipe.blocks, recipe.integer
    # Unfolded, a sum of B blocks has fewer than 2B additions, and each cuts two ends.
    cut = math.exp(max(recipe.log_droppable, LOG_LEAST_CONVOLVED)) / (4 * blocks.b)

    @cache
    def one_block(scores: Scores) -> _Sum:
        counts = _counts_of(scores, recipe.tally)
        return _Sum(counts.astype(np.int64).astype(object) if integer else counts / counts.sum())

    def added(one: _Sum, other: _Sum) -> _Sum:
        weights = _convolved(one.weights, other.weights)
        if integer:
            return _Sum(weights)
        from_the_end = np.cumsum(weights)
        end = int(np.searchsorted(from_the_end, cut))
        dropped = one.dropped + other.dropped + (2 * from_the_end[end - 1] if end else 0)
        return _Sum(weights[end : len(weights) - end], dropped)

    total, done = _Sum(np.ones(1, object if integer else float)), 0
    for b in recipe.wanted:
        for scores, count in _between(blocks, done, b):
            power = one_block(scores)
            while count > 1 and not integer:  # Long integers make squaring the slower way.
                total = added(total, power) if count % 2 else total
                power, count = added(power, power), count // 2
            for _ in range(count):
                total, done = added(total, power), done + 1
                progress(min(done / blocks.b, 1) ** 2)
        done = b
        yield _law(blocks.first(b), recipe, total)


def _convolved(one: Array, other: Array) -> Array:
    """In pieces that fit the processor's cache, and are too short for BLAS to start threads on."""
    both = np.zeros(len(one) + len(other) - 1, one.dtype)
    for start in range(0, len(other), _PIECE):
        part = np.convolve(one, other[start : start + _PIECE])
        both[start : start + len(part)] += part
    return both


def _counts_of(scores: Scores, tally: Tally) -> Array:
    """Of one block. The trend's values are 2 apart, and a difference's 1."""
    row = np.array(scores)
    return arrangement_counts(row) if tally == "trend" else difference_counts([row])[0]


def _between(blocks: Blocks, first: int, end: int) -> Iterator[tuple[Scores, int]]:
    for scores, count in blocks.first(end).runs:
        if count > first:
            yield scores, count - max(first, 0)
        first -= count


def _law(blocks: Blocks, recipe: Recipe, total: _Sum) -> Law:
    weights, tally = total.weights, recipe.tally
    multiples = np.arange(1 - len(weights), len(weights), 2) // (1 if tally == "trend" else 2)
    if tally == "pair":
        weights = np.where(multiples > 0, 2 * weights, weights * (multiples == 0))
    attained = np.flatnonzero(weights)
    multiples, weights = multiples[attained], weights[attained]
    design = Design(blocks.k, max(blocks.b, 2))  # All blocks but one may have been constant.
    if recipe.integer:
        counted = IntegerLaw(design, Fraction(1), multiples, weights.tolist())
        check_block_sum(blocks, tally, counted)
        return counted
    log_tails = np.minimum(np.log(np.cumsum(weights[::-1])[::-1]), 0)
    log_tails[0] = 0
    law = FloatLaw(design, Fraction(1), multiples, np.log(weights), log_tails, complete=not total.dropped)
    check_block_sum(blocks, tally, law)
    if total.dropped:
        law = law.enclosed(math.log(total.dropped))
    if recipe.log_droppable <= LOG_LEAST_CONVOLVED:  # It ends where floats do, and not to save work.
        law.log_dropped = -math.inf
    return law
