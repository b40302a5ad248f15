"""How many points of the score sums' lattice have each value of T, whether attainable or not.

The sums are whole numbers with a fixed total. Their sum of squares goes up in steps of 2 from its least
value, and shell n holds the points that are n steps up. Midranks favour some parities of the sums over
others, so with ties each point counts by the probability of its parities.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Self

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.design import Design, Whole
from exactfried.engine.scores import spread

_MOST_COUNTED_TREATMENTS = 32


@dataclass(frozen=True)
class Shells:
    k: int
    rest: int  # the total of the sums, modulo K
    unit: Fraction  # T divided by the spread
    largest_spread: int
    odd_law: tuple[float, ...] | None = None  # of the number of odd sums; None if no parities are favoured

    @classmethod
    def untied(cls, design: Design) -> Self:
        return cls(design.k, design.rank_total % design.k, design.unit, int(design.maximum / design.unit))

    @classmethod
    def tied(cls, scores: Ints, counts: Ints) -> Self:
        """The shells of a table with ties, where `counts` blocks have each row of `scores`.

        The rows are ascending whole numbers that start at 0, with no common divisor.
        """
        k, agreed = scores.shape[1], (counts @ scores).tolist()
        level, rest = divmod(sum(agreed), k)
        spreads = k * np.einsum("bk,bk->b", scores, scores) - scores.sum(axis=1) ** 2
        unit = Fraction(k - 1, spreads.astype(object) @ counts.astype(object))
        if not countable_shells(k):
            return cls(k, rest, unit, spread(agreed))
        law = odd_sums_law(k, np.bincount((scores % 2).sum(axis=1), counts, k + 1).astype(int))
        # Points are counted with the total `rest`, so each sum is lowered by `level`.
        return cls(k, rest, unit, spread(agreed), tuple(law[::-1] if level % 2 else law))

    @property
    def least_spread(self) -> int:
        """The spread K Σx² − (Σx)² of shell 0. Each further shell adds 2K."""
        return self.rest * (self.k - self.rest)

    @property
    def origin(self) -> float:
        return float(self.least_spread * self.unit)

    @property
    def step(self) -> float:
        return float(2 * self.k * self.unit)

    @property
    def last(self) -> int:
        return (self.largest_spread - self.least_spread) // (2 * self.k)

    def log_points(self, shells: Floats, counted: int) -> Floats:
        """The logarithm of the number of points: counted for the first `counted` shells, then by volume."""
        k, dimension = self.k, self.k - 1
        squares = self.least_spread / k + 2 * shells[counted:]
        sphere = dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2) + math.log(2 / math.sqrt(k))
        with np.errstate(divide="ignore"):
            smooth = sphere + (dimension / 2 - 1) * np.log(squares)
            return np.concatenate((np.log(self.first_counts(counted)), smooth))

    def first_counts(self, count: int) -> Floats:
        if not count:
            return np.empty(0)
        k = self.k
        if self.odd_law:
            return count_points(k, self.rest, count, tuple(2.0 ** (k - 1) * p for p in self.odd_law))
        # A few sizes serve all untied designs, so that a table counts once for many of them.
        return _count_plainly(k, self.rest, min(countable_shells(k), 4 ** -(-count.bit_length() // 2)))[
            :count
        ]


def countable_shells(k: int) -> int:
    """How many shells can be counted in about 0.1 s. The more treatments, the sooner counts turn smooth."""
    return int(6e5 / k ** (4 / 3)) if k <= _MOST_COUNTED_TREATMENTS else 0


def occupied(design: Design, spreads: range) -> Sequence[int]:
    """Those of these spreads whose shells are not known to be empty, without ties."""
    lattice = Shells.untied(design)
    shells = [(one - lattice.least_spread) // (2 * design.k) for one in spreads]
    if not shells or shells[-1] >= countable_shells(design.k):
        return spreads
    counts = lattice.first_counts(shells[-1] + 1)
    return [one for one, shell in zip(spreads, shells, strict=True) if counts[shell]]


def odd_sums_law(k: int, blocks_by_odd_scores: Ints) -> Floats:
    """The law of the number of odd sums. A block with m odd scores flips m of them, chosen at random."""
    law = np.r_[1.0, np.zeros(k)]
    for m in np.flatnonzero(blocks_by_odd_scores).tolist():
        move = np.zeros((k + 1, k + 1))
        for odd in range(k + 1):
            for both in range(max(0, odd + m - k), min(odd, m) + 1):
                move[odd, odd + m - 2 * both] = math.comb(odd, both) * math.comb(k - odd, m - both)
        law = law @ np.linalg.matrix_power(move / math.comb(k, m), blocks_by_odd_scores[m])
    return np.asarray(law)


_plain_counts: dict[tuple[int, int], Floats] = {}  # the longest so far, by length and total; 25 MB at most


def _count_plainly(length: int, total: int, size: int) -> Floats:
    """At least `size` shells of all the vectors with this length and total.

    This theta series is built one coordinate at a time, so each K builds on the one before. Adding 1 to every
    coordinate, or changing all signs, moves no point to another shell.
    """
    total = min(total % length, -total % length)
    if len(counts := _plain_counts.get((length, total), np.empty(0))) < size:
        if length == 1:
            counts = np.r_[1.0, np.zeros(size - 1)]
        else:
            shorter = [_count_plainly(length - 1, rest, size)[:size] for rest in range(length - 1)]
            counts = _add_coordinate(dict(enumerate([*shorter, shorter[0]])), length, total, (0, 1))
        _plain_counts[length, total] = counts
    return counts


@lru_cache(maxsize=16)
def count_points(k: int, total: int, size: int, weights: tuple[float, ...]) -> Floats:
    """The first `size` shells of Σ weights[w] × (the vectors with w odd and then K − w even coordinates).

    The coordinates are added by Horner's rule. Only adding 2 to each keeps the parities, so j coordinates
    need the sums 0 to j.
    """
    alone = np.r_[1.0, np.zeros(size - 1)]
    all_odd, mixed = {1: alone}, {total % 2: weights[total % 2] * alone}  # by sum
    for length in range(2, k + 1):
        sums = [total] if length == k else range(length + 1)
        all_odd = {s: _add_coordinate(all_odd, length, s, (1,)) for s in sums if s % 2 == length % 2}
        mixed = {
            s: _add_coordinate(mixed, length, s, (0,)) + weights[length] * all_odd.get(s, 0)
            for s in sums
            if s % 2 == total % 2
        }
    return np.asarray(mixed[total])


def _add_coordinate(shorter: dict[int, Floats], length: int, total: int, parities: tuple[int, ...]) -> Floats:
    """The shells of vectors with this length and total, whose last coordinate has one of these parities."""
    size, period = len(next(iter(shorter.values()))), 2 * (length - 1)
    longer, reach = np.zeros(size), math.isqrt(2 * size) + 5
    x = np.arange(-reach, reach + 1)
    shifts = (x * x + _least_squares(length - 1, total - x) - _least_squares(length, total)) // 2
    rests = np.minimum((total - x) % period, (x - total) % period)
    kept = np.isin(x % 2, parities) & (shifts < size)
    for shift, rest in zip(shifts[kept].tolist(), rests[kept].tolist(), strict=True):
        longer[shift:] += shorter[rest][: size - shift]
    return longer


def _least_squares(length: int, total: Whole) -> Whole:
    level, higher = total // length, total % length
    return length * level**2 + higher * (2 * level + 1)
