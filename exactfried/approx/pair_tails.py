"""The exact tails of the difference between two given treatments' score sums."""

import math

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.exceptions import OutOfReachError
from exactfried.engine.convolution import SymmetricSums

# The numbers that one tilt may transform: for one kind of block (0.7 GB), and for all kinds (about 3 s).
_MOST_CELLS_OF_A_KIND, _MOST_CELLS = 2**24, 2**27


class PairTails:
    """`counts` blocks have each row of `scores`, which ascend from 0."""

    def __init__(self, scores: Ints, counts: Ints) -> None:
        self.largest, self._counts = int(counts @ scores[:, -1]), counts
        self.deviation = math.sqrt(2 * counts @ scores.var(axis=1, ddof=1))
        cells = 2 * min(2 * self.largest, 26 * self.deviation + 60 * scores.max())
        if cells > _MOST_CELLS_OF_A_KIND or cells * len(counts) > _MOST_CELLS:
            raise OutOfReachError(
                "The method expansion cannot convolve so many blocks of so many treatments."
            )
        self._sums = SymmetricSums(_difference_counts(scores))
        # One tilt serves a stretch of about this many distances, so they are found together.
        self._length = math.ceil(2 * self.deviation)
        self._stretches: dict[int, Floats] = {}

    def log_tail(self, distance: int) -> float:
        """log P(difference ≥ distance), on one side."""
        if distance > self.largest:
            return -math.inf
        if distance <= 0:
            return math.log1p(-math.exp(self.log_tail(1 - distance)))
        stretch, place = divmod(distance - 1, self._length)
        if stretch not in self._stretches:
            first = distance - place
            distances = np.arange(first, min(first + self._length, self.largest + 1))
            self._stretches[stretch] = self._sums.log_tails(self._counts, distances)
        return float(self._stretches[stretch][place])

    def is_attainable(self, distance: int) -> bool:
        return self.log_tail(distance) - self.log_tail(distance + 1) > 1e-10


def _difference_counts(scores: Ints) -> Floats:
    """For each row, how many ordered pairs of its places have each difference, from −reach to reach."""
    reach = int(scores.max())
    size = 1 << (2 * reach).bit_length()
    spectra = np.fft.rfft([np.bincount(row, minlength=reach + 1) for row in scores], size)
    pairs = np.rint(np.fft.irfft(np.abs(spectra) ** 2, size))
    pairs[:, 0] -= scores.shape[1]  # A treatment is not paired with itself.
    return np.asarray(pairs[:, np.arange(-reach, reach + 1)])
