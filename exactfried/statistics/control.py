"""The largest difference between a treatment's rank sum and that of the control, which comes first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from exactfried.core.arrays import Array
from exactfried.engine.scores import Tally
from exactfried.statistics.differences import Difference

if TYPE_CHECKING:
    from exactfried.approx.family import Approximation


class Control(Difference):
    subject, symbol = "differences from a control", "max |Rj - R1|"
    tally: ClassVar[Tally] = "control"
    has_control = True
    methods, formula_names = ("exact", "expansion", "monte-carlo"), ("Dunnett",)
    tabulated = "differences of rank sums from a control"
    limit_meaning = (
        "Multiply this row by the square root of B. It gives the limit for large B, as in Dunnett's test."
    )

    @classmethod
    def sides(cls) -> Mapping[str, type[Control]]:
        return {"two-sided": Control, "greater": AboveControl, "less": BelowControl}

    @classmethod
    def roles(cls, names: Sequence[str]) -> str:
        return f"R1 is the rank sum of the control, treatment {names[0]}."

    @classmethod
    def decision(cls) -> str:
        return "A treatment differs from the control, one of the K, when their difference is ≥ the value."

    def multiples(self, sums: Array) -> Array:
        return np.asarray(np.abs(sums - sums[:, :1]).max(axis=1))

    def formula(self, name: str) -> Approximation:
        from exactfried.approx.normal import LargestDifference

        return LargestDifference(name, self.tally)


class AboveControl(Control):
    symbol, tally, is_one_sided = "max (Rj - R1)", "above", True
    tabulated = "one-sided differences of rank sums from a control"

    @classmethod
    def decision(cls) -> str:
        return "A treatment lies above the control, one of the K, when its rank sum is higher by ≥ the value."

    def multiples(self, sums: Array) -> Array:
        return np.asarray(sums[:, 1:].max(axis=1) - sums[:, 0])


class BelowControl(AboveControl):
    symbol, is_mirrored = "max (R1 - Rj)", True

    @classmethod
    def decision(cls) -> str:
        return "A treatment lies below the control, one of the K, when its rank sum is lower by ≥ the value."
