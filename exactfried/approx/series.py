"""Symmetric power series in a vector z of K numbers that sum to 0.

The part of degree n is an array of coefficients, one for each product of power sums p_a(z) = Σ z^a of that
degree. Since p_1 is 0, the products are the partitions of n with no part 1: 627 in all up to degree 20.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints

Partition: TypeAlias = tuple[int, ...]  # descending
Series: TypeAlias = dict[int, Array]  # by degree, from 2 up; a last axis may run over several series


@cache
def partitions(n: int, least: int = 2, most: int | None = None) -> list[Partition]:
    if n == 0:
        return [()]
    firsts = range(least, min(n, most or n) + 1)
    return [(first, *rest) for first in firsts for rest in partitions(n - first, least, first)]


def _joined(*parts: int) -> Partition:
    return tuple(sorted(parts, reverse=True))


@cache
def _product_places(a: int, b: int) -> Ints:
    """Where each product of a term of degree a and one of degree b stands among those of degree a + b."""
    place = {term: number for number, term in enumerate(partitions(a + b))}
    return np.array([[place[_joined(*u, *v)] for v in partitions(b)] for u in partitions(a)], int)


def logarithm(series: Series) -> Series:
    """log(1 + series)

    If 1 + y = exp(x), then n y_n = n x_n + Σ a x_a y_(n−a) over 2 ≤ a ≤ n − 2, where x_a is the part of x of
    degree a.
    """
    logs: Series = {}
    for n in sorted(series):
        total = n * series[n]
        for a in range(2, n - 1):
            short, long = (a * logs[a], series[n - a]) if 2 * a <= n else (series[n - a], a * logs[a])
            for row, places in zip(short, _product_places(min(a, n - a), max(a, n - a)), strict=True):
                total[places] -= row * long
        logs[n] = total / n
    return logs


def exponential_terms(logs: Series) -> Floats:
    """Row m − 1 is logs^m / m!, with its parts end to end. They add up to exp(logs) − 1.

    `logs` is one series in floats, whose quadratic part is 0.
    """
    first, (left, right, places) = end_to_end(logs), _products(max(logs))
    rows, factors = [first], first[right]
    for m in range(2, max(logs) // 3 + 1):
        rows.append(np.bincount(places, rows[-1][left] * factors, len(first)) / m)
    return np.array(rows)


def end_to_end(series: Series) -> Floats:
    return np.concatenate([series[n] for n in sorted(series)])


@cache
def _products(degree: int) -> Ints:
    """Three rows: for each product of two terms, the places of its factors and its own, end to end."""
    starts = {n: sum(len(partitions(lower)) for lower in range(2, n)) for n in range(2, degree + 1)}
    found = []
    for a in range(3, degree - 2):
        for b in range(3, degree - a + 1):
            places = _product_places(a, b) if a <= b else _product_places(b, a).T
            left, right = np.indices(places.shape)
            found.append(np.reshape([left + starts[a], right + starts[b], places + starts[a + b]], (3, -1)))
    return np.hstack(found)


@cache
def _in_power_sums(powers: Partition) -> Ints:
    """The sum of z_i^a z_j^b … over distinct indices. No coefficient exceeds 19!, which fits 64 bits."""
    n = sum(powers)
    if len(powers) < 2:
        return np.array([term == powers for term in partitions(n)], np.int64)
    *rest, last = powers
    total = np.zeros(len(partitions(n)), np.int64)
    if last > 1:  # Let the last index run freely; p_last is the last term of its degree.
        total[_product_places(last, n - last)[-1]] = _in_power_sums(tuple(rest))
    for part in set(rest):  # Take away where it meets another index.
        at = rest.index(part)
        total -= rest.count(part) * _in_power_sums(_joined(*rest[:at], part + last, *rest[at + 1 :]))
    return total


@cache
def _symmetries(powers: Partition) -> int:
    return math.prod(map(math.factorial, (*powers, *map(powers.count, set(powers)))))


@lru_cache(maxsize=64)
def _monomials(n: int, k: int) -> tuple[Ints, list[int]]:
    """The symmetric sums of monomials of degree n, written in power sums, and a divisor for each.

    The divisors turn these sums into their terms of the mean over permutations.
    """
    kinds = [powers for powers in partitions(n, least=1) if len(powers) <= k]
    divisors = [math.perm(k, len(powers)) * _symmetries(powers) for powers in kinds]
    return np.array([_in_power_sums(powers) for powers in kinds]), divisors


def permutation_series(k: int, power_sums: dict[int, Array], number: Callable[[int], Any]) -> Series:
    """E exp(z · x) − 1 over the permutations of x, given p_a(x) for several x, as floats or Decimals."""
    series = {}
    for n in power_sums:
        monomials, divisors = _monomials(n, k)
        terms = np.array([math.prod(power_sums[a] for a in term) for term in partitions(n)])
        matrix, below = monomials.astype(terms.dtype), np.array([number(one) for one in divisors])
        series[n] = matrix.T @ (matrix @ terms / below[:, None])
    return series


@lru_cache(maxsize=64)
def gaussian_means(k: int, degree: int) -> Floats:
    """Row j − 1 takes a series, end to end, to the mean of its part of degree 2j, for a standard normal z.

    For a homogeneous polynomial, that is the mean of its Laplacian divided by its degree.
    """
    zeros = {n: np.zeros(len(partitions(n))) for n in range(2, degree + 1)}
    means, rows = np.ones(1), []
    for n in range(2, degree + 1, 2):
        times_k, plain, over_k = _laplacian(n) @ means
        means = (times_k * k + plain + over_k / k) / n
        rows.append(end_to_end(zeros | {n: means}))
    return np.array(rows)


@cache
def _laplacian(n: int) -> Array:
    """[power, term, lower term]: the Laplacian of each term of degree n, in its parts with K, 1 and 1/K."""
    place = {term: number for number, term in enumerate(partitions(n - 2))}
    matrix = np.zeros((3, len(partitions(n)), len(place)))

    def add(power: int, row: int, factor: int, *parts: int) -> None:
        if 1 not in parts:  # p_1 is 0, and p_0 is K.
            matrix[power - (0 in parts), row, place[_joined(*filter(None, parts))]] += factor

    for row, term in enumerate(partitions(n)):
        for i, a in enumerate(term):
            others = term[:i] + term[i + 1 :]
            add(1, row, a * (a - 1), *others, a - 2)
            add(2, row, -a * (a - 1), *others, a - 2)
            for j, b in enumerate(others[:i]):
                rest = others[:j] + others[j + 1 :]
                add(1, row, 2 * a * b, *rest, a + b - 2)
                add(2, row, -2 * a * b, *rest, a - 1, b - 1)
    return matrix
