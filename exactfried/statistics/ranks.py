"""Ranks within blocks, and what the test needs to know of them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.core.design import Design
from exactfried.engine.scores import spread
from exactfried.statistics.given import GivenBlocks, Patterns

# Values this close, relative to the largest in their block, probably differ by rounding error alone.
_NEARLY_EQUAL = 1e-12
# What rounding leaves of a difference that should be 0 is this small, and has no more bits than this.
_LARGEST_RESIDUE, _RESIDUE_BITS = 1e-6, 10


@dataclass(frozen=True)
class Ranks:
    """`scores` is blocks × treatments, and holds 2 × midrank − (K + 1): whole numbers that sum to 0."""

    scores: Ints

    @classmethod
    def of(cls, values: Array) -> "Ranks":
        k = values.shape[1]
        order = np.argsort(values, axis=1)
        ascending = np.take_along_axis(values, order, axis=1)
        places = twice_midplaces(ascending[:, 1:] != ascending[:, :-1])
        scores = np.empty(values.shape, np.int64)
        np.put_along_axis(scores, order, places - (k - 1), axis=1)
        return cls(scores)

    @cached_property
    def design(self) -> Design:
        return Design(self.scores.shape[1], len(self.scores))

    @cached_property
    def sums(self) -> list[int]:
        return list(self.scores.sum(axis=0).tolist())

    @cached_property
    def squares(self) -> int:
        return int(np.vdot(self.scores, self.scores))

    @property
    def has_ties(self) -> bool:
        k, b = self.design.k, self.design.b
        return self.squares < b * k * (k**2 - 1) // 3

    @property
    def mean_ranks(self) -> list[float]:
        k, b = self.design.k, self.design.b
        return [(total + b * (k + 1)) / (2 * b) for total in self.sums]

    @property
    def statistic(self) -> Fraction:
        """T, corrected for ties; 0 if every block is constant."""
        k = self.design.k
        return Fraction((k - 1) * spread(self.sums), k * self.squares or 1)

    @cached_property
    def given(self) -> GivenBlocks:
        return GivenBlocks.of(self.scores, True) if self.has_ties else GivenBlocks.untied(self.design)

    @property
    def patterns(self) -> Patterns:
        return self.given.patterns


def twice_midplaces(steps: Array) -> Array:
    """The first plus the last place of each entry's run of ties, given where each sorted row steps up."""
    count, edge = steps.shape[1] + 1, np.ones((len(steps), 1), bool)
    places = np.arange(count, dtype=np.int16 if count < 2**14 else np.int64)
    first = np.maximum.accumulate(np.where(np.hstack((edge, steps)), places, 0), axis=1)
    last = np.minimum.accumulate(np.where(np.hstack((steps, edge)), places, count)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(first + last)


def near_ties(values: Array) -> tuple[Ints, Array]:
    """The blocks that hold two nearly equal values, and the first such pair."""
    if values.dtype.kind != "f":
        return np.empty(0, np.int64), np.empty(0)
    ascending = np.sort(np.where(np.isfinite(values), values, math.nan), axis=1) / 2  # so no gap overflows
    gaps = np.diff(ascending, axis=1)
    closeness = max(_NEARLY_EQUAL, 2 * float(np.finfo(values.dtype).eps))
    close = (gaps > 0) & (gaps <= closeness * np.fmax.reduce(np.abs(ascending), axis=1, keepdims=True))
    if close.any():  # 1e-73 and 3e-28 are close beside 1, but they share no digits and are no residues.
        sizes = np.abs(ascending)
        is_residue = (sizes < _LARGEST_RESIDUE) & (np.frexp(sizes)[0] * 2**_RESIDUE_BITS % 1 == 0)
        close &= (gaps <= closeness**0.75 * sizes[:, 1:]) | (is_residue[:, 1:] & is_residue[:, :-1])
    blocks = np.flatnonzero(close.any(axis=1))
    if not len(blocks):
        return blocks, np.empty(0)
    place = close[blocks[0]].argmax()
    return blocks, 2 * ascending[blocks[0], place : place + 2]
