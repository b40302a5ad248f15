"""The ways to find the power for continuous values without simulating: a formula, and exact convolution."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from exactfried.approx.family import FL, ChiSquare, FApproximation
from exactfried.core.budget import Cost
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.engine.cost.rates import SECONDS
from exactfried.planning import true_power
from exactfried.planning.noncentral import PowerFunction, likely_blocks
from exactfried.planning.rejection import PlannedTest
from exactfried.planning.result import Estimate
from exactfried.planning.search import Search
from exactfried.planning.study import FEWEST_BLOCKS, Study

CURVE_SECONDS = 10.0  # for all the points of a figure's curve


class PowerMethod(Protocol):
    test: PlannedTest

    def estimates(self, blocks: Sequence[int]) -> list[Estimate]:
        """The power at each B, which ascend. All are checked against the budget before any is computed."""

    def search(self, target: float) -> Search: ...

    def curve(self, blocks: Sequence[int]) -> list[float]:
        """As `estimates`, for a figure: roughly, and NaN where the power is undefined or slow."""


def check_search(test: PlannedTest, seconds: float, b: int) -> None:
    advice = "Use --method LB, and check its B with `power`."
    test.settings.budget.check([Cost(work=seconds)], f"A search up to about B={b:,}", advice)


class ByFormula:
    def __init__(self, study: Study, test: PlannedTest, function: PowerFunction) -> None:
        self._study, self.test, self._function = study, test, function

    def estimates(self, blocks: Sequence[int]) -> list[Estimate]:
        found = [Estimate(b, power) for b, power in zip(blocks, self.curve(blocks), strict=True)]
        if undefined := [one.b for one in found if math.isnan(one.power)]:
            needs = "above 2 in its denominator" if self._function.inflated else "above 0"
            raise InputError(
                f"The method {self._function.name} needs degrees of freedom {needs}, and has none such at "
                f"{Design(self._study.k, undefined[0])}. Use another method, or another number of blocks."
            )
        return found

    def search(self, target: float) -> Search:
        solution = self._function.solve(self._study, target)
        return Search(lambda b: self.estimates([b])[0], solution, solution)

    def curve(self, blocks: Sequence[int]) -> list[float]:
        return [*map(float, self._function.powers(self._study, np.array(blocks, float)))]


class ByConvolution:
    def __init__(self, study: Study, test: PlannedTest) -> None:
        self._study, self.test, self._budget = study, test, test.settings.budget

    def estimates(self, blocks: Sequence[int]) -> list[Estimate]:
        self._check(blocks)
        return [self._estimate(b) for b in blocks]

    def search(self, target: float) -> Search:
        likely, k = likely_blocks(self._study, target), self._study.k
        self._check([likely])
        check_search(self.test, self._cost(likely).work * likely / k + SECONDS.power_step * likely, likely)
        return Search(self._estimate, FEWEST_BLOCKS, likely, growth=k)

    def curve(self, blocks: Sequence[int]) -> list[float]:
        found = (self.if_cheap(b, CURVE_SECONDS / 10) for b in blocks)
        return [one.power if one else math.nan for one in found]

    def if_cheap(self, b: int, seconds: float) -> Estimate | None:
        if self.test.undefined(Design(self._study.k, b)) or self._cost(b).work > seconds:
            return None
        return self._estimate(b)

    def _cost(self, b: int) -> Cost:
        """Known before the exact test's null distribution is computed, or a user's function is called."""
        design = Design(self._study.k, b)
        is_formula = isinstance(self.test.approximation, ChiSquare | FApproximation)
        formula = self.test if is_formula else replace(self.test, approximation=FL)
        return true_power.exact_cost(design, formula.region(design).least)

    def _check(self, blocks: Sequence[int]) -> None:
        what = f"Exact power {'at' if len(blocks) == 1 else 'up to'} {Design(self._study.k, blocks[-1])}"
        self._budget.check([*map(self._cost, blocks)], what, "Use --method monte-carlo.")

    def _estimate(self, b: int) -> Estimate:
        design = Design(self._study.k, b)
        region = self.test.region(design)
        costs = [true_power.exact_cost(design, region.least), Cost(work=SECONDS.power_step)]
        self._budget.admit(costs, f"Exact power at {design}", "Use --method monte-carlo.")
        power, error = true_power.exact_power(self._study, design, *region)
        return Estimate(b, power, true_power=power, error_estimate=error)
