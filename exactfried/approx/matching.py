"""The polynomials by which weights on evenly spaced points get given moments.

There can be 100,000 points. But over a short panel of them, a polynomial is fixed by its values at a few
nodes. So the weights move to the nodes, the polynomials are found there, and their values move back.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from exactfried.approx.ten_moments import ORDER
from exactfried.core.arrays import Floats

_NODES = 2 * ORDER + 1  # enough for the product of two polynomials
_WIDEST_PANEL = 2.0  # in standard deviations. Over a wider one they grow so much that rounding shows.
_MOST_POINTS_IN_A_PANEL = 1024


class Run(NamedTuple):
    """Evenly spaced points, in standard deviations."""

    first: float
    step: float
    length: int


class _Panels:
    """A run, cut into panels of one size. The last may reach beyond it."""

    def __init__(self, run: Run) -> None:
        size = 2 ** int(math.log2(min(max(_WIDEST_PANEL / run.step, 1), _MOST_POINTS_IN_A_PANEL)))
        self._size = size if _NODES < size < run.length else 1
        places, self._interpolation = _interpolation(self._size)
        self._length, self._panels = run.length, -(-run.length // self._size)
        self.nodes = (run.first + run.step * (self._size * np.arange(self._panels)[:, None] + places)).ravel()

    def to_nodes(self, weights: Floats) -> Floats:
        padded = np.concatenate((weights, np.zeros(-len(weights) % self._size)))
        return np.ravel(padded.reshape(self._panels, -1) @ self._interpolation.T)

    def to_points(self, values: Floats) -> Floats:
        return np.ravel(values.reshape(self._panels, -1) @ self._interpolation)[: self._length]


@cache
def _interpolation(size: int) -> tuple[Floats, Floats]:
    """The nodes' places among the points 0 to size − 1, and each node's Lagrange polynomial at the points."""
    if size == 1:
        return np.zeros(1), np.ones((1, 1))
    nodes = chebpts2(_NODES)
    at_nodes, at_points = (chebvander(x, _NODES - 1).T for x in (nodes, np.linspace(-1, 1, size)))
    return (nodes + 1) * (size - 1) / 2, np.asarray(np.linalg.solve(at_nodes, at_points), float)


class MatchingPolynomials:
    """`weights` are at the points of the runs, one run after the other. `moments` go from 0 to ORDER."""

    def __init__(self, runs: Sequence[Run], weights: Floats, moments: Sequence[float]) -> None:
        runs = [run for run in runs if run.length]
        self._panels = [_Panels(run) for run in runs]
        pieces = _split(weights, [run.length for run in runs])
        moved = np.concatenate([own.to_nodes(piece) for own, piece in zip(self._panels, pieces, strict=True)])
        nodes = np.concatenate([own.nodes for own in self._panels])
        matched = moments[: int(np.count_nonzero(weights > 0))]
        self._at_nodes = list(_by_order(nodes, moved / moved.sum(), np.array(matched)))

    def values(self, orders_less: int = 0) -> Floats:
        """At all points: the polynomial that matches every moment, or all but the last few."""
        at_nodes = self._at_nodes[max(len(self._at_nodes) - 1 - orders_less, 0)]
        pieces = _split(at_nodes, [len(own.nodes) for own in self._panels])
        return np.concatenate([own.to_points(piece) for own, piece in zip(self._panels, pieces, strict=True)])


def _split(array: Floats, lengths: Sequence[int]) -> Iterator[Floats]:
    for length in lengths:
        yield array[:length]
        array = array[length:]


def _by_order(x: Floats, weights: Floats, moments: Floats) -> Iterator[Floats]:
    """For each order in turn, the polynomial by which the weights get the moments up to that order.

    It is a sum of the weights' orthonormal polynomials, which Stieltjes' recurrence gives stably. Its
    coefficients are their wanted means, and the same recurrence gives those of each times the powers of x.
    """
    previous, current = np.zeros_like(x), np.ones_like(x)
    previous_means, means = np.zeros(len(moments)), moments
    factor, norm = current, 0.0
    yield factor
    for _ in range(len(moments) - 1):
        raised = x * current
        centre = float(raised @ (weights * current))
        following = raised - centre * current - norm * previous
        following_means = means[1:] - centre * means[:-1] - norm * previous_means[: len(means) - 1]
        norm = math.sqrt(following @ (weights * following))
        previous, current = current, following / norm
        previous_means, means = means, following_means / norm
        factor = factor + means[0] * current
        yield factor
