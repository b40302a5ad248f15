"""The methods that neither count nor sample. Each loads SciPy only when it is used."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property
from typing import TYPE_CHECKING

from exactfried.core.budget import Cost
from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.core.law import Rule
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.rates import SECONDS
from exactfried.null.method import Method
from exactfried.null.questions import Answer, Question
from exactfried.null.settings import Settings
from exactfried.statistics.base import Multiple, Statistic
from exactfried.statistics.complete import CompleteStatistic

if TYPE_CHECKING:
    from exactfried.approx.expansion import Expansion


class NearlyExact(Method):
    """A method with an error estimate and a validated range."""

    statistic: CompleteStatistic

    def __init__(self, statistic: Statistic, settings: Settings) -> None:
        super().__init__(statistic, settings)
        self._known_tail, self._known_critical = cache(self._tail), cache(self._critical)

    @staticmethod
    def work_at(designs: Sequence[Design]) -> float:
        raise NotImplementedError

    def cost(self, question: Question) -> Cost:
        return Cost(work=self.work_at([self.statistic.design]))

    def answer(self, question: Question) -> Answer:
        criticals = [self._known_critical(level, question.rule) for level in question.levels]
        for multiple in question.multiples[:1]:
            self._known_tail(multiple)
        return Answer(self.name, self._known_tail, criticals)

    def _critical(self, level: Fraction, rule: Rule) -> CriticalValue:
        cell = self.statistic.design, level, self.statistic.unit
        if (multiple := self._critical_multiple(level, rule)) is None:
            return CriticalValue.of(*cell, None, None, method=self.name, validated=False)
        size = self._known_tail(multiple)
        label = {"validated": size.validated and not size.is_bound, "error_estimate": size.error_estimate}
        return CriticalValue.of(*cell, multiple, size.pvalue, method=self.name, **label)  # type: ignore[arg-type]

    def _tail(self, multiple: Multiple) -> PValue:
        raise NotImplementedError

    def _critical_multiple(self, level: Fraction, rule: Rule) -> int | None:
        raise NotImplementedError


class OnLattice(NearlyExact):
    name = "lattice"

    @staticmethod
    def work_at(designs: Sequence[Design]) -> float:
        from exactfried.approx.ten_moments import needs_decimals

        moments = {(design.k, needs_decimals(design)) for design in designs}
        shared = sum(SECONDS.lattice_treatment + SECONDS.lattice_decimals * slow for _, slow in moments)
        return SECONDS.lattice_law * len(designs) + shared

    def _tail(self, multiple: Multiple) -> PValue:
        given, lattice, t = self.statistic.given, self.settings.lattice, float(multiple * self.statistic.unit)
        return lattice.pvalue(given.design, t) if given.is_plain else lattice.tied_pvalue(given.ties, t)

    def _critical_multiple(self, level: Fraction, rule: Rule) -> int | None:
        law = self.settings.lattice.law(self.statistic.design)
        shell = law.critical_shell(float(level), rule)
        return None if shell is None else law.spread(shell)


class ByExpansion(NearlyExact):
    name = "expansion"

    @staticmethod
    def work_at(designs: Sequence[Design]) -> float:
        distances = sum(design.k * (math.sqrt(design.b) + 5) for design in designs)
        return SECONDS.expansion * len(designs) + SECONDS.expanded_distance * distances

    @cached_property
    def _expansion(self) -> Expansion:
        from exactfried.approx.expansion import Expansion

        return Expansion(self.statistic.given.blocks, self.statistic.tally)  # type: ignore[arg-type]

    def _tail(self, multiple: Multiple) -> PValue:
        return self._expansion.pvalue(math.ceil(multiple))

    def _critical_multiple(self, level: Fraction, rule: Rule) -> int | None:
        return self._expansion.critical(float(level), rule)


def least_cost(statistics: Sequence[Statistic]) -> Cost:
    """Of the approximation that auto tries before it samples."""
    return Cost(
        work=sum(
            kind.work_at([one.design for one in statistics if kind.name in one.methods])
            for kind in (OnLattice, ByExpansion)
        )
    )


class ByFormula(Method):
    def __init__(self, statistic: Statistic, settings: Settings, name: str) -> None:
        super().__init__(statistic, settings)
        self.name = name

    def answer(self, question: Question) -> Answer:
        if question.levels:
            raise InputError(f"A table takes no formula. `errors` sets {self.name} beside the exact values.")
        return Answer(self.name, self._tail)

    def _tail(self, multiple: Multiple) -> PValue:
        statistic = self.statistic
        formula, t = statistic.formula(self.name), float(multiple * statistic.unit)
        if reason := formula.undefined(statistic.design, t):
            doubt = f"There is no p-value: {reason}. `--method auto` gives one."
            return PValue(self.name, math.nan, math.nan).warning(doubt)
        return PValue.from_log(self.name, formula.log_tail(statistic.design, t))
