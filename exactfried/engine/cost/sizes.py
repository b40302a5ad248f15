"""Estimates of how large a sweep's layers and slices are. They take milliseconds for any design."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.engine.scores import Blocks, Scores, Tally, is_evenly_spaced, is_symmetric, spread
from exactfried.engine.shapes import floor_of, raised_floors

# Past this total, counting vectors in a box would be slow, and the volume alone is close enough.
_LARGEST_BOX = 40_000
_MOST_TRIMMED_TREATMENTS, _MOST_TRIMMED_PATTERNS = 20, 200  # Beyond, no engine reaches far enough to gain.
# The share of the sums of squares that can occur, by K.
_ATTAINABLE = {3: 0.2, 4: 0.65}


def bounded_exp(logarithm: float) -> float:
    """Large enough to refuse anything, and small enough to multiply."""
    return math.exp(min(logarithm, 200.0))


def log_orders(scores: Scores) -> float:
    """The logarithm of the number of distinct permutations."""
    repeats = () if isinstance(scores, range) else Counter(scores).values()
    return math.lgamma(len(scores) + 1) - sum(math.lgamma(count + 1) for count in repeats)


@dataclass(frozen=True)
class Layer:
    """The sorted vectors of score sums after some blocks, in units of the scores' common divisor.

    Entries are counted from the least that any vector has.
    """

    k: int
    top: int  # the largest entry
    total: int
    spread: float  # the largest spread
    scores: Scores  # of the last of those blocks
    span: int  # of those scores, in the same unit
    untied: bool = True
    symmetric: bool = True
    is_cut: bool = False

    @classmethod
    def after(cls, blocks: Blocks, b: int, raised_floor: Ints | None) -> "Layer":
        k, runs = blocks.k, blocks.first(b).runs
        if blocks.is_untied and raised_floor is None:
            return cls(k, b * (k - 1), b * k * (k - 1) // 2, b**2 * k**2 * (k**2 - 1) / 12, range(k), k - 1)
        unit, scores = math.gcd(*(math.gcd(*scores) for scores, _ in runs)), runs[-1][0]
        sums = [sum(own[place] * count for own, count in runs) // unit for place in range(k)]
        extreme = sums
        if raised_floor is not None:
            # The layer is computed one block wider than what was kept before it.
            grown = (
                raised_floor
                + floor_of(np.array(scores) // unit)
                - np.arange(k + 1) * sum(scores) // (unit * k)
            )
            extreme = np.diff(np.maximum(floor_of(np.array(sums)), grown)).tolist()
        return cls(
            k,
            extreme[-1] - extreme[0],
            sum(extreme) - k * extreme[0],
            float(spread(extreme)),
            scores,
            scores[-1] // unit,
            untied=len(runs) == 1 and is_evenly_spaced(scores),
            symmetric=all(is_symmetric(own) for own, _ in runs),
            is_cut=extreme != sums,
        )

    @property
    def bins(self) -> float:
        return self.spread / (2 * self.k) + 1

    @property
    def volume(self) -> float:
        """About how many states the untied layer with the same spread has."""
        k = self.k
        blocks = math.sqrt(12 * self.spread / (k**2 * (k**2 - 1)))
        return bounded_exp((k - 1) * math.log(blocks + 0.6) + (k - 2) * math.log(k) - math.lgamma(k + 1))

    @cached_property
    def states(self) -> float:
        """The volume, unless a box around the layer holds fewer."""
        return min(self.volume, self.box_states) if self.is_countable else self.volume

    @property
    def is_countable(self) -> bool:
        return self.total <= _LARGEST_BOX and self.k <= 1000

    @cached_property
    def box_states(self) -> float:
        return max(1.0, float(self.box_parts(self.k)[min(self.total, self.k * self.top - self.total)]))

    def box_parts(self, length: int) -> Floats:
        """How many ascending vectors of `length` entries up to `top` have each sum, up to `total`."""
        size = min(self.total, length * self.top // 2) + 1
        counts = np.zeros(size + length)
        counts[0] = 1
        for factor in range(1, min(length, self.top) + 1):  # The Gaussian binomial coefficient.
            shift = max(length, self.top) + factor
            counts[shift:] -= counts[:-shift].copy()
            columns = counts[: len(counts) // factor * factor].reshape(-1, factor)
            np.cumsum(columns, axis=0, out=columns)
        sums = np.arange(self.total + 1)
        mirrored = np.minimum(sums, length * self.top - sums)
        return np.where(mirrored >= 0, np.maximum(counts[np.maximum(mirrored, 0)], 0), 0)

    @cached_property
    def slices(self) -> tuple[Floats, Floats]:
        """The numbers of rows and of columns in each slice of the split-block engine."""
        half = self.k // 2
        # A box holds more parts than the layer does; the exponent is fitted to measured slices.
        tighten = (self.states / self.box_states) ** 0.3
        rows, columns = self.box_parts(half) * tighten, self.box_parts(self.k - half)[::-1] * tighten
        return rows[rows * columns > 0], columns[rows * columns > 0]


class Layers:
    """A sweep's layers, by the number of blocks. Each is estimated once, when it is asked for."""

    def __init__(self, blocks: Blocks, log_droppable: float = -math.inf) -> None:
        self.blocks, self.log_droppable, last = blocks, log_droppable, blocks.b
        self.is_trimmed = log_droppable > -math.inf
        self.can_be_trimmed = (
            blocks.k <= _MOST_TRIMMED_TREATMENTS and len(blocks.runs) <= _MOST_TRIMMED_PATTERNS
        )
        # The steps whose costs stand for all.
        self.marks = sorted(
            {2, last, max(2, last - 1), *(max(2, last * tenths // 10) for tenths in (3, 5, 7, 8, 9))}
        )
        self._known: dict[int, Layer] = {}

    def __getitem__(self, b: int) -> Layer:
        if b not in self._known:
            bs = (
                sorted({b, *self.marks, *(mark - 1 for mark in self.marks)} - set(self._known))
                if self.is_trimmed
                else [b]
            )
            floors = raised_floors(self.blocks, bs, self.log_droppable) if self.is_trimmed else [None]
            self._known |= {
                own: Layer.after(self.blocks, own, floor) for own, floor in zip(bs, floors, strict=True)
            }
        return self._known[b]

    def count_values(self, wanted: Sequence[int], tally: Tally = "spread") -> float:
        """About how many values the statistic takes, in the laws of all wanted numbers of blocks."""
        samples = [self[b] for b in wanted[:: -max(1, len(wanted) // 16)]]
        counts = [
            min(one.bins * _ATTAINABLE.get(one.k, 0.95) + 2, one.states) if tally == "spread" else one.top
            for one in samples
        ]
        return sum(counts) * len(wanted) / len(samples)
