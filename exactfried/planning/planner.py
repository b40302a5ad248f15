"""From a request to the method that finds its power, and from that method's estimates to results."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from exactfried.core.design import Design, Level, read_choice, read_level, whole_number
from exactfried.core.exceptions import InputError, OutOfReachError, warn
from exactfried.core.formula_names import full_name
from exactfried.null import monte_carlo
from exactfried.null.settings import Settings
from exactfried.planning.methods import CURVE_SECONDS, ByConvolution, ByFormula, PowerMethod
from exactfried.planning.noncentral import POWER_FUNCTIONS, SCALED_METHODS, scaled_power_function
from exactfried.planning.rejection import PlannedTest, read_test
from exactfried.planning.request import SCALE_IS_NOT_LEVELS, Request
from exactfried.planning.result import Estimate, PowerResult
from exactfried.planning.simulation import Simulation, TiedSource
from exactfried.planning.study import Study, read_target

METHODS = (*POWER_FUNCTIONS, *SCALED_METHODS, "exact", "monte-carlo", "pilot")

_ASIDE_SECONDS = 0.15  # for the true power beside a formula's
# A larger error is warned of: in an exact answer, and in the true power beside an approximate one.
_ANSWERS_ERROR, _ASIDES_ERROR = 1e-9, 1e-5


class Planner:
    """One request and one method."""

    def __init__(self, request: Request, method: str | None, settings: Settings) -> None:
        self._request, self._settings, self._level = request, settings, read_level(request.alpha)
        self.name = read_choice(request.default_method if method is None else method, METHODS, "method")
        request.check_method(self.name)
        runs = request.resamples
        self._resamples = None if runs is None else whole_number(runs, "resamples", 1, 10**12)
        self._description = request.description(self.name)
        self._method = self._chosen_method()

    def powers(self, blocks: Sequence[int]) -> list[PowerResult]:
        """One result for each B, in the order given."""
        ascending = sorted({Design(2, b).b for b in blocks})
        with self._hinting():
            results = {one.b: one for one in self._results(self._method.estimates(ascending))}
        return [results[b] for b in blocks]

    def sample_size(self, power: Level) -> PowerResult:
        with self._hinting():
            target = read_target(power, self._level)
            return self._results([self._method.search(target).first_to_reach(target)])[0]

    def curves(self, blocks: Sequence[int], with_checks: bool) -> dict[str, list[float]]:
        """Named curves of power against B. The checks are the true power, and that from a tied pilot."""
        test, is_formula = self._method.test, isinstance(self._method, ByFormula)
        curves = {self.name if is_formula else f"{self.name} ({test.name} test)": self._method.curve(blocks)}
        if with_checks and is_formula:
            curves[f"exact ({test.name} test)"] = ByConvolution(self._request.study, test).curve(blocks)
        if with_checks and self._resampling:
            with contextlib.suppress(OutOfReachError):  # The result's notes say so.
                curves[f"pilot ({test.quick.name} test)"] = self._resampling.curve(blocks)
        return curves

    def _chosen_method(self) -> PowerMethod:
        request = self._request
        test = PlannedTest(read_test(request.test), self._level, self._settings)
        if self.name == "pilot" and request.pilot:
            return self._simulation(request.pilot, test)
        if self.name == "monte-carlo":
            return self._simulation(request.ratings or request.study, test)
        if self.name == "exact":
            return ByConvolution(request.study, test)
        scale = request.scale
        function = POWER_FUNCTIONS[self.name] if scale is None else scaled_power_function(self.name, scale)
        if request.test is not None and test.approximation is not function.test:
            formulas = [name for name, other in POWER_FUNCTIONS.items() if other.test is test.approximation]
            or_formula = f", or the formula --method {formulas[-1]}" if formulas else ""
            raise InputError(
                f"For the {full_name(test.name)} test, use --method exact or --method monte-carlo"
                f"{or_formula}. The method {self.name} is a formula for the {full_name(function.test.name)} "
                "test alone."
            )
        return ByFormula(request.study, replace(test, approximation=function.test), function)

    def _simulation(self, source: Study | TiedSource, test: PlannedTest) -> Simulation:
        seed = int(monte_carlo.generator_from(self._request.rng).integers(2**63))
        return Simulation(source, test, self._resamples, seed)

    @cached_property
    def _resampling(self) -> Simulation | None:
        """Of a pilot whose ties the method ignores. The exact test would take too long for an aside."""
        pilot = self._request.pilot
        if pilot and pilot.tied_blocks and self.name != "pilot":
            return self._simulation(pilot, self._method.test.quick)
        return None

    @contextlib.contextmanager
    def _hinting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if self._request.scale is None:
                raise
            raise InputError(f"{error} {SCALE_IS_NOT_LEVELS}.") from None

    def _results(self, estimates: Sequence[Estimate]) -> list[PowerResult]:
        test, pilot = self._method.test, self._request.pilot
        if isinstance(self._method, ByFormula):
            estimates = [self._with_true_power(one, len(estimates)) for one in estimates]
        worst = max(estimates, key=lambda one: one.error_estimate or 0)
        if (error := worst.error_estimate or 0) > (_ANSWERS_ERROR if self.name == "exact" else _ASIDES_ERROR):
            population = self._description["population"]
            warn(f"The true power for {population} at B={worst.b:,} is good only to about {error:.1g}.")
        asides, notes = self._pilot_powers([one.b for one in estimates])
        shared = self._description.copy()
        shared.update(method=self.name, test=test.name, alpha=float(self._level))
        shared["notes"] = (*notes, pilot.caution()) if pilot else ()
        return [PowerResult(**one._asdict(), **shared, **asides.get(one.b, {})) for one in estimates]

    def _with_true_power(self, estimate: Estimate, count: int) -> Estimate:
        seconds = min(_ASIDE_SECONDS, CURVE_SECONDS / count)
        exact = ByConvolution(self._request.study, self._method.test).if_cheap(estimate.b, seconds)
        return exact._replace(power=estimate.power) if exact else estimate

    def _pilot_powers(self, blocks: Sequence[int]) -> tuple[dict[int, dict[str, Any]], list[str]]:
        """The fields that resampling adds to the result at each B, and notes on them."""
        if not self._resampling:
            return {}, []
        try:
            drawn = self._resampling.estimates(blocks)
        except OutOfReachError as refusal:
            return {}, [f"The pilot's blocks were not resampled. {refusal}"]
        notes = (
            [] if self._method.test.approximation else ["The power from resampling is that of the FL test."]
        )
        return {one.b: {"pilot_power": one.power, "pilot_interval": one.interval} for one in drawn}, notes
