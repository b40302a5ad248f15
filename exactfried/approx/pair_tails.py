"""The exact tails of the difference between two given treatments' score sums.

Many distances are asked, and ties can leave long gaps between the attainable ones. So tilts come from a fixed
ladder, and each rung's convolution serves all distances near its mean.
"""

import bisect
import math

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.exceptions import OutOfReachError
from exactfried.engine.convolution import SymmetricSums, difference_counts

# The numbers that one tilt may transform: for one kind of block (0.7 GB), and for all kinds (about 3 s).
_MOST_CELLS_OF_A_KIND, _MOST_CELLS = 2**24, 2**28
_LOG_LEAST_UNTILTED = math.log(1e-6)  # This tail still has about eight digits without a tilt.
_RUNG, _MOST_TILT = 2.5, 64  # The first is in standard deviations.
_NOISE = 1e-13  # of an FFT, as a share of the largest weight


class PairTails(SymmetricSums):
    """`counts` blocks have each row of `scores`, which ascend from 0."""

    def __init__(self, scores: Ints, counts: Ints) -> None:
        self.largest, self._counts = int(counts @ scores[:, -1]), counts
        self.standard_deviation = math.sqrt(2 * counts @ scores.var(axis=1, ddof=1))
        cells = 2 * min(2 * self.largest, 26 * self.standard_deviation + 60 * scores.max())
        if cells > _MOST_CELLS_OF_A_KIND or cells * len(counts) > _MOST_CELLS:
            raise OutOfReachError(
                "The method expansion cannot convolve so many blocks of so many treatments."
            )
        super().__init__(difference_counts([*scores]))
        self._rungs: dict[int, tuple[int, Floats]] = {}

    def log_tail(self, distance: int) -> float:
        """log P(difference ≥ distance), on one side."""
        if distance > self.largest:
            return -math.inf
        if distance <= 0:
            return math.log1p(-math.exp(self.log_tail(1 - distance)))
        untilted = self._log_tail_on(0, distance)
        return (
            untilted if untilted > _LOG_LEAST_UNTILTED else self._log_tail_on(self._rung(distance), distance)
        )

    def is_attainable(self, distance: int) -> bool:
        return self.log_tail(distance) - self.log_tail(distance + 1) > 1e-10

    def _tilt(self, rung: float) -> float:
        return rung * _RUNG / self.standard_deviation

    def _rung(self, distance: int) -> int:
        """The one whose mean is about this distance."""
        rungs, target = range(math.ceil(_MOST_TILT / self._tilt(1))), min(distance, self.largest - 0.25)
        return bisect.bisect(rungs, target, key=lambda n: self._tilted(self._counts, self._tilt(n + 0.5))[1])

    def _log_tail_on(self, rung: int, distance: int) -> float:
        if rung not in self._rungs:
            self._rungs[rung] = self._log_tails_on(self._tilt(rung))
        first, logs = self._rungs[rung]
        return float(logs[distance - first]) if distance - first < len(logs) else -math.inf

    def _log_tails_on(self, tilt: float) -> tuple[int, Floats]:
        """The first distance that this tilt serves, and the log tails from there on."""
        normalizer, mean, deviation = self._tilted(self._counts, tilt)
        size = self._window(self._counts, deviation)
        circle = self._convolved(self._counts, tilt, size)
        first = max(1, round(mean) - size // 2)
        distances = np.arange(first, min(round(mean) + size // 2, self.largest + 1))
        weights = circle[distances % size]
        with np.errstate(divide="ignore"):
            logs = (
                np.log(np.where(weights > _NOISE * circle.max(), weights, 0)) + normalizer - tilt * distances
            )
        return first, np.logaddexp.accumulate(logs[::-1])[::-1]
