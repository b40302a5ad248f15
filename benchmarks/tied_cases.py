"""Seeded tables with each kind of ties, and their exact laws, which are kept in the temporary folder."""

import hashlib
import itertools
import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from exactfried.approx.ties import Ties
from exactfried.core.arrays import Array, Floats
from exactfried.core.machine import cores
from exactfried.engine.cost.recipes import Need, recipe_for
from exactfried.engine.solve import solve
from exactfried.statistics.ranks import Ranks

KINDS = {
    "untied": lambda rng, shape: rng.random(shape),
    "five-point": lambda rng, shape: rng.integers(0, 5, shape),
    "rounded": lambda rng, shape: np.round(rng.normal(size=shape) * 2),
    "few ties": lambda rng, shape: rng.integers(0, 8 * shape[1], shape),
    "near a ceiling": lambda rng, shape: rng.choice(5, shape, p=[0.02, 0.04, 0.12, 0.27, 0.55]),
    "nearly binary": lambda rng, shape: rng.choice(3, shape, p=[0.03, 0.42, 0.55]),
    "binary": lambda rng, shape: rng.integers(0, 2, shape),
    "sparse binary": lambda rng, shape: (rng.random(shape) < 0.12).astype(int),
    "best-worst": lambda rng, shape: _picks(rng, shape, best=1, worst=1),
    "two best, two worst": lambda rng, shape: _picks(rng, shape, best=2, worst=2),
    "top two": lambda rng, shape: _picks(rng, shape, best=2, worst=0),
    "mostly neutral": lambda rng, shape: rng.choice(3, shape, p=[0.12, 0.76, 0.12]),
}


def _picks(rng: np.random.Generator, shape: tuple[int, int], best: int, worst: int) -> Array:
    """Each block ranks only its best and its worst few treatments, and leaves the rest tied."""
    return rng.permuted(np.broadcast_to(_picked_scores(shape[1], best, worst), shape), axis=1)


def _picked_scores(k: int, best: int, worst: int) -> Array:
    places = np.arange(k)
    return np.minimum(places - worst, 0) + np.maximum(places - (k - 1 - best), 0)


class Case(NamedTuple):
    kind: str
    k: int
    b: int
    seed: int = 0

    def table(self) -> Array:
        return KINDS[self.kind](np.random.default_rng([self.k, self.b, self.seed]), (self.b, self.k))

    def ties(self) -> Ties:
        scores, counts = Ranks.of(self.table()).patterns
        return Ties.of(scores.astype(np.int64), counts)

    def law(self, least: float = 0) -> tuple[Floats, Floats]:
        """The attainable values of T, and the logarithms of their tails, down to `least` or so."""
        if self.kind == "best-worst" and self.k > 7:
            return best_worst_law(self.k, self.b)
        blocks = Ranks.of(self.table()).given.blocks
        need = Need("float64", log_least_tail=math.log(least) if least else -math.inf)
        name = hashlib.sha256(repr((blocks, least)).encode()).hexdigest()
        path = Path(tempfile.gettempdir(), "exactfried-laws", f"{name}.npy")
        if not path.exists():
            law = next(solve(recipe_for(blocks, need), cores()))
            path.parent.mkdir(exist_ok=True)
            np.save(path, [law.values, law.log_tails])
        return tuple(np.load(path))


def one_success_law(k: int, b: int) -> tuple[Floats, Floats]:
    """As `Case.law`, for one success in each block. The columns' totals are multinomial."""
    ways = [np.zeros(n * n + 1) for n in range(b + 1)]  # by the successes placed, and their sum of squares
    ways[0][0] = 1
    for _ in range(k):
        for n in range(b, 0, -1):
            for total in range(1, n + 1):
                fewer = ways[n - total]
                ways[n][total**2 : total**2 + len(fewer)] += fewer * (math.comb(n, total) / k**total)
    squares = np.flatnonzero(ways[b])
    return k * squares / b - b, np.log(np.cumsum(ways[b][squares][::-1])[::-1])


def best_worst_law(k: int, b: int) -> tuple[Floats, Floats]:
    """As `Case.law`, for one best and one worst in each block, down to p = 1e-9.

    If the two were picked independently, the sums would be a difference of two multinomials. Inclusion and
    exclusion then removes the blocks in which both picks fall on one treatment.
    """
    length = min(2 * b * b, 2 * b * (5 * k + 60) // (k - 1)) + 1
    ways = np.zeros((b + 1, b + 1, length))  # by the bests and worsts placed, and the sum of squares
    ways[0, 0, 0] = 1
    for _ in range(k):
        fewer, ways = ways, np.zeros_like(ways)
        for best, worst in itertools.product(range(b + 1), repeat=2):
            if (square := (best - worst) ** 2) < length:
                weight = 1 / (math.factorial(best) * math.factorial(worst))
                ways[best:, worst:, square:] += (
                    weight * fewer[: b + 1 - best, : b + 1 - worst, : length - square]
                )
    weights = [
        math.comb(b, n) * (-k) ** (b - n) * math.factorial(n) ** 2 / (k * k - k) ** b for n in range(b + 1)
    ]
    chances = (np.einsum("nns->sn", ways) @ weights)[::2]
    tails = 1 - np.cumsum(chances) + chances
    kept = np.flatnonzero((chances > 1e-12) & (tails > 1e-9))
    return (k - 1) * kept / b, np.log(tails[kept])
