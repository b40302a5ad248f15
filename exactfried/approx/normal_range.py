"""The large-sample laws of the differences of rank sums: Dunn's for one pair, and Nemenyi's for the largest.

Rank sums differ as independent normal variables with variance BK(K+1)/12 do. As in other software, that is
not corrected for ties. Tails are integrated in logarithms, so they keep their precision however small.
"""

import math

import numpy as np
from scipy import special

from exactfried.core.arrays import Floats
from exactfried.core.design import Design
from exactfried.engine.scores import Tally

# Each integrand is smooth, and negligible farther than 10 from half the distance: the trapezoid rule's case.
_STEP = 0.05
_OFFSETS = np.arange(401) * _STEP
_DISTANCES_AT_ONCE = 2000


def deviation(design: Design) -> float:
    return math.sqrt(design.b * design.k * (design.k + 1) / 12)


def largest_log_tails(design: Design, distances: Floats, tally: Tally = "range") -> Floats:
    """log P(some two rank sums are at least so far apart), or some one and the control's."""
    distinct, back = np.unique(distances / deviation(design), return_inverse=True)
    integrand = {"range": _under_largest, "control": _around_control, "above": _above_control}[tally]
    distinct = distinct if tally == "above" else np.maximum(distinct, 0)
    parts = np.array_split(distinct[:, None], len(distinct) // _DISTANCES_AT_ONCE + 1)
    logs = np.concatenate([special.logsumexp(integrand(design.k, part), axis=1) for part in parts])
    return np.where(
        (distinct > 0) | (tally == "above"), np.minimum(logs + math.log(_STEP / math.sqrt(2 * math.pi)), 0), 0
    )[back]


def _under_largest(k: int, q: Floats) -> Floats:
    """The log integrand for the range: the largest variable is at z, and some other lies below z − q."""
    z = q / 2 - 10 + _OFFSETS
    below = special.log_ndtr(z)
    return np.asarray(
        math.log(k) - z**2 / 2 + (k - 1) * below + _log_any(special.log_ndtr(z - q) - below, k - 1)
    )


def _around_control(k: int, q: Floats) -> Floats:
    """The log integrand with a control: it is at z or −z, and some other variable is over q away."""
    z = np.maximum(q / 2 - 10, 0) + _OFFSETS
    outside = np.logaddexp(special.log_ndtr(z - q), special.log_ndtr(-z - q))
    return np.asarray(math.log(2) * (z > 0) - z**2 / 2 + _log_any(outside, k - 1))


def _above_control(k: int, q: Floats) -> Floats:
    """The log integrand for one side: the control is at −z, and some other variable is over q above it."""
    z = np.maximum(q / 2, 0) - 10 + _OFFSETS
    return np.asarray(-(z**2) / 2 + _log_any(special.log_ndtr(z - q), k - 1))


def _log_any(log_chances: Floats, trials: int) -> Floats:
    """log(1 − (1 − chance)^trials)."""
    with np.errstate(divide="ignore"):
        direct = np.log(-np.expm1(trials * np.log1p(-np.exp(np.minimum(log_chances, 0)))))
    return np.where(log_chances < -100, log_chances + math.log(trials), direct)
