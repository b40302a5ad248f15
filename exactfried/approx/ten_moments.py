"""Ten exact moments of T, for any K, B and ties.

With R the centred score sums and z standard normal, E (z · R)^2j = (2j − 1)!! |R|^2j. So the moments of T are
Gaussian means of the terms of the series E exp(z · R). Its quadratic cumulant alone gives chi-square, and is
left out, so that nothing large cancels.
"""

import math
from functools import lru_cache

import numpy as np

from exactfried.approx.cumulants import tied_cumulants, untied_cumulants, variance_shares
from exactfried.approx.series import Series, exponential, gaussian_mean, partitions
from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.design import Design

# Above this order the lattice method's error no longer falls where p ≥ 1e-9.
ORDER = 10
_DEGREE = 2 * ORDER
# In float64 a moment is off by up to about 1e-14 K^5 / B^9 of its size. Past this, Decimals take over.
_MOST_CANCELLATION = 1e5


def untied_central_moments(design: Design) -> list[float]:
    """E (T − (K − 1))^j for j = 0 to ORDER."""
    k, b = design.k, design.b
    precise = _cancels(k, np.array(1 / b), np.array(b)).item()
    return _central_moments(k, untied_cumulants(k, b, _DEGREE, precise))


def central_moments(scores: Ints, counts: Ints) -> list[float]:
    """The same for blocks with these scores, which sum to 0 and are not constant, `counts` times each."""
    k = scores.shape[1]
    precise = _cancels(k, variance_shares(scores, counts), counts)
    return _central_moments(k, tied_cumulants(scores, counts, _DEGREE, precise))


def _cancels(k: int, shares: Floats, counts: Ints) -> Array:
    """Whether blocks with these shares of the variance lose too many digits in float64."""
    return np.asarray(float(k) ** 5 * counts * shares**ORDER > _MOST_CANCELLATION)


def _central_moments(k: int, cumulants: Series) -> list[float]:
    """T's central moments, from the cumulants of the score sums.

    They follow from E exp(sT/2) = Σ c_j s^j / (1 − s)^(j + (K−1)/2). Here c_j is the Gaussian mean of the
    terms of degree 2j in exp(cumulants).
    """
    series = exponential(cumulants)
    c = np.array([1.0, *(series[n] @ means for n, means in _gaussian_means(k).items())])
    return list(map(float, _moments_of_terms(k) @ c))


@lru_cache(maxsize=64)
def _gaussian_means(k: int) -> Series:
    return {n: np.array([gaussian_mean(term, k) for term in partitions(n)]) for n in range(2, _DEGREE + 1, 2)}


@lru_cache(maxsize=64)
def _moments_of_terms(k: int) -> Floats:
    """What c_j adds to central moment n, at [n, j]. Centring cancels most digits, so it uses integers."""
    mean, orders = k - 1, range(ORDER + 1)
    raw = [
        [2**j * math.perm(n, j) * math.prod(range(mean + 2 * j, mean + 2 * n, 2)) for j in orders]
        for n in orders
    ]
    centring = [[math.comb(n, i) * (-mean) ** max(n - i, 0) for i in orders] for n in orders]
    return np.asarray(np.array(centring, object) @ np.array(raw, object), float)
