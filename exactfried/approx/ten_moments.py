"""Ten exact moments of T, for any K, B and ties.

With R the centred score sums and z standard normal, E (z · R)^2j = (2j − 1)!! |R|^2j. So the moments of T are
Gaussian means of the terms of the series E exp(z · R). Its quadratic cumulant alone gives chi-square, and is
left out, so that nothing large cancels.
"""

import math
from functools import lru_cache

import numpy as np

from exactfried.approx.cumulants import tied_cumulants, untied_cumulants, variance_shares
from exactfried.approx.series import Series, exponential_terms, gaussian_means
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
    # Scaled to a variance of 1, a product of m cumulants of degree 2j in all goes with B^(m − j).
    means = _untied_means(k, needs_decimals(design))
    j, m = np.indices(means.shape)
    return _central_moments(k, means * float(b) ** (m - j))


def needs_decimals(design: Design) -> bool:
    return bool(_cancels(design.k, np.array(1 / design.b), np.array(design.b)))


def central_moments(scores: Ints, counts: Ints) -> list[float]:
    """The same for blocks with these scores, which sum to 0 and are not constant, `counts` times each."""
    k = scores.shape[1]
    precise = _cancels(k, variance_shares(scores, counts), counts)
    return _central_moments(k, _means(k, tied_cumulants(scores, counts, _DEGREE, precise)))


def _cancels(k: int, shares: Floats, counts: Ints) -> Array:
    """Whether blocks with these shares of the variance lose too many digits in float64."""
    return np.asarray(float(k) ** 5 * counts * shares**ORDER > _MOST_CANCELLATION)


@lru_cache(maxsize=64)
def _untied_means(k: int, precise: bool) -> Floats:
    return _means(k, untied_cumulants(k, 1, _DEGREE, precise))


def _means(k: int, cumulants: Series) -> Floats:
    """At [j − 1, m − 1], the Gaussian mean of the terms of degree 2j in cumulants^m / m!."""
    return gaussian_means(k, _DEGREE) @ exponential_terms(cumulants).T


def _central_moments(k: int, means: Floats) -> list[float]:
    """They follow from E exp(sT/2) = Σ c_j s^j / (1 − s)^(j + (K−1)/2), where c_j sums a row of `means`."""
    return list(map(float, _moments_of_terms(k) @ np.append(1.0, means.sum(axis=1))))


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
