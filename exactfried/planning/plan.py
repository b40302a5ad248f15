"""From what a user asks for to the planner that answers, with the cautions that go with the answer."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from exactfried.approx.family import FAMILY, FL, Approximation
from exactfried.core.design import Design, Level, read_choice, read_level, whole_number
from exactfried.core.exceptions import InputError, OutOfReachError, warn
from exactfried.core.words import joined
from exactfried.null import monte_carlo
from exactfried.planning import planner
from exactfried.planning.pilot import Pilot
from exactfried.planning.planner import Planner
from exactfried.planning.ratings import Ratings
from exactfried.planning.result import PowerResult
from exactfried.planning.study import Study, read_test
from exactfried.planning.tied_planner import BlockSource, TiedPlanner
from exactfried.tables.store import Store

METHODS = (*planner.METHODS, "pilot")
_USUAL_LEVELS = range(2, 12)
_SCALE_IS_NOT_LEVELS = "--scale is the constant S of the test F_S. For a rating scale, use --levels"


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments that `power` and `sample_size` share."""

    shifts: Any = None
    pilot: Pilot | None = None
    sd: float | None = None
    population: Any = "normal"
    levels: int | None = None
    cuts: Any = None
    alpha: Level = 0.05
    test: str | None = None
    scale: float | None = None
    resamples: int | None = None
    rng: Any = None

    def __post_init__(self) -> None:
        if (self.shifts is None) == (self.pilot is None) or (self.pilot and self.sd is not None):
            raise InputError("Give either --shifts (with --sd if they are in raw units) or --pilot.")
        if self.pilot and self.is_rated:
            raise InputError(
                "--levels and --cuts go with --shifts. A pilot's ratings have their levels already: "
                "use --method pilot."
            )

    @property
    def is_rated(self) -> bool:
        return self.levels is not None or self.cuts is not None


class Plan:
    """One request and one method."""

    def __init__(self, request: Request, method: str | None, store: Store) -> None:
        self._request, self._store = request, store
        default = "monte-carlo" if request.is_rated else "LB"
        self.method = read_choice(default if method is None else method, METHODS, "method")
        self.planner: Planner | TiedPlanner
        if self.method == "pilot":
            self.planner = self._pilot_planner()
        elif request.is_rated:
            self.planner = self._ratings_planner()
        else:
            how = request.test, request.scale, request.resamples, request.rng
            self.planner = Planner(self._study[0], store, self.method, *how)

    def power(self, b: int) -> PowerResult:
        try:
            return self._completed(self.planner.power(b))
        except InputError as error:
            raise self._with_hint(error) from None

    def sample_size(self, power: Level) -> PowerResult:
        try:
            return self._completed(self.planner.sample_size(power))
        except InputError as error:
            raise self._with_hint(error) from None

    def curves(self, blocks: Sequence[int], with_checks: bool) -> dict[str, list[float]]:
        """Named curves of power against B. The checks are the true power, and that from a tied pilot."""
        own, pilot = self.planner, self._request.pilot
        test = own.test.name if own.test else "exact"
        is_approximate = isinstance(own, Planner) and own.function
        curves = {self.method if is_approximate else f"{self.method} ({test} test)": own.curve(blocks)}
        if with_checks and isinstance(own, Planner):
            if is_approximate:
                curves[f"exact ({test} test)"] = own.true_curve(blocks)
            if pilot and pilot.tied_blocks:
                with contextlib.suppress(OutOfReachError):  # The result's notes say so.
                    formula = own.test or FL
                    curves[f"pilot ({formula.name} test)"] = self._tied_planner(pilot, formula).curve(blocks)
        return curves

    def _with_hint(self, error: InputError) -> InputError:
        return error if self._request.scale is None else InputError(f"{error} {_SCALE_IS_NOT_LEVELS}.")

    @cached_property
    def _study(self) -> tuple[Study, float | None]:
        """The study, and the standard deviation in raw units."""
        request = self._request
        if request.pilot:
            shifts, deviation = request.pilot.shifts()
            return Study.of(shifts, request.population, request.alpha), deviation
        return Study.of(request.shifts, request.population, request.alpha, request.sd), request.sd

    def _pilot_planner(self) -> TiedPlanner:
        request = self._request
        if not request.pilot:
            raise InputError("--method pilot draws blocks from earlier data. Give them with --pilot.")
        if request.scale is not None or request.population != "normal":
            raise InputError(
                "--method pilot draws the pilot's own blocks, so it takes no --population or --scale."
            )
        return self._tied_planner(request.pilot, FAMILY.get(read_test(request.test)), population="pilot")

    def _ratings_planner(self) -> TiedPlanner:
        request, (study, deviation) = self._request, self._study
        if request.scale is not None:
            raise InputError(f"{_SCALE_IS_NOT_LEVELS} alone.")
        if self.method != "monte-carlo":
            raise InputError(
                "Power for ratings is simulated, and the other methods are for continuous values. "
                "Leave out --method."
            )
        ratings = Ratings.of(study, request.levels, request.cuts, deviation)
        return self._tied_planner(
            ratings,
            FAMILY.get(read_test(request.test)),
            population=study.population.name,
            shifts=tuple(study.shifts.tolist()),
            sd=deviation,
            cuts=tuple((ratings.cuts * (deviation or 1)).tolist()),
            level_shares=tuple(ratings.chances.mean(axis=0).tolist()),
        )

    def _tied_planner(
        self, source: BlockSource, formula: Approximation | None, **described: Any
    ) -> TiedPlanner:
        request, level = self._request, read_level(self._request.alpha)
        test = formula.name if formula else "exact"
        model = PowerResult(math.nan, 0, self.method, test, source.k, float(level), "", ())
        runs = None if request.resamples is None else whole_number(request.resamples, "resamples", 1, 10**12)
        seed = int(monte_carlo.generator_from(request.rng).integers(2**63))
        return TiedPlanner(source, formula, level, replace(model, **described), self._store, runs, seed)

    def _completed(self, result: PowerResult) -> PowerResult:
        pilot = self._request.pilot
        if isinstance(self.planner, Planner):
            result = replace(result, sd=self._study[1])
            if pilot and pilot.tied_blocks:
                result = self._with_pilot_power(result, pilot, self.planner)
        return replace(result, notes=(*result.notes, pilot.caution())) if pilot else result

    def _with_pilot_power(self, result: PowerResult, pilot: Pilot, continuous: Planner) -> PowerResult:
        try:  # The exact test would take minutes, which is too long for an aside.
            drawn = self._tied_planner(pilot, continuous.test or FL).power(result.b)
        except OutOfReachError as refusal:
            return replace(result, notes=(f"The pilot's blocks were not resampled. {refusal}",))
        notes = () if continuous.test else ("The power from resampling is that of the FL test.",)
        return replace(result, pilot_power=drawn.power, pilot_interval=drawn.interval, notes=notes)


def warn_of_doubts(request: Request, results: Sequence[PowerResult]) -> None:
    """Once for all the methods that answered the request."""
    pilot = request.pilot
    if pilot and pilot.tied_blocks and results[0].method != "pilot":
        warn(
            f"The pilot has ties in {pilot.tied_blocks:,} of its {pilot.b:,} blocks, and the continuous "
            "model ignores them. To plan by resampling its blocks, use --method pilot."
        )
    if doubt := scale_doubt(request, results):
        warn(doubt)
    given = [
        name
        for name, value in (("--resamples", request.resamples), ("--seed", request.rng))
        if value is not None
    ]
    if given and not any(one.interval or one.pilot_interval for one in results):
        warn(
            f"{joined(given)} had no effect, since nothing was simulated. "
            "To simulate, use --method monte-carlo."
        )


def scale_doubt(request: Request, results: Sequence[PowerResult]) -> str | None:
    """A warning if S was probably meant as the length of a rating scale."""
    scale = request.scale
    scaled = [Design(one.k, one.b) for one in results if one.method in planner.SCALED_METHODS]
    if scale is None or not scaled or scale >= scaled[0].maximum:
        return None
    levels = f" {scale:g}" if scale in _USUAL_LEVELS else ""
    return (
        f"S = {scale:g} is implausible: it should be at least the largest T, which is "
        f"{scaled[0].maximum:,} at {scaled[0]}. {_SCALE_IS_NOT_LEVELS}{levels}."
    )
