"""The difference between the rank sums of one pair chosen in advance, which comes first.

Its critical value is the least significant difference of ISO 8587.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.budget import Cost
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.scores import Tally
from exactfried.statistics.base import Multiple
from exactfried.statistics.differences import Difference

if TYPE_CHECKING:
    from exactfried.approx.family import Approximation


class Pair(Difference):
    subject, symbol = "one pair", "|R1 - R2|"
    tally: ClassVar[Tally] = "pair"
    methods, formula_names = ("exact", "monte-carlo"), ("normal",)
    tabulated = "differences of rank sums for one pair"
    limit_meaning = "Multiply this row by the square root of B. It gives the normal limit for large B."

    @classmethod
    def sides(cls) -> Mapping[str, type[Pair]]:
        return {"two-sided": Pair, "greater": FirstAbove, "less": FirstBelow}

    @classmethod
    def roles(cls, names: Sequence[str]) -> str:
        return f"R1 is the rank sum of treatment {names[0]}, and R2 that of {names[1]}: the first two given."

    @classmethod
    def decision(cls) -> str:
        return "Two treatments that were chosen in advance differ when their difference is ≥ the value."

    def multiples(self, sums: Array) -> Array:
        return np.asarray(np.abs(sums[:, 0] - sums[:, 1]))

    def formula(self, name: str) -> Approximation:
        from exactfried.approx.normal import Normal

        k, b = self.design.k, self.design.b
        return Normal(math.sqrt(b * k * (k + 1) / 6), sides=1 if self.is_one_sided else 2)

    def direct_cost(self, multiple: Multiple) -> Cost:
        k, patterns = self.design.k, 1 if self.given.is_plain else len(self.given.ties.counts)
        window = 2 * (26 * math.sqrt(2 * self.given.squares / (k - 1)) / self.given.step + 120 * k)
        each = window * SECONDS.transformed_cell + 4 * k * SECONDS.tilted_cell
        return Cost(work=patterns * each, shared_memory=64 * window + 400 * patterns * k)

    def direct_tail(self, multiple: Multiple, most_work: float) -> PValue:
        return self._pair_tail(multiple)


class FirstAbove(Pair):
    symbol, tally, is_one_sided = "R1 - R2", "lead", True
    tabulated = "one-sided differences of rank sums for one pair"

    @classmethod
    def decision(cls) -> str:
        return "Of a pair chosen in advance, the first lies above when its rank sum is higher by ≥ the value."

    def multiples(self, sums: Array) -> Array:
        return np.asarray(sums[:, 0] - sums[:, 1])


class FirstBelow(FirstAbove):
    symbol, is_mirrored = "R2 - R1", True

    @classmethod
    def decision(cls) -> str:
        return "Of a pair chosen in advance, the first lies below when its rank sum is lower by ≥ the value."
