"""Tails of the range and of the distance from a control, from the Gram–Charlier series of the score sums.

The sums' density is about S(−∂) applied to the normal one, where S = exp(cumulants). These statistics ignore
a common shift, so the normals may be taken as independent. Written in monomials, each term of S is then a
product over the treatments. With one treatment at u and the others in an interval, its weight is a Hermite
function at u, times sums of Hermite functions over the interval. The sums are over whole numbers, which is
what gets the steps right.
"""

import math
from collections import Counter
from functools import cache, lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from exactfried.approx.series import Partition, Series, exponential_terms, partitions
from exactfried.core.arrays import Floats, Ints

DistanceTally: TypeAlias = Literal["range", "control", "above"]

DEGREE = 16
# Each result is given for the series cut at these degrees. The lower ones show how far it has settled.
CUTS = (DEGREE, 14, 12)
# The series of (x/2) / sinh(x/2) in x², which turns an integral into a sum over whole numbers.
_EULER_MACLAURIN = [
    (2 ** (1 - n) - 1) * bernoulli / math.factorial(n)
    for n, bernoulli in zip(range(0, 13, 2), special.bernoulli(12)[::2], strict=True)
]
# Below this deviation, ties with the least sum are so common that Gauss's rule needs four nodes, not two.
_COARSE = 12


class _Terms(NamedTuple):
    """The partitions up to DEGREE, by their number of parts. They name power sums' products and monomials."""

    order: Ints  # where each stands among the terms of a series, which go by degree
    degrees: Ints
    lengths: Ints
    shorter: Ints  # the place of each without its last part
    last_parts: Ints
    in_monomials: Floats  # [product, monomial]
    longer: Ints  # [term, a]: its place with one more part a, where a = 0 adds nothing
    ways: Floats  # [term, a]: how many parts of that longer one are a, or 0 if there is no such term
    in_pair: Floats  # each product at z = (1, −1, 0, …) / √2


class GramCharlier:
    """`deviation` is that of the score sums in each direction, and `cumulants` go up to DEGREE."""

    def __init__(self, k: int, deviation: float, cumulants: Series, tally: DistanceTally) -> None:
        self._k, self._deviation, self._tally = k, deviation, tally
        terms = _terms()
        series = np.append(1.0, exponential_terms(cumulants).sum(axis=0))[terms.order]
        kept = terms.degrees <= np.array(CUTS)[:, None]
        self._pair_series = (kept * series * terms.in_pair) @ np.eye(DEGREE + 1)[terms.degrees]

        # The weights are smooth in u, on the scale of the spread of the least sum, so a few places suffice.
        stride = max(1, int(deviation / math.sqrt(8 * math.log(k + 10))))
        # In standard deviations. A tail of 1e-9 gathers within 5 of the root; the least sum is never high.
        width = 5 + math.sqrt(21 + 2 * math.log(k))
        ends = -width, {"range": 6 / math.sqrt(k), "control": width, "above": 7}[tally]
        first, last = (round(end * deviation / stride) for end in ends)
        self._places = stride * np.arange(first - 1, last + 2.0)
        points = _hermite_functions(self._places / deviation, DEGREE) / deviation

        # [cut, monomial of the others, u]: the factor of the treatment at u, and the choices of the others.
        choices = np.cumprod([1.0, *range(k - 1, k - 1 - DEGREE // 2, -1)])[terms.lengths]
        monomials = kept * (series @ terms.in_monomials)
        factors = monomials[:, terms.longer] * (terms.ways * choices[:, None])
        self._factors = factors @ (points * stride)

        if tally == "range":
            # Any treatment can be the least. Others that tie with it count by a share, and the mean over all
            # shares from 0 to 1 breaks the tie at random.
            shares, weights = _gauss_rule(4 if deviation < _COARSE else 2)
            self._below = self._sums_below(self._places) + points * shares[:, None, None]
            self._share_weights = k * weights[:, None]
        else:
            self._below, self._share_weights = np.zeros((1, *points.shape)), np.ones((1, 1))
        self._total = self._weight(self._below)

    def tails(self, distance: int) -> Floats:
        """P(statistic ≥ distance), for each cut. Rounding leaves an absolute error of about 1e-15."""
        outside = self._below + _sums_from(self._places + distance, self._deviation)
        if self._tally == "control":
            outside += self._sums_below(self._places - distance + 1)
        return self._total - self._weight(outside)

    def pair_tails(self, distance: int) -> Floats:
        """P(one given difference ≥ distance), for each cut."""
        sums = _sums_from(np.array([distance]), self._deviation * math.sqrt(2))
        return np.asarray(self._pair_series @ sums[:, 0])

    def _sums_below(self, ends: Floats) -> Floats:
        return np.asarray((-1) ** np.arange(DEGREE + 1)[:, None] * _sums_from(1 - ends, self._deviation))

    def _weight(self, outside: Floats) -> Floats:
        """That one treatment is at some u, and the rest in its interval. `outside` is [share, a, u].

        Over all whole numbers, Hermite function 0 sums to 1 and the others to 0.
        """
        terms = _terms()
        log_inside = np.log1p(-np.clip(outside[:, 0], 0, 1 - 1e-15))
        inside = -outside.transpose(1, 0, 2)
        products = np.empty((len(terms.lengths), *log_inside.shape))
        products[0] = 1
        weights = np.empty((len(products), len(self._places)))
        for length, level in enumerate(_levels()):
            if length:
                np.multiply(products[terms.shorter[level]], inside[terms.last_parts[level]], products[level])
            plain = self._share_weights * np.exp(max(self._k - 1 - length, 0) * log_inside)
            np.einsum("msu,su->mu", products[level], plain, out=weights[level])
        return np.asarray(self._factors.reshape(len(CUTS), -1) @ weights.ravel())


@cache
def _gauss_rule(count: int) -> tuple[Floats, Floats]:
    """The nodes and weights for a mean over [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _hermite_functions(z: Floats, most: int) -> Floats:
    """(−d/dz)^a of the normal density, for a = 0 to `most`."""
    density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return np.asarray(special.eval_hermitenorm(np.arange(most + 1)[:, None], z) * density)


def _sums_from(starts: Floats, deviation: float) -> Floats:
    """[a, start]: Hermite function a, at this scale, summed over the whole numbers from each start up."""
    z = (starts - 0.5) / deviation
    integrals = np.vstack((special.ndtr(-z), _hermite_functions(z, DEGREE + 2 * len(_EULER_MACLAURIN) - 3)))
    return _integrals_to_sums(deviation) @ integrals


@lru_cache(maxsize=4)
def _integrals_to_sums(deviation: float) -> Floats:
    matrix, rows = np.zeros((DEGREE + 1, DEGREE + 2 * len(_EULER_MACLAURIN) - 1)), np.arange(DEGREE + 1)
    for j, coefficient in enumerate(_EULER_MACLAURIN):
        matrix[rows, rows + 2 * j] = coefficient / deviation ** (2 * j)
    return matrix


@cache
def _in_monomials(term: Partition) -> Counter[Partition]:
    """A product of power sums, as sums over distinct indices: p_3 p_2 = m_(3,2) + m_(5)."""
    if not term:
        return Counter({(): 1})
    found: Counter[Partition] = Counter()
    for powers, times in _in_monomials(term[:-1]).items():
        found[_with(powers, term[-1])] += times
        for i, power in enumerate(powers):
            found[_with(powers[:i] + powers[i + 1 :], power + term[-1])] += times
    return found


def _with(term: Partition, part: int) -> Partition:
    return tuple(sorted((*term, part), reverse=True))


@cache
def _terms() -> _Terms:
    by_degree = [term for n in range(DEGREE + 1) for term in partitions(n)]
    terms = sorted(by_degree, key=len)
    place = {term: number for number, term in enumerate(terms)}
    in_monomials = np.zeros((len(terms), len(terms)))
    longer, ways = np.zeros((len(terms), DEGREE + 1), int), np.zeros((len(terms), DEGREE + 1))
    for row, term in enumerate(terms):
        for powers, times in _in_monomials(term).items():
            in_monomials[row, place[powers]] = times
        longer[row, 0], ways[row, 0] = row, 1
        for part in range(2, DEGREE + 1 - sum(term)):
            longer[row, part], ways[row, part] = place[_with(term, part)], term.count(part) + 1
    return _Terms(
        order=np.array([by_degree.index(term) for term in terms]),
        degrees=np.array([sum(term) for term in terms]),
        lengths=np.array([len(term) for term in terms]),
        shorter=np.array([place[term[:-1]] for term in terms]),
        last_parts=np.array([term[-1] if term else 0 for term in terms]),
        in_monomials=in_monomials,
        longer=longer,
        ways=ways,
        in_pair=np.array([math.prod((a % 2 == 0) * 2 ** (1 - a / 2) for a in term) for term in terms]),
    )


@cache
def _levels() -> list[slice]:
    """Where the terms with 0, 1, 2, … parts stand."""
    ends = np.cumsum(np.bincount(_terms().lengths)).tolist()
    return list(map(slice, [0, *ends], ends))
