"""How annealing spends its work: on longer runs until they can be trusted, then on more of them.

Work is predicted seconds on two cores (see `Chain.sweep_seconds`), never the clock, so one seed gives
one answer everywhere.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from exactfried.core import budget
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.words import duration_text
from exactfried.engine.samplers import Chain
from exactfried.null.annealing.runs import Course, Estimate, Runs
from exactfried.null.annealing.schedule import Schedule, pilot


class Aim(NamedTuple):
    """Work on toward this relative standard error, while the work in all stays below this."""

    error: float
    work: float


class Tail(NamedTuple):
    """With a `failure`, the estimate (if any) is of a less extreme threshold, and so only a bound."""

    estimate: Estimate | None
    failure: str | None = None


class _Failure(NamedTuple):
    reason: str
    lesser_target: float


_TOO_LARGE = "the table is too large for so small a p-value"
_AIMS = (Aim(0.002, 1.0), Aim(0.018, 2.2), Aim(0.12, 9.0))
_LESSER_AIMS, _LESSER_TRIES = (Aim(0.2, 1.5),), 2
_CORES = 2
_FIRST_BATCHES, _FIRST_RUGGED_BATCHES = 4, 24
_PILOT_SWEEPS = 24  # at each knot: several times what an easy chain needs to settle
# The variance of a run's log weight: the best, and the most that still leaves enough effective runs.
_GOOD_VARIANCE, _MOST_VARIANCE = 0.25, 0.9
_FEWEST_SWEEPS, _SHORTEST_BATCH = 200, 0.004  # so that starting a batch costs little beside running it
_LENGTHENING = 4
# From this distance on, a pilot foretells its whole length. Sparse data speed up later, hence the leeway.
_TELLING_DISTANCE, _LEEWAY = 3.0, 3.0


def anneal(
    chain: Chain,
    target: float,
    rng: np.random.Generator,
    precision: float | None,
    progress: Callable[[float], None],
) -> Tail:
    """P(S ≥ target), to the relative standard error `precision` or as well as a few seconds allow."""
    progress(0)
    aims = _AIMS if precision is None else (Aim(precision, budget.TIME_LIMIT),)
    found = _Attempt(chain, rng, aims, progress, insists=precision is not None).reach(target)
    if isinstance(found, Estimate):
        return Tail(found)
    reason = found.reason
    for _ in range(_LESSER_TRIES):
        target = min(target, found.lesser_target)
        found = _Attempt(chain, rng, _LESSER_AIMS, progress).reach(target)
        if isinstance(found, Estimate):
            return Tail(found, reason)
    return Tail(None, reason)


class _Attempt:
    """One budget, spent on one target."""

    def __init__(
        self,
        chain: Chain,
        rng: np.random.Generator,
        aims: Sequence[Aim],
        progress: Callable[[float], None],
        insists: bool = False,
    ) -> None:
        self._chain, self._rng, self._aims, self._progress, self._insists = (
            chain,
            rng,
            aims,
            progress,
            insists,
        )
        self._spent = 0.0

    def reach(self, target: float) -> Estimate | _Failure:
        chain, reason, sweeps, care = self._chain, _TOO_LARGE, 0.0, 1
        while True:
            longest = self._longest(self._aims[-1].work - self._spent)
            schedule = self._pilot(target, _PILOT_SWEEPS * care, _farthest(longest))
            self._spent += len(schedule.tilts) * _PILOT_SWEEPS * care * chain.sweep_seconds
            within = min(0.6 * schedule.distance, 0.7 * _farthest(self._longest(_LESSER_AIMS[-1].work)))
            if not schedule.arrives:
                return _Failure(reason, schedule.square_at(within))
            # Most of a rugged course's distance is between summits, and more sweeps do not shorten that.
            good = (schedule.distance + 1) ** 2 / (_MOST_VARIANCE if schedule.is_rugged else _GOOD_VARIANCE)
            wanted = max(good, _LENGTHENING * sweeps, _FEWEST_SWEEPS, _SHORTEST_BATCH / chain.sweep_seconds)
            sweeps = min(wanted, longest)
            found = self._follow(Course.of(chain, target, schedule, sweeps))
            if isinstance(found, Estimate):
                return found
            reason = _TOO_LARGE if care == 1 and longest < good else found
            care *= _LENGTHENING
            if self._longest(self._aims[-1].work - self._spent) < 1.5 * sweeps:
                return _Failure(reason, schedule.square_at(within))

    def _pilot(self, target: float, sweeps: int, farthest: float) -> Schedule:
        """The schedule, as far as `farthest`. A precision out of reach is refused on the way."""
        for schedule in pilot(self._chain, target, sweeps, self._rng):
            self._progress(share := schedule.share_of_way(target))
            if self._insists and share and (schedule.arrives or schedule.distance >= _TELLING_DISTANCE):
                distance = schedule.distance / share
                least = max(schedule.distance, distance / _LEEWAY)
                if self._least_work(least) > self._aims[-1].work:
                    self._refuse(self._least_work(distance))
            if schedule.distance > farthest:
                break
        return schedule

    def _least_work(self, distance: float) -> float:
        """Of runs that are long enough to be trusted, and many enough for the precision."""
        for_precision = 1 / (self._chain.runs * self._aims[-1].error ** 2)
        sweeps = distance**2 * max(for_precision, _FIRST_BATCHES / _MOST_VARIANCE)
        return sweeps * self._chain.sweep_seconds / _CORES

    def _refuse(self, work: float) -> NoReturn:
        aim, cost = self._aims[-1], duration_text(self._spent + work, about=True)
        raise OutOfReachError(
            f"A precision of {aim.error:g} would take {cost}, and the limit is {duration_text(aim.work)}. "
            "Ask for less, or for none."
        )

    def _longest(self, work: float) -> float:
        """The most sweeps in a run, so that the first batches leave room for two more and for the check."""
        return max(work * _CORES / (_FIRST_BATCHES + 3) / self._chain.sweep_seconds, 2)

    def _follow(self, course: Course) -> Estimate | str:
        """The estimate, or why runs of this length give none."""
        affordable = int((self._aims[-1].work - self._spent) * _CORES / course.batch_seconds / 4)
        batches = min(_FIRST_RUGGED_BATCHES, affordable) if course.schedule.is_rugged else 0
        runs = self._run(course, max(batches, _FIRST_BATCHES))
        if doubt := course.doubt(runs):
            return doubt
        self._spent += 2 * course.held * self._chain.sweep_seconds
        if course.schedule.distance and course.misses_a_mode(runs, self._rng):
            return "the runs missed a part of the tail"
        while batches := self._further_batches(course, runs):
            runs = runs.joined(self._run(course, batches))
            if doubt := course.doubt(runs):
                return doubt
        return (
            course.estimate(runs)
            if runs.effective >= course.fewest_effective_runs
            else "too few runs carried the weight"
        )

    def _further_batches(self, course: Course, runs: Runs) -> int:
        error, done = course.estimate(runs).relative_error, len(runs.log_weights) / self._chain.runs
        batch_work, most = course.batch_seconds / _CORES, 0
        for aim in self._aims:
            growth = max((error / aim.error) ** 2, course.fewest_effective_runs / runs.effective)
            needed, affordable = (
                done * (1.1 * growth - 1) * (growth > 1),
                (aim.work - self._spent) / batch_work,
            )
            if self._insists and needed > affordable:
                self._refuse(needed * batch_work)
            most = max(most, min(math.ceil(needed / _CORES), math.floor(affordable / _CORES)) * _CORES)
        return most

    def _run(self, course: Course, batches: int) -> Runs:
        self._spent += batches * course.batch_seconds / _CORES
        return course.run(batches, self._rng, self._progress)


def _farthest(sweeps: float) -> float:
    return math.sqrt(sweeps * _MOST_VARIANCE)
