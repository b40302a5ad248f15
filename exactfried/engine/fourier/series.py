"""From the frequencies to the distribution of T, through its generating function.

The weighted sum of the frequencies' theta series is Σ P(level e) q^e. It is evaluated at M points on a circle
of radius exp(−damping), and one FFT gives its coefficients. Those from M on wrap around, but damped. Undoing
the damping magnifies rounding errors, so a tighter tolerance needs more points. Most frequencies have tiny
weights, and so tiny rounding errors. They form *tiers* of their own, which get by with fewer points.

Cost: about 1 to 3 values of q for each level, and for each of them about K products for each frequency.
"""

import itertools
import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.compiling.lanes import WIDTH
from exactfried.engine.fourier.coefficients import Terms
from exactfried.engine.fourier.complex_lanes import SLOT, aligned
from exactfried.engine.fourier.folding import ball_points
from exactfried.engine.fourier.series_kernels import Tile, evaluate, transform_links
from exactfried.engine.fourier.theta import has_real_series, network_of
from exactfried.engine.fourier.workers import Workers

_EPSILON = 2.0**-52
_WRAP_SHARE = 0.01  # of the tolerance, for each tier
_MEASURING_EXPONENT = 44  # A damping this strong leaves nothing but rounding errors in the last coefficients.
_LEAST_EXPONENT = 10  # With this, the later wraps add less than the first.
_TIERS = (1e-8, 1e-4)  # shares of all weight, which the weakest frequencies have between them
_LEAST_TIER = 2000  # Fewer frequencies are not worth a circle of their own.
_PIECE_WORK = 2e7  # frequencies × values of q, about 50 ms


@dataclass(frozen=True)
class _Circle:
    """The points q_j = exp(−damping − 2πi (j + ½)/size). A tile holds those whose j agree modulo `tiles`."""

    tiles: int
    tile_size: int
    damping: float

    @classmethod
    def of(cls, terms: Terms, length: int, tolerance: float, share: float) -> "_Circle":
        """For the levels below `length`, and a tier with this share of all weight (1 for the strongest)."""
        (count, k), weight = terms.frequencies.shape, np.abs(terms.weights).sum()

        def exponent(size: int) -> float:
            # No vector's probability is above `weight`.
            first_wrap = weight * ball_points(k, math.sqrt(2 * (size + length) + k))
            least = _MEASURING_EXPONENT if share == 1 else _LEAST_EXPONENT
            return max(math.log(2 * first_wrap / (_WRAP_SHARE * tolerance)), least)

        magnified = min(max(tolerance / (3 * k * _EPSILON), 50), 1e6) * (1 if share == 1 else 0.3 / share)
        size = math.ceil(length * max(exponent(3 * length) / math.log(magnified), 1)) + 64
        tile_size = 2 ** int(math.log2(max(min(2 * math.sqrt(size), _PIECE_WORK / count), 2 * WIDTH)))
        tiles = 2 * math.ceil(size / (2 * tile_size))
        return cls(tiles, tile_size, exponent(tiles * tile_size) / (tiles * tile_size))

    @property
    def size(self) -> int:
        return self.tiles * self.tile_size


class _Tier:
    """The generating function of some of the frequencies, on a circle of its own."""

    def __init__(self, terms: Terms, share: float, coset: int, length: int, tolerance: float) -> None:
        self.k, self.share, self.length = terms.frequencies.shape[1], share, length
        self.circle = circle = _Circle.of(terms, length, tolerance, share)
        self.network = network_of(terms, coset, length)
        self.angles = -np.pi / circle.size * np.append(np.arange(circle.size), np.arange(-circle.size, 0))
        self.turns = np.exp(1j * self.angles)
        blocks, self._levels = circle.tile_size // WIDTH, self.network.links.levels[:, None]
        lanes = 2 * circle.tiles * np.arange(WIDTH)  # how far each lane's point is turned from the first
        self._powers = np.exp(-circle.damping * self._levels) * self._turned(lanes)
        self._rows = _bit_reversed(blocks)[self.network.links.levels % blocks]
        self._roots = self.turns[:: len(self.turns) // blocks].copy().view(float).reshape(-1, 2)
        # If the series is real, the other half of the circle holds the conjugates.
        self.is_real = has_real_series(self.k, coset)
        self.needed_tiles = circle.tiles // 2 if self.is_real else circle.tiles

    def _turned(self, steps: int | Ints) -> Array:
        """[level, step] the level's power of a point on the unit circle."""
        return self.turns[self._levels * steps % len(self.turns)]

    def tile(self, number: int) -> Array:
        """The generating function at this tile's points."""
        network, blocks = self.network, len(self._roots)
        powers = self._powers * self._turned(2 * number + 1)
        tile = Tile(np.hstack([powers.real, powers.imag]), self._rows, self._roots)
        links = aligned((blocks, len(network.links.ends), SLOT), cleared=False)
        transform_links(network.links, tile, aligned((blocks, SLOT)), links)
        slots, sums = aligned((network.slots, SLOT)), aligned((network.total.residues.size // 2, SLOT))
        slots[0, :WIDTH] = 1
        out = np.empty((blocks, SLOT))
        evaluate(network.joins, network.total, links, slots, sums, out)
        return np.asarray(out[:, :WIDTH] + 1j * out[:, WIDTH:]).ravel()

    def damped_sums(self, tiles: Array) -> tuple[Floats, float]:
        """P(level ≤ e) exp(−damping e) for each level, and the rounding that it is allowed."""
        size = self.circle.size
        if self.is_real:
            tiles = np.concatenate([tiles, tiles[::-1, ::-1].conj()])
        # Dividing by 1 − q adds up the coefficients.
        values = tiles.T.ravel() / -np.expm1(1j * self.angles[1::2] - self.circle.damping)
        sums = (np.fft.ifft(values) / self.turns[:size]).real
        # Rounding is not bounded by proof. The last coefficients measure it, and K roundings are added.
        noise = 3 * np.abs(sums[-size // 10 :]).max() + self.k * _EPSILON * np.abs(values).mean()
        return sums[: self.length], float(noise)


def _bit_reversed(count: int) -> Ints:
    """
    >>> _bit_reversed(8).tolist()
    [0, 4, 2, 6, 1, 5, 3, 7]
    """
    return np.arange(count).reshape([2] * (count.bit_length() - 1)).T.ravel()


def chances_below(
    terms: Terms, coset: int, length: int, tolerance: float, workers: Workers
) -> tuple[Floats, float]:
    """P(level < e) for e from 1 to `length`, and what this step may add to the error."""
    tiers = workers.between(0, 0).map(
        lambda part: _Tier(*part, coset, length, tolerance), list(_split_by_weight(terms))
    )
    # All tiers' tiles share one queue, so that no thread waits at the end of a tier.
    pieces = [partial(tier.tile, number) for tier in tiers for number in range(tier.needed_tiles)]
    tiles = iter(workers.map(operator.call, pieces))
    found = [tier.damped_sums(np.array([*itertools.islice(tiles, tier.needed_tiles)])) for tier in tiers]
    # Only the strongest tier can measure its rounding. That of the others is in proportion.
    _, strongest_noise = found[0]
    chances, error = np.zeros(length), 0.0
    for tier, (sums, _) in zip(tiers, found, strict=True):
        magnified = np.exp(tier.circle.damping * np.arange(length))
        chances += sums * magnified
        error += _WRAP_SHARE * tolerance + strongest_noise * tier.share * magnified[-1]
    return chances, float(error)


def _split_by_weight(terms: Terms) -> Iterator[tuple[Terms, float]]:
    """The strongest frequencies with a share of 1, and then weaker ones with their share of all weight."""
    sizes = np.abs(terms.weights)
    order = np.argsort(sizes, kind="stable")
    shares = np.cumsum(sizes[order]) / sizes.sum()
    cuts = [0]
    for cut in np.searchsorted(shares, _TIERS).tolist():
        if cut - cuts[-1] >= _LEAST_TIER:
            cuts.append(cut)
    for first, end in reversed(list(itertools.pairwise([*cuts, len(order)]))):
        chosen = order[first:end]
        tier = terms._replace(frequencies=terms.frequencies[chosen], weights=terms.weights[chosen])
        yield tier, 1 if end == len(order) else float(shares[end - 1])
