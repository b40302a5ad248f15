"""The exact distribution of Page's L, given each block's ties.

L less its mean is a sum over blocks of Σ place × score, with places and scores doubled and centred. One
block's distribution is built by filling the places in turn. A state says how many of each distinct score have
been used, so there are 2^K states without ties, and fewer with them. Reversing the order negates the sum, so
the distribution is symmetric. The blocks are then convolved.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.budget import Cost
from exactfried.core.pvalue import PValue
from exactfried.engine.convolution import upper_tail
from exactfried.engine.cost.rates import SECONDS

MOST_PATTERN_CELLS = 10**7  # With more, even the prediction of the cost is slow.


def centred_places(k: int) -> Ints:
    return np.arange(1 - k, k, 2)


class TrendSums:
    """`patterns` are rows of ascending centred scores, none constant. `counts` blocks have each."""

    def __init__(self, patterns: Array, counts: Ints) -> None:
        self.patterns, self.counts = patterns, counts
        self.k = patterns.shape[1]
        self.widths = self.patterns @ centred_places(self.k)  # each pattern's largest sum
        # Swapping two neighbours changes a sum by twice the difference of their scores.
        self.steps = 2 * np.gcd.reduce(np.diff(self.patterns, axis=1), axis=1)
        self.unit = int(np.gcd.reduce(np.r_[self.steps, self.widths])) or 1

    @property
    def variance(self) -> float:
        squares = float(self.counts @ np.einsum("pk,pk->p", self.patterns, self.patterns))
        return float(squares * self.k * (self.k + 1) / 3)

    @cached_property
    def cost(self) -> Cost:
        if self.patterns.size > MOST_PATTERN_CELLS:
            return Cost(work=math.inf)
        # A run of n tied scores multiplies the states by n + 1, which is 2/1 × 3/2 × … along the run.
        places, widest = np.arange(self.k), float(self.widths.max()) / self.unit
        starts = np.diff(self.patterns, axis=1, prepend=-2 * self.k) > 0
        in_run = places + 1 - np.maximum.accumulate(np.where(starts, places, 0), axis=1)
        states = np.exp(np.minimum(np.log1p(1 / in_run).sum(axis=1), 200))
        cells, values = states * 3 * self.widths / self.steps, starts.sum(axis=1)
        window = 2 * (26 * math.sqrt(self.variance) / self.unit + 60 * widest)
        building = (cells * SECONDS.trend_addition + self.k * SECONDS.trend_step) @ values
        work = building + len(cells) * (
            window * SECONDS.trend_transformed_cell + widest * SECONDS.tilted_cell
        )
        return Cost(work=float(work), shared_memory=8 * cells.max() + 64 * window + 100 * len(cells) * widest)

    def tail(self, observed: int, progress: Callable[[float], None]) -> PValue:
        return upper_tail(self._weights(progress), self.counts, -(-observed // self.unit))

    def _weights(self, progress: Callable[[float], None]) -> Floats:
        """For each pattern, how many of its arrangements give each sum, in units from −reach to reach."""
        reach = int(self.widths.max()) // self.unit
        weights = np.zeros((len(self.patterns), 2 * reach + 1))
        for kind, (scores, step, width) in enumerate(
            zip(self.patterns, self.steps, self.widths, strict=True)
        ):
            progress(kind / len(weights))
            sums = np.arange(-width, width + 1, step) // self.unit
            weights[kind, reach + sums] = arrangement_counts((scores - scores[0]) // (step // 2))
        return weights


def arrangement_counts(scores: Ints) -> Floats:
    """How many distinct orders of these ascending scores give each Σ place × score, from the least up.

    >>> arrangement_counts(np.array([0, 1, 2])).tolist()
    [1.0, 2.0, 0.0, 2.0, 1.0]
    """
    values, sizes = np.unique(scores, return_counts=True)
    strides = np.cumprod(np.r_[1, sizes[:-1] + 1])  # A state is a number with a digit for each value.
    states, layer = np.zeros(1, np.int64), np.ones((1, 1))  # The layer is states × sums so far.
    for place in range(len(scores)):
        is_free = states // strides[:, None] % (sizes[:, None] + 1) < sizes[:, None]
        following = np.unique((states + strides[:, None])[is_free])
        length = int(np.arange(place + 1) @ scores[-place - 1 :]) + 1  # up to the largest sum so far
        grown = np.zeros((len(following), length))
        for value, stride, free in zip(values.tolist(), strides, is_free, strict=True):
            start = place * value
            moved = layer[free, : length - start]
            grown[np.searchsorted(following, states[free] + stride), start : start + moved.shape[1]] += moved
        states, layer = following, grown
    return np.asarray(np.trim_zeros(layer[0]))
