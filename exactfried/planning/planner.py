"""Power, and the least number of blocks for a given power, for continuous values."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exactfried.approx.family import FAMILY, Approximation
from exactfried.core import budget, progress
from exactfried.core.budget import Cost
from exactfried.core.design import Design, Level, read_choice, whole_number
from exactfried.core.exceptions import InputError, warn
from exactfried.core.formula_names import full_name
from exactfried.engine.cost.rates import SECONDS
from exactfried.null import monte_carlo
from exactfried.planning import true_power
from exactfried.planning.noncentral import POWER_FUNCTIONS, PowerFunction, scaled_power_function
from exactfried.planning.result import PowerResult
from exactfried.planning.study import FEWEST_BLOCKS, MOST_BLOCKS, Study, read_target, read_test
from exactfried.planning.true_power import ExactPower
from exactfried.tables.store import Store

SCALED_METHODS = ("SA", "SB")
METHODS = (*POWER_FUNCTIONS, *SCALED_METHODS, "exact", "monte-carlo")

# Up to here every B is tried. The approximations dip only at tiny B, so beyond it they may be bisected.
_SCANNED_BLOCKS = 2000
_CHEAP_SECONDS, _CURVE_SECONDS = 0.15, 10.0
_RUNS, _FEWEST_RUNS = 10**5, 10**3
# A larger error is warned of: in an exact answer, and in the true power beside an approximate one.
_ANSWERS_ERROR, _ASIDES_ERROR = 1e-9, 1e-5


class Planner:
    """One study and one method."""

    def __init__(
        self,
        study: Study,
        store: Store,
        method: str = "LB",
        test: str | None = None,
        scale: float | None = None,
        resamples: int | None = None,
        rng: Any = None,
    ) -> None:
        self.study, self.store = study, store
        self.method = read_choice(method, METHODS, "method")
        if (self.method in SCALED_METHODS) != (scale is not None):
            raise InputError("--scale goes with the methods SA and SB, and they need it.")
        self.function: PowerFunction | None = POWER_FUNCTIONS.get(self.method)
        if scale is not None:
            self.function = scaled_power_function(self.method, scale)
        named = read_test(test)
        self.test: Approximation | None = self.function.test if self.function else FAMILY.get(named)
        if test is not None and self.test and self.test.name != named:
            formulas = [name for name, function in POWER_FUNCTIONS.items() if function.test.name == named]
            or_formula = f", or the formula --method {formulas[-1]}" if formulas else ""
            raise InputError(
                f"For the {full_name(named)} test, use --method exact or --method monte-carlo{or_formula}. "
                f"The method {self.method} is a formula for the {full_name(self.test.name)} test alone."
            )
        self.resamples = None if resamples is None else whole_number(resamples, "resamples", 1, 10**12)
        self.seed = (
            int(monte_carlo.generator_from(rng).integers(2**63)) if self.method == "monte-carlo" else 0
        )

    def power(self, b: int) -> PowerResult:
        return _with_warning(self._power(Design(self.study.k, b)))

    def _power(self, design: Design) -> PowerResult:
        if not self.function:
            return self._exact(design) if self.method == "exact" else self._simulated(design)
        power = float(self.function.powers(self.study, np.array([float(design.b)]))[0])
        if math.isnan(power):
            needs = "above 2 in its denominator" if self.function.inflated else "above 0"
            raise InputError(
                f"The method {self.method} needs degrees of freedom {needs}, and has none such at {design}. "
                "Use another method, or another number of blocks."
            )
        return self._result(design, power, self.cheap_true_power(design))

    def cheap_true_power(self, design: Design, seconds: float = _CHEAP_SECONDS) -> ExactPower | None:
        if self.test and self.test.undefined(design):
            return None
        if true_power.exact_cost(design, self._likely_spread(design)).work > seconds:
            return None
        return true_power.exact_power(self.study, design, self._least_rejected(design))

    def sample_size(self, power: Level) -> PowerResult:
        target = read_target(power, self.study.level)
        if not np.ptp(self.study.shifts):
            raise InputError("The shifts are all equal, so no number of blocks gives more power than alpha.")
        if self.function:
            return self.power(self._solve(self.function, target))
        results = self._scan_exactly(target) if self.method == "exact" else self._scan_near(target)
        return _with_warning(next(result for result in results if result.power >= target))

    def _solve(self, function: PowerFunction, target: float) -> int:
        def powers(blocks: range) -> Any:
            return function.powers(self.study, np.array(blocks, float))

        for blocks in (range(FEWEST_BLOCKS, 100), range(100, _SCANNED_BLOCKS + 1)):
            if (enough := powers(blocks) >= target).any():
                return int(blocks[enough.argmax()])
        low, high = _SCANNED_BLOCKS, MOST_BLOCKS
        if not powers(range(high, high + 1))[0] >= target:
            raise InputError(
                f"By the method {function.name}, no B up to {MOST_BLOCKS:,} gives power {target}."
            )
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if powers(range(middle, middle + 1))[0] >= target else (middle, high)
        return high

    def _scan_exactly(self, target: float) -> Iterator[PowerResult]:
        """Exact power is a sawtooth, so every B is tried, for as long as the time limit allows."""
        likely = self._solve(POWER_FUNCTIONS["LA"], target)
        spread = self._likely_spread(Design(self.study.k, likely))
        true_power.admit_exact(Design(self.study.k, likely), spread)
        each = true_power.exact_cost(Design(self.study.k, likely), spread).work + SECONDS.power_step
        self._admit_search(each * likely / self.study.k, likely)
        spent = 0.0
        for b in itertools.count(FEWEST_BLOCKS):
            design = Design(self.study.k, b)
            progress.report("Searching", min(b / likely, 0.99) ** design.k)
            spent += true_power.exact_cost(design, self._least_rejected(design)).work + SECONDS.power_step
            self._admit_search(spent / 2, b)
            yield self._exact(design)

    def _scan_near(self, target: float) -> Iterator[PowerResult]:
        """Simulation cannot tell close B apart, so it steps by 1%, from where power is clearly short."""
        b = likely = self._solve(POWER_FUNCTIONS["LA"], target)
        each = true_power.simulation_seconds(
            self.study, Design(self.study.k, b), self._runs(Design(self.study.k, b))
        )
        self._admit_search(20 * each, likely)
        while b > FEWEST_BLOCKS:
            b = FEWEST_BLOCKS if b < 20 else int(0.9 * b)
            if (self._simulated(Design(self.study.k, b)).interval or (0, 1))[1] < target:
                break
        while b <= 3 * likely + 30:
            yield self._simulated(Design(self.study.k, b))
            b += max(1, b // 100)
        raise InputError(f"No B up to {b:,} reached power {target} in simulation.")

    def _admit_search(self, seconds: float, b: int) -> None:
        what = f"A search up to about B={b:,} by the method {self.method}"
        budget.Budget().check([Cost(work=seconds)], what, "Use --method LB, and check its B with `power`.")

    def _least_rejected(self, design: Design) -> int:
        return true_power.least_rejected(design, self.test, self.study, self.store)

    def _likely_spread(self, design: Design) -> int:
        """Near enough for costs, which must be known before the exact test's null law is computed."""
        return true_power.least_rejected(design, self.test or FAMILY["FL"], self.study, self.store)

    def _exact(self, design: Design) -> PowerResult:
        true_power.admit_exact(design, self._likely_spread(design))
        exact = true_power.exact_power(self.study, design, self._least_rejected(design))
        return self._result(design, exact.value, exact)

    def _runs(self, design: Design) -> int:
        affordable = 3 / true_power.simulation_seconds(self.study, design, 1)
        return self.resamples or min(_RUNS, max(_FEWEST_RUNS, int(10 ** math.floor(math.log10(affordable)))))

    def _simulated(self, design: Design, runs: int | None = None) -> PowerResult:
        runs = runs or self._runs(design)
        budget.Budget().check(
            [Cost(work=true_power.simulation_seconds(self.study, design, runs))],
            f"A simulation of {runs:,} experiments at {design}",
            "Ask for fewer --resamples, or use --method LB.",
        )
        generator, report = np.random.default_rng(self.seed), progress.reporter(f"Simulating {design}")
        spread = self._least_rejected(design)
        hits = true_power.simulated_rejections(self.study, design, spread, runs, generator, report)
        return replace(
            self._result(design, hits / runs), interval=monte_carlo.interval(hits, runs), resamples=runs
        )

    def _result(self, design: Design, power: float, exact: ExactPower | None = None) -> PowerResult:
        study, test = self.study, self.test.name if self.test else "exact"
        shifts = tuple(study.shifts.tolist())
        result = PowerResult(
            power, design.b, self.method, test, study.k, study.alpha, study.population.name, shifts
        )
        return replace(result, true_power=exact.value, error_estimate=exact.error) if exact else result

    def curve(self, blocks: Sequence[int]) -> list[float]:
        """This method's power at each B, for a figure; NaN where it is undefined or slow."""
        if self.function:
            return list(self.function.powers(self.study, np.array(blocks, float)))
        if self.method == "exact":
            return self.true_curve(blocks)
        designs = [Design(self.study.k, b) for b in blocks]
        runs = _CURVE_SECONDS / sum(
            true_power.simulation_seconds(self.study, design, 1) for design in designs
        )
        return [self._simulated(design, int(min(max(runs, 200), _RUNS))).power for design in designs]

    def true_curve(self, blocks: Sequence[int]) -> list[float]:
        powers = (self.cheap_true_power(Design(self.study.k, b), _CURVE_SECONDS / 10) for b in blocks)
        return [math.nan if power is None else power.value for power in powers]


def _with_warning(result: PowerResult) -> PowerResult:
    if (error := result.error_estimate or 0) > (
        _ANSWERS_ERROR if result.method == "exact" else _ASIDES_ERROR
    ):
        warn(f"The true power for {result.population} at B={result.b:,} is good only to about {error:.1g}.")
    return result
