"""What the statistics of complete blocks share. Each is a function of the treatments' score sums."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.design import Design, statistics_of
from exactfried.core.law import IntegerLaw
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.scores import Tally
from exactfried.statistics.base import Multiple, Sampler, Statistic
from exactfried.statistics.given import GivenBlocks
from exactfried.statistics.ranks import Ranks

_MOST_SHUFFLED_TREATMENTS = 2000  # A 53-bit draw times the number of treatments must fit 64 bits.
_MOST_SHUFFLED_CELLS = 10**8  # Ctrl-C waits for the end of a resample.


class SpecialCase(NamedTuple):
    """With such data, a test is known by this name."""

    data: str
    name: str  # with its article, if it takes one


def _is_yes_or_no(values: Array) -> bool:
    """Two values in all. The ranks 1 and 2 of two treatments, which never tie, are not such data."""
    low, high = values.min(), values.max()
    if low == high or not ((values == low) | (values == high)).all():
        return False
    return values.shape[1] > 2 or (low, high) == (0, 1) or bool((values[:, 0] == values[:, 1]).any())


class CompleteStatistic(Statistic):
    tally: ClassVar[Tally]  # what the engines count; its values are this statistic's multiples
    is_difference: ClassVar[bool] = False  # of rank sums, which tables also give in mean ranks
    is_mirrored: ClassVar[bool] = False  # whether it takes every block ranked the other way round
    has_control: ClassVar[bool] = False  # whether the first treatment is a control

    # For its test on data.
    is_ordered: ClassVar[bool] = False  # whether the user must state the order of the treatments
    uses_sizes: ClassVar[bool] = False  # whether it needs measurements, and not only their order
    takes_holes: ClassVar[bool] = False  # whether Skillings and Mack's statistic extends it
    # The names that the test then has. A subclass is another test, and so does not inherit them.
    with_two_treatments: ClassVar[str | None] = None
    with_yes_or_no: ClassVar[str | None] = None
    with_two_of_yes_or_no: ClassVar[str | None] = None

    # For tables of critical values.
    tabulated: ClassVar[str]  # as in "Exact critical ..."
    usual_designs: ClassVar[tuple[range, range]] = range(3, 7), range(2, 21)  # the K and B by default
    has_shipped_laws: ClassVar[bool] = False  # If so, `errors` measures all of those by default.
    limit_meaning: ClassVar[str]  # of the last row of a grid

    def __init__(self, given: GivenBlocks) -> None:
        self.given, self.design = given, given.design
        self.cells = given.design.k * given.design.b

    @classmethod
    def untied(cls, design: Design) -> Self:
        return cls(GivenBlocks.untied(design))

    @classmethod
    def of_data(cls, values: Array, ranks: Ranks) -> tuple[Self, int]:
        """The statistic given this table's ties, and the multiple that is observed in the table."""
        ranks = Ranks(-ranks.scores) if cls.is_mirrored else ranks
        statistic = cls(ranks.given)
        return statistic, statistic.multiple_of(ranks.sums)

    @classmethod
    def special_case(cls, values: Array) -> SpecialCase | None:
        """The name that the test has on these blocks × treatments, such as Cochran's Q; or None."""
        own, is_two = vars(cls), values.shape[1] == 2
        name = own.get("with_two_of_yes_or_no" if is_two else "with_yes_or_no")
        if name and _is_yes_or_no(values):
            return SpecialCase("two treatments and yes/no data" if is_two else "yes/no data", name)
        name = own.get("with_two_treatments")
        return SpecialCase("two treatments", name) if name and is_two else None

    @classmethod
    def weighted_sums(cls, values: Array, ranks: Ranks) -> list[float] | None:
        """Each treatment's sum of centred ranks, if the blocks count unequally in it."""
        return None

    @classmethod
    def sides(cls) -> Mapping[str, type[CompleteStatistic]]:
        """This statistic under each alternative that applies to it."""
        return {"two-sided": cls}

    @classmethod
    def roles(cls, names: Sequence[str]) -> str | None:
        """What it takes these treatments as, if their order matters."""
        return None

    @classmethod
    def decision(cls) -> str:
        return f"Reject when {cls.symbol} ≥ the value."

    @classmethod
    def limit(cls, k: int, alpha: float) -> float:
        """The last row of a grid, as `limit_meaning` explains it."""
        raise NotImplementedError

    def multiples(self, sums: Array) -> Array:
        """The multiple for each row of score sums, given in steps. Shifting a row must not change it."""
        raise NotImplementedError

    def multiple_of(self, sums: Sequence[int]) -> int:
        """For one table's sums of the given scores, in Python's integers, which cannot overflow."""
        steps = [(total - sums[0]) // self.given.step for total in sums]
        return int(self.multiples(np.array([steps], object))[0])

    def multiples_within(self, lows: Array, highs: Array) -> tuple[Multiple, Multiple]:
        """Bounds on the multiple, where the score sums, in steps, add up to 0 and lie between these."""
        return self.least, self.largest

    @property
    def least(self) -> int:
        """No multiple is less."""
        return 0

    @property
    def largest(self) -> int:
        raise NotImplementedError

    @property
    def gap(self) -> int:
        """All attainable multiples differ from the largest by a multiple of this."""
        return 1

    def possible(self, multiples: range) -> Sequence[int]:
        """Those of these multiples, a gap apart, that cannot be ruled out without the distribution."""
        return multiples

    def count_values(self) -> float:
        """About how many values a whole distribution would list."""
        return (self.largest - self.least) // self.gap + 1

    def log_least_tail(self, multiple: Multiple) -> float:
        """A guess at the log tail, on the low side. It says how much of the distribution to compute."""
        return -math.inf

    def law_of_one_block(self) -> IntegerLaw:
        """Where at most one block is not constant, only the first treatment's place in it can matter."""
        scores = np.array(self.given.agreed_sums) // self.given.step
        firsts = np.array([np.roll(scores, turn) for turn in range(len(scores))])
        multiples, counts = np.unique(self.multiples(firsts), return_counts=True)
        return IntegerLaw(self.design, Fraction(1), multiples, counts.tolist())

    def moments(self) -> tuple[Fraction, Fraction] | None:
        """The mean and the variance on the user's scale, where formulas give them."""
        return None

    def other_scales(self, t: float) -> dict[str, float | None]:
        """Friedman's T and Kendall's W, where this value of the statistic determines them."""
        return {"t": None, "kendall_w": None}

    def natural(self, value: Any) -> Any:
        """The inverse of `shown`."""
        return value

    def value(self, multiple: int) -> Any:
        """On the user's scale: a fraction, or infinity."""
        return self.shown(multiple * self.unit)

    def naturals(self, multiples: Ints) -> Floats:
        return statistics_of(multiples, self.unit)

    def values(self, multiples: Ints) -> Floats:
        return np.asarray(self.shown(self.naturals(multiples)))

    def draw_seconds(self) -> float:
        fits = self.design.k <= _MOST_SHUFFLED_TREATMENTS and self.cells <= _MOST_SHUFFLED_CELLS
        return SECONDS.resampled_cell * self.cells if fits else math.inf

    def sampler(self) -> Sampler:
        from exactfried.engine.samplers.resample import random_sums

        patterns, counts = self.given.patterns
        steps = (patterns - patterns[:, :1]).astype(np.int64) // self.given.step
        return lambda count, rng: self.multiples(random_sums(steps, counts, count, rng))
