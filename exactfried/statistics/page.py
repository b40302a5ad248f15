"""Page's (1963) L = Σ j R_j, where the treatments stand in the order in which they are expected to rise.

Its multiples are sums of centred places times scores, so they measure L from its mean.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from exactfried.core import progress
from exactfried.core.arrays import Array
from exactfried.core.budget import Cost
from exactfried.core.design import Design
from exactfried.core.pvalue import PValue
from exactfried.core.words import listed
from exactfried.engine.trend import MOST_PATTERN_CELLS, TrendSums, centred_places
from exactfried.statistics.base import Multiple, Sampler
from exactfried.statistics.complete import CompleteStatistic

if TYPE_CHECKING:
    from exactfried.approx.family import Approximation


class Page(CompleteStatistic):
    subject, symbol, tally, is_whole = "Page's test", "L", "trend", True
    methods, formula_names = ("exact", "monte-carlo"), ("normal",)
    test, author, quoted_symbol, is_ordered = "page", "Page", "L", True
    tabulated = "values of Page's L"
    limit_meaning = "Multiply this row by the square root of B, and add L's mean, B×K×(K+1)²/4."

    @classmethod
    def sides(cls) -> Mapping[str, type[Page]]:
        return {"greater": Page}

    @classmethod
    def roles(cls, names: Sequence[str]) -> str:
        return f"L tests whether the ranks rise in the order given: {listed(names, 20)}."

    @classmethod
    def limit(cls, k: int, alpha: float) -> float:
        design = Design(k, 2)
        return cls.untied(design).formula("normal").threshold(design, alpha) / math.sqrt(2)

    @property
    def is_fixed(self) -> bool:
        return self.given.varied == 0

    def multiples(self, sums: Array) -> Array:
        return np.asarray(sums @ centred_places(self.design.k).astype(sums.dtype))

    def multiples_within(self, lows: Array, highs: Array) -> tuple[Multiple, Multiple]:
        is_late = centred_places(self.design.k) > 0
        least, most = self.multiples(np.where(is_late, [lows, highs], [highs, lows]))
        return least, most

    @property
    def unit(self) -> Fraction:
        return Fraction(self.given.step, 4)

    @property
    def least(self) -> int:
        return -self.largest

    @cached_property
    def largest(self) -> int:
        return self.given.squares // 2 if self.given.is_plain else self.multiple_of(self.given.agreed_sums)

    @property
    def gap(self) -> int:
        return 2

    @cached_property
    def _mean(self) -> Fraction:
        return Fraction(self.design.b * self.design.k * (self.design.k + 1) ** 2, 4)

    @cached_property
    def _variance(self) -> Fraction:
        return Fraction(self.given.squares * self.design.k * (self.design.k + 1), 48)

    def shown(self, t: Any) -> Any:
        return t + (self._mean if isinstance(t, Fraction) else float(self._mean))

    def natural(self, value: Any) -> Any:
        return value - float(self._mean)

    def moments(self) -> tuple[Fraction, Fraction]:
        return self._mean, self._variance

    def log_least_tail(self, multiple: Multiple) -> float:
        """From the normal tail, which is the larger far out."""
        return -float(max(multiple * self.unit, 0) ** 2 / (self._variance or 1)) - math.log(100)

    def formula(self, name: str) -> Approximation:
        """Corrected for ties, and not for continuity."""
        from exactfried.approx.normal import Normal

        return Normal(math.sqrt(self._variance), sides=1)

    @cached_property
    def _sums(self) -> TrendSums:
        return TrendSums(self.given.ties.scores, self.given.ties.counts)

    def direct_cost(self, multiple: Multiple) -> Cost:
        return self._sums.cost if self.design.k <= MOST_PATTERN_CELLS else Cost(work=math.inf)

    def direct_tail(self, multiple: Multiple, most_work: float) -> PValue:
        return self._sums.tail(math.ceil(multiple) * self.given.step, progress.reporter("Counting"))

    def sampler(self) -> Sampler:
        from exactfried.engine.samplers.resample import random_sums

        ties = self.given.ties
        return lambda count, rng: self.multiples(random_sums(ties.reduced, ties.counts, count, rng))
