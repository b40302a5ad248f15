"""The upper tail of a sum over blocks, where each block adds a whole number that is symmetric about 0.

The blocks' distributions are convolved by FFT in float64. An FFT is precise only near the mode, so they are
first tilted by exp(θ·value) to put the mode at the observed sum, and the tilt is then taken out again. One
tilt costs an FFT of about 26 standard deviations for each kind of block.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.pvalue import PValue

# A tilted tail this far below the mode still has about twelve digits.
_LEAST_PRECISE = 1e-3
# A power multiplies the rounding error of its base by its exponent, so higher ones are taken by logarithms.
_MOST_PLAIN_POWER = 200
_NEGLIGIBLE = 1e-25
_LARGEST_WHOLE_FLOAT = 2**53


def upper_tail(weights: Floats, counts: Ints, least: int, sides: int = 1) -> PValue:
    """P(sum ≥ least) or, on two sides, P(|sum| ≥ least). It is a fraction where the outcomes are few.

    `weights` holds whole numbers, and is as for `SymmetricSums`.
    """
    sums = SymmetricSums(weights)
    if least <= (0 if sides == 2 else -int(counts @ sums.widths)):
        return PValue.counted(Fraction(1))
    if counts @ np.log(weights.sum(axis=1)) < math.log(_LARGEST_WHOLE_FLOAT) - 0.1:
        whole = np.ones(1)
        for row in np.repeat(weights, counts, axis=0):
            whole = np.convolve(whole, row)
        return PValue.counted(Fraction(sides * int(whole[len(whole) // 2 + least :].sum()), int(whole.sum())))
    # Below the mean, the other tail is the small one.
    log_tail = float(sums.log_tails(counts, np.array([max(least, 1 - least)]))[0])
    log_tail = min(log_tail + math.log(sides), 0) if least > 0 else math.log1p(-math.exp(log_tail))
    return PValue("exact", math.exp(log_tail), log_tail, "float64")


def difference_counts(patterns: Sequence[Array]) -> Floats:
    """For each row of scores from 0 up, how many ordered pairs of its places have each difference."""
    reach = max(int(scores[-1]) for scores in patterns)
    size = 1 << (2 * reach).bit_length()
    spectra = np.fft.rfft([np.bincount(scores, minlength=reach + 1) for scores in patterns], size)
    pairs = np.rint(np.fft.irfft(np.abs(spectra) ** 2, size))
    pairs[:, 0] -= [len(scores) for scores in patterns]  # A treatment is not paired with itself.
    return np.asarray(pairs[:, np.arange(-reach, reach + 1)])


class SymmetricSums:
    """`weights` has a row for each kind of block, over the values −reach…reach.

    In the methods, `counts` says how many blocks there are of each kind. Tilts come from halving one
    interval, so different counts meet the same ones, and share spectra within `room` bytes.
    """

    def __init__(self, weights: Floats, room: float = 0) -> None:
        self.reach = weights.shape[1] // 2
        self.values = np.arange(-self.reach, self.reach + 1)
        self.widths = self.reach - (weights > 0).argmax(axis=1)  # each kind's largest value
        self._chances = weights / weights.sum(axis=1, keepdims=True)
        with np.errstate(divide="ignore"):
            self._log_chances = np.log(self._chances)
        self._room = room
        self._moments: dict[float, Floats] = {}
        self._spectra: dict[tuple[int, float, int], Array] = {}

    def deviation(self, counts: Ints) -> float:
        return self._tilted(counts, 0.0)[2]

    def spectrum_cells(self, counts: Ints) -> int:
        """How many numbers one tilt transforms."""
        return int(np.count_nonzero(counts)) * self._window(counts, self.deviation(counts))

    def log_tails(self, counts: Ints, sums: Ints) -> Floats:
        """log P(sum ≥ s) for each s, from 1 to the largest sum that there can be."""
        distinct, back = np.unique(sums, return_inverse=True)
        logs: list[float] = []
        while len(logs) < len(distinct):
            logs += self._log_tails_of_one_tilt(counts, distinct[len(logs) :]).tolist()
        return np.asarray(np.array(logs)[back])

    def _window(self, counts: Ints, deviation: float) -> int:
        """The FFT's length: long enough that no probability wraps around, or a negligible amount."""
        return 1 << int(min(2 * counts @ self.widths, 26 * deviation + 60 * self.reach)).bit_length()

    def _tilted(self, counts: Ints, tilt: float) -> tuple[float, float, float]:
        """The log normalizer of the tilted sum, its mean and its standard deviation."""
        if tilt not in self._moments:
            chances, normalizers = _normalized(self._log_chances + tilt * self.values)
            if tilt * self.reach < 100:  # By symmetry no term cancels, so a normalizer near 0 stays precise.
                normalizers = np.log1p(self._chances @ (2 * np.sinh(tilt * self.values / 2) ** 2))
            means = chances @ self.values
            variances = np.maximum(chances @ self.values**2 - means**2, 0)
            self._moments[tilt] = np.array([normalizers, means, variances])
        normalizer, mean, variance = (self._moments[tilt] @ counts).tolist()
        return normalizer, mean, math.sqrt(variance)

    def _tilted_chances(self, kind: int, tilt: float) -> Floats:
        return _normalized(self._log_chances[kind] + tilt * self.values)[0]

    def _spectrum(self, kind: int, tilt: float, size: int) -> Array:
        if (spectrum := self._spectra.get(key := (kind, tilt, size))) is None:
            spectrum = np.fft.rfft(np.bincount(self.values % size, self._tilted_chances(kind, tilt), size))
            self._spectra[key] = spectrum
            while len(self._spectra) * spectrum.nbytes > self._room:
                del self._spectra[next(iter(self._spectra))]
        return spectrum

    def _power(self, kind: int, tilt: float, size: int, count: int) -> Array:
        """The spectrum of the sum of `count` blocks of one kind."""
        spectrum = self._spectrum(kind, tilt, size)
        if count <= _MOST_PLAIN_POWER:
            return spectrum if count == 1 else spectrum**count
        from scipy.special import log1p  # NumPy's loses the precision of small complex numbers.

        # Only frequencies where the spectrum is near 1 in size matter. There, its distance from 1 is summed
        # directly, about the mode. Angles are reduced in integers, so that they too are precise.
        def angles(steps: Ints) -> Floats:
            return np.asarray(((steps + size // 2) % size - size // 2) * (-2 * math.pi / size))

        frequencies = np.flatnonzero(np.abs(spectrum) > _NEGLIGIBLE ** (1 / count))
        chances, power = self._tilted_chances(kind, tilt), np.zeros_like(spectrum)
        mode, held = self.values[chances.argmax()], chances > 0
        excess = np.expm1(1j * angles(np.outer(frequencies, self.values[held] - mode))) @ chances[held]
        power[frequencies] = np.exp(count * log1p(excess) + 1j * angles(frequencies * (count * mode % size)))
        return power

    def _convolved(self, counts: Ints, tilt: float, size: int) -> Floats:
        """The tilted probabilities of the sum modulo `size`."""
        spectrum = np.ones(size // 2 + 1, complex)
        for kind in np.flatnonzero(counts).tolist():
            spectrum *= self._power(kind, tilt, size, int(counts[kind]))
        return np.fft.irfft(spectrum, size)

    def _log_tails_of_one_tilt(self, counts: Ints, sums: Ints) -> Floats:
        """The log tail of the first ascending sum, and of the next ones while its tilt keeps them precise."""
        most = int(counts @ self.widths)
        target, low, high = min(sums[0], most - 0.25), 0.0, 64.0
        while True:
            normalizer, mean, deviation = self._tilted(counts, tilt := (low + high) / 2)
            if abs(mean - target) <= 0.1 * deviation or high - low < 1e-13:
                break
            low, high = (tilt, high) if mean < target else (low, tilt)
        size = self._window(counts, deviation)
        circle = self._convolved(counts, tilt, size)
        end = min(most, sums[0] + size // 2 - 1) + 1
        weights = circle[np.arange(sums[0], end) % size]
        # Untilted relative to the first sum, so that nothing overflows.
        tails = np.cumsum((weights * np.exp(-tilt * np.arange(len(weights))))[::-1])[::-1]
        offsets = sums[sums < end] - sums[0]
        precise = (weights[offsets] >= _LEAST_PRECISE * circle.max()) & (tails[offsets] > 1e-200)
        served = offsets[: max(1, int(np.logical_and.accumulate(precise).sum()))]
        return np.asarray(np.log(tails[served]) + normalizer - tilt * sums[0])


def _normalized(logs: Floats) -> tuple[Floats, Floats]:
    """The distributions with these log weights along the last axis, and the logs of their normalizers."""
    peaks = logs.max(axis=-1, keepdims=True)
    weights = np.exp(logs - peaks)
    totals = weights.sum(axis=-1, keepdims=True)
    return weights / totals, (peaks + np.log(totals))[..., 0]
