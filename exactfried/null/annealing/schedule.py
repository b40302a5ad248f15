"""What annealing needs of a Markov chain, and the pilot that finds its tilts."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.engine.samplers import Chain

# The pilot raises the tilt by this many reciprocal standard deviations of √S at a time.
_STEP = 0.5
_SHARE_AT_TARGET = 0.4
_THAWING_SWEEPS = 48
_FROZEN = 0.2  # A run has frozen once tilt × √S has a smaller standard deviation along it.


class Schedule(NamedTuple):
    """Knots on the way from the null law to the target."""

    tilts: Floats
    radii: Floats  # the mean of √S
    # Distance from the start. With n sweeps spread evenly over it, a log weight has variance distance² / n.
    distances: Floats
    arrives: bool
    # Whether runs freeze on many summits, of which only some reach the target. Holes make such summits.
    is_rugged: bool = False

    @property
    def distance(self) -> float:
        return float(self.distances[-1])

    def ramp(self, sweeps: int, start: int, stop: int) -> Floats:
        """The tilts of sweeps `start` to `stop`, if the last knot is reached after `sweeps`."""
        places = np.arange(start, stop) * (self.distance / sweeps)
        return np.asarray(np.interp(places, self.distances, self.tilts))

    def share_of_way(self, target: float) -> float:
        """How far √S has come toward the target's root."""
        come, way = self.radii[-1] - self.radii[0], math.sqrt(target) - self.radii[0]
        return 1.0 if self.arrives or come >= way else max(float(come / way), 0.0)

    def square_at(self, distance: float) -> float:
        return float(np.interp(distance, self.distances, self.radii) ** 2)


def pilot(chain: Chain, target: float, sweeps: int, rng: np.random.Generator) -> Iterator[Schedule]:
    """The schedule so far, knot by knot until it arrives, with `sweeps` at each."""
    advance = chain.start(rng)
    tilts, radii, distances = [0.0], [], [0.0]
    while True:
        squares = advance(np.full(sweeps, tilts[-1]))
        path, settled = np.sqrt(squares), slice(sweeps // 2, None)
        radii.append(path[settled].mean())
        arrives = bool(np.mean(squares[settled] >= target) >= _SHARE_AT_TARGET)
        schedule = Schedule(np.array(tilts), np.array(radii), np.array(distances), arrives)
        is_frozen = (
            tilts[-1] * chain.deviation > 10 and tilts[-1] * path[settled].std(axis=0).mean() < _FROZEN
        )
        yield thawed(chain, target, schedule, rng) if is_frozen and not arrives else schedule
        if arrives or is_frozen:
            return
        # The floor keeps steps short where S takes few values, and the runs happen to agree.
        deviation = max(path[settled].std(), _STEP / max(tilts[-1] / 4, 1 / chain.deviation))
        # Where the chain mixes slowly, the runs' means differ by more, and it gets more of the sweeps.
        friction = max(math.sqrt(sweeps) * path.mean(axis=0).std(ddof=1), deviation)
        tilts.append(tilts[-1] + _STEP / deviation)
        distances.append(distances[-1] + _STEP / deviation * friction)


def thawed(chain: Chain, target: float, schedule: Schedule, rng: np.random.Generator) -> Schedule:
    """The schedule up to the least tilt that holds a run from the top at the target."""
    advance, end = chain.start(rng, at_top=True), len(schedule.tilts)
    while end > 2:
        squares = advance(np.full(_THAWING_SWEEPS, schedule.tilts[end - 1]))
        if np.mean(squares[_THAWING_SWEEPS // 2 :] >= target) < _SHARE_AT_TARGET:
            break
        end -= 1
    return Schedule(schedule.tilts[:end], schedule.radii[:end], schedule.distances[:end], True, True)
