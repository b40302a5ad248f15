"""The cumulants of the centred score sums R: the series log E exp(z · R), for any K, B and ties.

E exp(z · R) is the product of the blocks' series, so their logarithms add. R is scaled to a variance of 1 in
every direction. The quadratic term, which alone gives the normal law, is left out.
"""

import decimal
import math
from decimal import Decimal
from functools import lru_cache

import numpy as np

from exactfried.approx.series import Series, logarithm, partitions, permutation_series
from exactfried.core.arrays import Array, Floats, Ints

_PATTERNS_AT_ONCE = 512
_DIGITS = 100  # enough for K = 10^9


def untied_cumulants(k: int, b: int, degree: int, precise: bool = False) -> Series:
    """Up to this degree. `precise` works in Decimals, for callers to whom the smallest terms matter."""
    return {n: part[:, 0] * b ** (1 - n / 2) for n, part in _of_untied_block(k, degree, precise).items()}


def tied_cumulants(scores: Array, counts: Ints, degree: int, precise: Array | bool = False) -> Series:
    """For blocks with these scores, which sum to 0 and are not constant, `counts` times each.

    `precise` may choose some of the rows, if their scores are whole numbers.
    """
    k, shares, degrees = scores.shape[1], variance_shares(scores, counts), range(2, degree + 1)
    total = {n: np.zeros(len(partitions(n))) for n in degrees}
    for in_decimals in (True, False):
        chosen = np.flatnonzero(np.broadcast_to(precise, len(counts)) == in_decimals)
        for start in range(0, len(chosen), _PATTERNS_AT_ONCE):
            rows = chosen[start : start + _PATTERNS_AT_ONCE]
            x = scores[rows].astype(object if in_decimals else float)
            power, sums = x, {}
            for a in degrees:
                sums[a] = (power := power * x).sum(axis=1)
            for n, part in _of_blocks(k, sums, in_decimals).items():
                total[n] += part @ (counts[rows] * shares[rows] ** (n / 2))
    return total


def variance_shares(scores: Array, counts: Ints) -> Floats:
    """The share of the variance that one block of each kind has."""
    variances = np.einsum("bk,bk->b", scores, scores).astype(float)
    return np.asarray(variances / (variances @ counts))


@lru_cache(maxsize=64)
def _of_untied_block(k: int, degree: int, precise: bool) -> Series:
    # Over x = 1 − K, 3 − K, …, K − 1, the differences (x + 1)^(a+1) − (x − 1)^(a+1) telescope.
    sums = dict.fromkeys(range(degree + 1), 0)
    for a in range(0, degree + 1, 2):
        sums[a] = (k ** (a + 1) - sum(math.comb(a + 1, j) * sums[j] for j in range(a))) // (a + 1)
    kind = object if precise else float
    return _of_blocks(k, {a: np.array([sums[a]], kind) for a in range(2, degree + 1)}, precise)


def _of_blocks(k: int, power_sums: Series, precise: bool) -> Series:
    """The cumulants of each block alone."""
    with decimal.localcontext(decimal.Context(prec=_DIGITS)):
        number = Decimal if precise else float
        deviations = np.sqrt(power_sums[2] / number(k - 1))
        scaled = {a: sums / deviations**a for a, sums in power_sums.items()}
        logs = logarithm(permutation_series(k, scaled, number))
    return {n: part.astype(float) * (n > 2) for n, part in logs.items()}
