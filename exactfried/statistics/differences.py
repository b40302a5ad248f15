"""What the differences of rank sums share: the range, one pair's, and the largest from a control."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from exactfried.core.design import Design
from exactfried.core.pvalue import PValue
from exactfried.engine.convolution import difference_counts, upper_tail
from exactfried.statistics.base import Multiple
from exactfried.statistics.complete import CompleteStatistic

if TYPE_CHECKING:
    from exactfried.core.arrays import Array, Floats

_MOST_PAIRED_CELLS = 10**7


class Difference(CompleteStatistic):
    is_whole = is_difference = True
    is_one_sided: ClassVar[bool] = False
    tabulated = "differences of rank sums"

    @classmethod
    def limit(cls, k: int, alpha: float) -> float:
        statistic = cls.untied(Design(k, 2))
        return statistic.formula(cls.formula_names[0]).threshold(statistic.design, alpha) / math.sqrt(2)

    @property
    def is_fixed(self) -> bool:
        return self.given.varied == 0

    def multiples_within(self, lows: Array, highs: Array) -> tuple[Multiple, Multiple]:
        """The least and the largest multiple, if each score sum lies between its low and its high.

        The statistic is the largest lead of one treatment over another, among certain ordered pairs. To find
        those pairs, give each in turn a lead of 2, and see whether the statistic is then 2.
        """
        each = np.eye(self.design.k, dtype=np.int8)
        first, second = np.nonzero([self.multiples(one - each) == 2 for one in each])
        return (lows[first] - highs[second]).max(), (highs[first] - lows[second]).max()

    @property
    def unit(self) -> Fraction:
        return Fraction(self.given.step, 2)

    @property
    def least(self) -> int:
        return -self.largest if self.is_one_sided else 0

    @cached_property
    def largest(self) -> int:
        if self.given.is_plain:
            return self.design.maximum
        sums = self.given.agreed_sums
        return (sums[-1] - sums[0]) // self.given.step

    @property
    def gap(self) -> int:
        return 2 if self.design.k == 2 else 1

    def log_least_tail(self, multiple: Multiple) -> float:
        """One pair's log tail. It is a lower bound, since the statistic is at least that pair's lead."""
        if self.is_fixed or not self.given.is_countable or self.cells > _MOST_PAIRED_CELLS:
            return -math.inf
        return self._pair_tail(multiple).log_pvalue

    def _pair_tail(self, multiple: Multiple) -> PValue:
        sides = 1 if self.is_one_sided else 2
        return upper_tail(self._one_pair, self.given.ties.counts, math.ceil(multiple), sides)

    @cached_property
    def _one_pair(self) -> Floats:
        return difference_counts([*self.given.ties.reduced])
