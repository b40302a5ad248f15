"""What a user asks for, the model of the data that it describes, and the doubts that it raises."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from exactfried.core.design import Design, Level
from exactfried.core.exceptions import InputError, warn
from exactfried.core.words import joined
from exactfried.planning.noncentral import SCALED_METHODS
from exactfried.planning.pilot import Pilot
from exactfried.planning.ratings import Ratings
from exactfried.planning.result import PowerResult
from exactfried.planning.study import Study

SCALE_IS_NOT_LEVELS = "--scale is the constant S of the test F_S. For a rating scale, use --levels"
_USUAL_LEVELS = range(2, 12)
_MOST_CONVOLVED = 4  # treatments, for which exact power is the default where no formula applies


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
    test: str | Callable[..., Any] | None = None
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

    @property
    def default_method(self) -> str:
        if self.is_rated:
            return "monte-carlo"
        if callable(self.test):
            return "exact" if self.study.k <= _MOST_CONVOLVED else "monte-carlo"
        return "LB"

    def check_method(self, method: str) -> None:
        if method == "pilot" and not self.pilot:
            raise InputError("--method pilot draws blocks from earlier data. Give them with --pilot.")
        if method == "pilot" and (self.scale is not None or self.population != "normal"):
            raise InputError(
                "--method pilot draws the pilot's own blocks, so it takes no --population or --scale."
            )
        if self.is_rated and self.scale is not None:
            raise InputError(f"{SCALE_IS_NOT_LEVELS} alone.")
        if self.is_rated and method != "monte-carlo":
            raise InputError(
                "Power for ratings is simulated, and the other methods are for continuous values. "
                "Leave out --method."
            )
        if (method in SCALED_METHODS) != (self.scale is not None):
            raise InputError("--scale goes with the methods SA and SB, and they need it.")

    @cached_property
    def study(self) -> Study:
        if self.pilot:
            return Study.of(self.pilot.shifts()[0], self.population, self.alpha)
        return Study.of(self.shifts, self.population, self.alpha, self.sd)

    @cached_property
    def ratings(self) -> Ratings | None:
        return Ratings.of(self.study, self.levels, self.cuts, self.sd) if self.is_rated else None

    def description(self, method: str) -> dict[str, Any]:
        """The fields of a result that say what was planned for."""
        if method == "pilot" and self.pilot:
            return {"k": self.pilot.k, "population": "pilot", "shifts": ()}
        fields = {
            "k": self.study.k,
            "population": self.study.population.name,
            "shifts": tuple(self.study.shifts.tolist()),
            "sd": self.pilot.shifts()[1] if self.pilot else self.sd,
        }
        if self.ratings:
            fields["cuts"] = tuple((self.ratings.cuts * (self.sd or 1)).tolist())
            fields["level_shares"] = tuple(self.ratings.chances.mean(axis=0).tolist())
        return fields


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
    scaled = [Design(one.k, one.b) for one in results if one.method in SCALED_METHODS]
    if scale is None or not scaled or scale >= scaled[0].maximum:
        return None
    levels = f" {scale:g}" if scale in _USUAL_LEVELS else ""
    return (
        f"S = {scale:g} is implausible: it should be at least the largest T, which is "
        f"{scaled[0].maximum:,} at {scaled[0]}. {SCALE_IS_NOT_LEVELS}{levels}."
    )
