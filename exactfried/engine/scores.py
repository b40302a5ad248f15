"""The input of every engine: one vector of integer scores per block."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, Self, TypeAlias

import numpy as np

from exactfried.core.arrays import Ints

Scores: TypeAlias = Sequence[int]
# The whole number that an engine counts of the score sums: their spread (see `Blocks`), the largest minus the
# smallest, the largest distance from one fixed treatment's (the control's), or how far the largest of the
# others lies above the control's. That last is negative where the control leads.
# Three more are sums over the blocks: Σ place × sum with centred places, and the first sum less the second,
# with its sign or without.
Tally: TypeAlias = Literal["spread", "range", "control", "above", "trend", "lead", "pair"]
BLOCK_SUMS: tuple[Tally, ...] = ("trend", "lead", "pair")
SPREAD, RANGE, CONTROL, ABOVE = range(4)
WITH_CONTROL: tuple[Tally, ...] = ("control", "above")


@dataclass(frozen=True)
class Blocks:
    """Ascending score vectors that start at 0, each with the number of blocks in a row that have it.

    Engines count the *spread* of the treatments' score sums x: K Σx² − (Σx)², the sum of all their
    squared differences. It is an integer, and the statistic is a multiple of it.
    """

    k: int
    runs: tuple[tuple[Scores, int], ...]

    @classmethod
    def untied(cls, k: int, b: int) -> Self:
        return cls(k, ((range(k), b),))

    @classmethod
    def of(cls, vectors: Iterable[Scores]) -> Self:
        """The cheapest blocks whose statistic has the same law as that of these score vectors."""
        return cls.counted(Counter(map(tuple, vectors)))

    @classmethod
    def counted(cls, vectors: Mapping[tuple[int, ...], int]) -> Self:
        """As `of`, given how often each vector occurs. Constant blocks are dropped."""
        k = len(next(iter(vectors)))
        patterns: Counter[tuple[int, ...]] = Counter()
        for vector, count in vectors.items():
            if (least := min(vector)) < max(vector):
                patterns[tuple(sorted(score - least for score in vector))] += count
        unit = math.gcd(*itertools.chain.from_iterable(patterns))
        runs = [(tuple(score // unit for score in scores), count) for scores, count in patterns.items()]
        # Layers stay small for longest if evenly spaced blocks come first, then those on a coarse grid.
        runs.sort(key=lambda run: (not is_evenly_spaced(run[0]), -math.gcd(*run[0]), run[0][-1], run[0]))
        return (
            cls.untied(k, runs[0][1]) if len(runs) == 1 and is_evenly_spaced(runs[0][0]) else cls(k, (*runs,))
        )

    @property
    def b(self) -> int:
        return sum(count for _, count in self.runs)

    @property
    def is_untied(self) -> bool:
        return len(self.runs) == 1 and isinstance(self.runs[0][0], range)

    def __iter__(self) -> Iterator[Scores]:
        for scores, count in self.runs:
            yield from itertools.repeat(scores, count)

    def first(self, b: int) -> Self:
        """The first `b` blocks."""
        runs = []
        for scores, count in self.runs:
            if b > 0:
                runs.append((scores, min(count, b)))
            b -= count
        return type(self)(self.k, tuple(runs))

    def rankings(self, tally: Tally = "spread") -> int:
        """How many distinct rankings the blocks have, with the first held fixed: the total of a sweep.

        Each treatment takes its turn as the control, so those tallies count every ranking K times.
        """
        total = math.prod(count_orders(scores) ** count for scores, count in self.runs)
        return int(total // count_orders(self.runs[0][0])) * (self.k if tally in WITH_CONTROL else 1)

    def extreme(self) -> Ints:
        """The score sums when all blocks agree."""
        return np.asarray(sum(np.array(scores) * count for scores, count in self.runs))

    def sum_limits(self) -> list[int]:
        """Upper limits on the sorted score sums but the last: the j-th largest is at most total / j."""
        total = sum(sum(scores) * count for scores, count in self.runs)
        return [total // sharing for sharing in range(self.k, 1, -1)]

    def largest(self, tally: Tally) -> int:
        extreme: list[int] = self.extreme().tolist()
        return spread(extreme) if tally == "spread" else extreme[-1] - extreme[0]

    def unit(self, tally: Tally) -> Fraction:
        """What one step of the counted whole number is worth in the reported statistic."""
        return self.statistic_unit() if tally == "spread" else Fraction(1)

    def statistic_unit(self) -> Fraction:
        """The tie-corrected statistic divided by the spread."""
        return Fraction(self.k - 1, sum(spread(scores) * count for scores, count in self.runs))


def spread(vector: Scores) -> int:
    return len(vector) * sum(entry * entry for entry in vector) - sum(vector) ** 2


def is_evenly_spaced(scores: Scores) -> bool:
    return all(score == position * scores[1] for position, score in enumerate(scores))


def is_symmetric(scores: Scores) -> bool:
    return all(low + high == scores[0] + scores[-1] for low, high in zip(scores, scores[::-1], strict=True))


def count_orders(scores: Scores) -> int:
    """How many distinct permutations the scores have."""
    return math.factorial(len(scores)) // math.prod(map(math.factorial, Counter(scores).values()))


def list_orders(scores: Scores) -> list[tuple[int, ...]]:
    """The distinct permutations of the scores, the ascending one first."""
    orders: list[tuple[int, ...]] = [()]
    for score in sorted(scores, reverse=True):
        # Equal scores only ever enter in front of one another, so no order arises twice.
        orders = [
            (*order[:place], score, *order[place:])
            for order in orders
            for place in range((order.index(score) if score in order else len(order)) + 1)
        ]
    return orders


@dataclass(frozen=True)
class Bins:
    """A histogram's bins. Those of the spread are sums of squares, which share a parity: they are 2 apart."""

    k: int
    total: int
    least: int
    count: int
    tally: Tally

    @classmethod
    def under(cls, extreme: Ints, tally: Tally = "spread") -> Self:
        """The bins of all vectors that are no more spread out than `extreme`."""
        k, total = len(extreme), int(extreme.sum())
        if tally != "spread":
            widest = int(extreme[-1] - extreme[0])
            least = -widest if tally == "above" else 0
            return cls(k, total, least, widest - least + 1, tally)
        level, higher = divmod(total, k)
        least = (k - higher) * level**2 + higher * (level + 1) ** 2
        return cls(k, total, least, (int(extreme @ extreme) - least) // 2 + 1, tally)

    @property
    def code(self) -> int:
        """The whole number that names the statistic inside kernels."""
        return {"spread": SPREAD, "range": RANGE, "control": CONTROL, "above": ABOVE}[self.tally]

    def values(self, cells: Ints, unit: int) -> Ints:
        """The statistic in these bins, where the scores were divided by `unit`."""
        if self.tally != "spread":
            return (cells + self.least) * unit
        return np.asarray(2 * self.k * cells + (self.k * self.least - self.total**2), np.int64) * unit**2


def root_order(blocks: Blocks) -> int:
    """At how many roots of unity the by-treatments engine evaluates: odd, so that exponents can be halved."""
    return Bins.under(blocks.extreme()).count | 1
