"""Chi-square's tail without SciPy, whose import would take longer than a look-up."""

import math
from collections.abc import Callable

import numpy as np

from exactfried.core.arrays import Floats

_NEGLIGIBLE = 1e-17
_LARGEST_FOR_ERFC = 600  # Beyond this it soon underflows.


def chi_square_log_tails(degrees: int, statistics: Floats) -> Floats:
    """For whole degrees of freedom, as in Abramowitz and Stegun, 26.4.4 to 26.4.6.

    >>> np.exp(chi_square_log_tails(2, np.array([0, 2 * math.log(20)]))).round(12).tolist()
    [1.0, 0.05]
    """
    a, halves, logs = degrees / 2, statistics / 2, np.zeros(len(statistics))
    is_low, is_high = (halves > 0) & (halves < a), halves >= a
    logs[is_low] = np.log1p(-_lower_tails(a, halves[is_low]))
    logs[is_high] = _log_upper_tails(a, halves[is_high])
    return logs


def _lower_tails(a: float, x: Floats) -> Floats:
    return np.asarray(np.exp(a * np.log(x) - x - math.lgamma(a + 1)) * _series(lambda n: x / (a + n)))


def _log_upper_tails(a: float, x: Floats) -> Floats:
    """The sum ends by itself for even degrees. For odd ones, erfc is what follows its positive terms."""
    log_first = (a - 1) * np.log(x) - x - math.lgamma(a)
    needs_erfc = (x <= _LARGEST_FOR_ERFC) & (a % 1 > 0)
    sums = _series(lambda n: np.where(needs_erfc & (a - n < 1), 0, (a - n) / x))
    if a < 1:
        sums[needs_erfc] = 0
    rest = np.array([math.erfc(root) for root in np.sqrt(x[needs_erfc]).tolist()])
    sums[needs_erfc] += rest * np.exp(-log_first[needs_erfc])
    return np.asarray(log_first + np.log(sums))


def _series(ratios: Callable[[int], Floats]) -> Floats:
    """1 + r(1) + r(1) r(2) + …"""
    n, terms = 1, ratios(1)
    sums = 1 + terms
    while np.any(np.abs(terms) > _NEGLIGIBLE):
        n += 1
        terms = terms * ratios(n)
        sums += terms
    return sums
