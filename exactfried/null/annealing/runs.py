"""Annealed runs, the estimate that they give, and the signs that it cannot be trusted."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from exactfried.core import machine
from exactfried.core.arrays import Floats, Ints
from exactfried.engine.passes import run_threads
from exactfried.engine.samplers import Chain
from exactfried.null.annealing.schedule import Schedule

# With fewer effective runs, or a smaller share of all, the variance is itself too uncertain for an interval.
_FEWEST_EFFECTIVE_RUNS, _LEAST_EFFECTIVE_SHARE = 30, 0.25
# On a rugged course most runs end on too low a summit, and weigh nothing. It takes more of the others.
_FEWEST_RUGGED_RUNS, _LEAST_RUGGED_SHARE = 100, 0.01
_FEWEST_CROSSINGS = 3  # of the target by the average run, while the last tilt is held
_MOST_ERRORS_APART = 4.5
_PIECE_SECONDS, _LONGEST_PIECE = 0.02, 2048  # between looks at Ctrl-C; and so that a path stays in the cache
_NORMAL_QUANTILE = 2.5758  # of a 99% interval


class Estimate(NamedTuple):
    log_p: float
    relative_error: float  # one standard error, as a share of p
    runs: int

    @property
    def log_interval(self) -> tuple[float, float]:
        """99%. It reaches further up than down, since an estimate that missed the rare heavy runs is low."""
        student = _NORMAL_QUANTILE * (1 + (_NORMAL_QUANTILE**2 + 1) / (4 * (self.runs - 1)))
        margin = student * self.relative_error
        return self.log_p - margin, min(self.log_p - math.log1p(-margin), 0.0)


class Runs(NamedTuple):
    """One entry for each run. All but the weight describe it while the last tilt is held."""

    log_weights: Floats
    radii: Floats  # the mean of √S
    crossings: Floats

    def joined(self, *others: "Runs") -> "Runs":
        return Runs(*map(np.concatenate, zip(self, *others, strict=True)))

    @property
    def effective(self) -> float:
        """How many runs of equal weight would be as precise."""
        if (largest := self.log_weights.max()) == -math.inf:
            return 0
        weights = np.exp(self.log_weights - largest)
        return float(weights.sum() ** 2 / (weights @ weights))


@dataclass(frozen=True)
class Course:
    """What every run does: `rising` sweeps up the schedule, then `held` sweeps at its last tilt."""

    chain: Chain
    target: float
    schedule: Schedule
    rising: int
    held: int

    @classmethod
    def of(cls, chain: Chain, target: float, schedule: Schedule, sweeps: float) -> "Course":
        # The held sweeps' variance grows as the distance, and the others' as its square.
        held = math.ceil(sweeps / (1 + math.sqrt(schedule.distance)))
        return cls(chain, target, schedule, max(1, math.ceil(sweeps) - held), held)

    @property
    def batch_seconds(self) -> float:
        return (self.rising + self.held) * self.chain.sweep_seconds

    @property
    def fewest_effective_runs(self) -> int:
        return _FEWEST_RUGGED_RUNS if self.schedule.is_rugged else _FEWEST_EFFECTIVE_RUNS

    def run(self, batches: int, rng: np.random.Generator, progress: Callable[[float], None]) -> Runs:
        """Each batch has its own seed and place, so the threads that share them change nothing."""
        seeds, threads = rng.integers(2**63, size=(batches, 2)), min(machine.cores(), batches)
        found: dict[int, Runs] = {}

        def work(numbers: range, signals: Ints) -> None:
            for number in numbers:
                if not signals[0]:
                    found[number] = self._batch(np.random.default_rng(seeds[number]), signals)

        jobs = [partial(work, range(first, batches, threads)) for first in range(threads)]
        run_threads(jobs, lambda done: progress(done / (batches * (self.rising + self.held))))
        return Runs.joined(*(found[number] for number in range(batches)))

    def estimate(self, runs: Runs) -> Estimate:
        count = len(runs.log_weights)
        log_p = min(float(np.logaddexp.reduce(runs.log_weights)) - math.log(count), 0.0)
        variance = max(count / runs.effective - 1, 0) / (count - 1)
        unseen = 5 / (count * self.held)  # Near p = 1 every sweep may reach the target, and all runs agree.
        return Estimate(log_p, math.sqrt(variance + unseen**2), count)

    def doubt(self, runs: Runs) -> str | None:
        """Why more runs of this length would not give a true interval."""
        is_rugged = self.schedule.is_rugged
        share = _LEAST_RUGGED_SHARE if is_rugged else _LEAST_EFFECTIVE_SHARE
        if runs.effective < share * len(runs.log_weights):
            return "too few runs carried the weight"
        crossings = runs.crossings[runs.log_weights > -math.inf] if is_rugged else runs.crossings
        if self.schedule.distance and crossings.mean() < _FEWEST_CROSSINGS:
            return "the runs jumped past the observed value"
        return None

    def misses_a_mode(self, runs: Runs, rng: np.random.Generator) -> bool:
        """Whether a batch that starts from the top stays above the runs, at their last tilt.

        The tail of sparse data is one large column. Runs that never find it agree well on too small a p.
        """
        advance, signals = self.chain.start(rng, at_top=True), np.zeros(2, np.int64)
        for _ in ("settling", "measuring"):
            paths = (
                np.sqrt(advance(np.full(stop - start, self.schedule.tilts[-1])))
                for start, stop in self._pieces(0, self.held, signals)
            )
            radius = sum(path.mean(axis=1).sum() for path in paths) / self.held
        if self.schedule.is_rugged:  # Some runs must have found a summit as high.
            return bool(radius > (1 + 1e-9) * runs.radii.max())
        error = runs.radii.std() * math.sqrt(1 / self.chain.runs + 1 / len(runs.radii))
        return bool(radius - runs.radii.mean() > _MOST_ERRORS_APART * error + 1e-9 * radius)

    def _pieces(self, start: int, stop: int, signals: Ints) -> Iterator[tuple[int, int]]:
        size = min(math.ceil(_PIECE_SECONDS / self.chain.sweep_seconds), _LONGEST_PIECE)
        for first in range(start, stop, size):
            if signals[0]:
                return
            yield first, min(first + size, stop)
            signals[1] += min(size, stop - first)

    def _batch(self, rng: np.random.Generator, signals: Ints) -> Runs:
        advance, goal = self.chain.start(rng), math.sqrt(self.target)
        log_weights, hits, radii, crossings = np.zeros((4, self.chain.runs))
        for start, stop in self._pieces(0, self.rising, signals):
            tilts = self.schedule.ramp(self.rising, start, stop + 1)
            log_weights += np.einsum("s,sr", np.diff(tilts), np.sqrt(advance(tilts[1:])) - goal)
        tilt = self.schedule.tilts[-1]
        for start, stop in self._pieces(0, self.held, signals):
            squares = advance(np.full(stop - start, tilt))
            reached, path = squares >= self.target, np.sqrt(squares)
            hits += (reached * np.exp(-tilt * np.abs(path - goal))).sum(axis=0)
            radii += path.sum(axis=0)
            crossings += (reached[1:] != reached[:-1]).sum(axis=0)
        with np.errstate(divide="ignore"):
            return Runs(log_weights + np.log(hits / self.held), radii / self.held, crossings)
