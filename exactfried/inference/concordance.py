"""A confidence interval for the population's concordance, of which Kendall's W is the sample's.

With r a block's centred ranks, the concordance is ω = ‖E r‖² / E‖r‖². W overstates it, and has the mean 1/B
where ω is 0. U = (BW − 1) / (B − 1) has no such bias. It is a U-statistic with the variance

    4ωs² / B + 2 tr(Σ²) / (B(B − 1)),

where Σ is the covariance of r, scaled so that E‖r‖² = 1, and s² is its variance along E r. Both are estimated
from the blocks, and taken to shrink in proportion to 1 − ω. The interval holds each ω that U does not reject
under that variance. No variance can tell of blocks too rare to have shown in the sample, so the lower
limit also allows for the worst of those: blocks that rank the other way round.

`python -m benchmarks.concordance` measures the coverage. The functions take stacks of tables for its sake.
"""

from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Floats, Ints

LEVEL = 0.95
FEWEST_BLOCKS = 10  # The coverage is measured from here on.


class Limits(NamedTuple):
    estimate: Floats  # U, and at least 0
    low: Floats
    high: Floats


def concordance_interval(scores: Ints) -> tuple[float, float] | None:
    """The interval for Kendall's W, from centred ranks as blocks × treatments; None with too few blocks."""
    if len(scores) < FEWEST_BLOCKS or np.count_nonzero(scores.any(axis=1)) < 2:
        return None
    _, low, high = limits(scores[None])
    return float(low[0]), float(high[0])


def limits(scores: Ints) -> Limits:
    """The estimate of W and its interval, for each table of a stack: tables × blocks × treatments."""
    estimate, low, high = unrejected(scores)
    # A kind of block that makes up this share, about 3/B, is absent from one sample in twenty.
    unseen = 1 - (1 - LEVEL) ** (1 / scores.shape[1])
    # Reversed blocks shrink E r by twice their share. Any other kind, such as a careless judge, does less.
    return Limits(estimate, np.minimum(low, estimate * max(1 - 2 * unseen, 0) ** 2), high)


def unrejected(scores: Ints) -> Limits:
    """The values of ω that a t test of U does not reject. Unanimous blocks leave only ω = 1."""
    from scipy.special import stdtrit

    b, k = scores.shape[1:]
    unbiased, along, squares = _estimates(scores.astype(float))
    t_squared = stdtrit(b - 1, (1 + LEVEL) / 2) ** 2
    discord = np.maximum(1 - unbiased, 1 / (b * k))
    linear = t_squared * 4 * along / (discord * b)
    quadratic = t_squared * 2 * squares / (discord**2 * b * (b - 1))
    # Blocks may disagree more than chance would have them, but that is no evidence beyond ω = 0.
    estimate = np.clip(unbiased, 0, 1)
    return Limits(estimate, *_roots(estimate, linear, quadratic))


def _estimates(ranks: Floats) -> tuple[Floats, Floats, Floats]:
    """U, s² and tr(Σ²). The ranks are scaled in place."""
    b, k = ranks.shape[1:]
    lengths = np.einsum("nbi,nbi->nb", ranks, ranks)
    scale = lengths.mean(axis=1, keepdims=True)
    ranks /= np.sqrt(scale)[..., None]
    lengths /= scale
    mean = ranks.mean(axis=1, keepdims=True)
    w = (mean**2).sum(axis=(1, 2))
    unbiased = (b * w - 1) / (b - 1)

    agreements = (b * (ranks @ mean.mT)[..., 0] - lengths) / (b - 1)  # of each block with the others
    influences = agreements - unbiased[:, None] * (lengths + 1) / 2
    along = influences.var(axis=1, ddof=1) / np.maximum(w, 1e-12)

    ranks -= mean
    covariance = ranks.mT @ ranks / (b - 1)
    trace = np.einsum("nii->n", covariance)
    squares = (b - 1) ** 2 / ((b - 2) * (b + 1)) * ((covariance**2).sum(axis=(1, 2)) - trace**2 / (b - 1))
    return unbiased, along, np.maximum(squares, trace**2 / (k - 1))


def _roots(estimate: Floats, linear: Floats, quadratic: Floats) -> tuple[Floats, Floats]:
    """The ends, within 0 to 1, of the ω with (estimate − ω)² ≤ linear ω (1 − ω) + quadratic (1 − ω)²."""
    gap = 1 - estimate
    # In x = 1 − ω the equation is (1 + linear − quadratic) x² − (2 gap + linear) x + gap² = 0.
    root = np.sqrt(linear**2 + 4 * gap * (linear * estimate + quadratic * gap))
    numerator = 2 * gap + linear + root
    far = numerator / np.maximum(2 * (1 + linear - quadratic), np.maximum(numerator, 1e-300))
    return 1 - far, 1 - 2 * gap**2 / np.maximum(numerator, 1e-300)
