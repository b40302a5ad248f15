"""What the compiled engines share: the shape of a pass, its threads and its weights."""

import concurrent.futures
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.scores import Bins, Blocks, Tally, count_orders
from exactfried.engine.shapes import Shape, list_shapes

# A float pass spreads this much weight instead of 1, which nearly doubles the range before underflow.
FLOAT_TOTAL = 2.0**850


def ignore_progress(fraction: float) -> None:
    """The default listener."""


@dataclass(frozen=True)
class Pass:
    """One sweep through the blocks, in float64 (modulus 0) or modulo a prime."""

    blocks: Blocks
    wanted: Collection[int]  # the numbers of blocks after which to yield a histogram
    modulus: int = 0
    threads: int = 1
    progress: Callable[[float], None] = ignore_progress  # may raise, to stop the pass
    tally: Tally = "spread"
    log_droppable: float = -math.inf  # the share of the weight that a float pass may trim away

    @property
    def dtype(self) -> type[np.int64] | type[np.float64]:
        return np.int64 if self.modulus else np.float64

    def shapes(self) -> tuple[list[Shape], Floats]:
        """Each layer's shape, and about what share of the work is done with it."""
        shapes = list(list_shapes(self.blocks, self.log_droppable))
        widths = np.array([shape.extreme[-1] - shape.extreme[0] for shape in shapes], float)
        work = np.cumsum(widths ** (self.blocks.k - 1))
        return shapes, (work - work[0]) / (work[-1] - work[0])

    def shrinks(self) -> Iterator[float]:
        """The factor for each block's new weights, which keeps floats from overflowing.

        It is 1 for residues, and about 1 / (the block's number of rankings) for floats. Each factor makes up
        for the rounding of those before, which would otherwise grow with B.
        """
        excess = 0.0
        for scores, count in self.blocks.runs:
            orders = 1 if self.modulus else count_orders(scores)
            for _ in range(count):
                shrink = 1 / orders - excess / orders
                above, below = shrink.as_integer_ratio()
                excess += (above * orders - below) / below
                yield shrink

    def report(self, before: float, after: float, fraction: float) -> None:
        self.progress(before + (after - before) * fraction)


class Histogram(NamedTuple):
    """Float weights sum to FLOAT_TOTAL; residues are those of counts that sum to `Blocks.rankings()`."""

    b: int
    values: Ints
    weights: Array
    dropped: float = 0.0  # by trimming, and so missing from the weights

    @classmethod
    def of(cls, b: int, bins: Bins, cells: Array, unit: int = 1, dropped: float = 0.0) -> "Histogram":
        occupied = np.flatnonzero(cells)
        return cls(b, bins.values(occupied, unit), cells[occupied], dropped)

    def divided(self, surplus: int, modulus: int) -> "Histogram":
        """Divide residues by `surplus`, the number of times that the engine counted each ranking.

        Floats are scaled block by block, and need no division.
        """
        if not modulus:
            return self
        residues = self.weights.astype(object) * pow(surplus, -1, modulus) % modulus
        return self._replace(weights=residues.astype(np.int64))


def run_threads(jobs: Sequence[Callable[[Ints], None]], progress: Callable[[int], None]) -> None:
    """Run each job in a thread, with its signals (stop, steps done), and report the steps of all.

    The calling thread only waits, so Ctrl-C reaches it; it then asks the kernels to stop.
    """
    jobs[0](np.ones(16, np.int64))  # A job that is stopped at once compiles here, where Ctrl-C can end it.
    signals = np.zeros((len(jobs), 16), np.int64)  # A row is longer than a cache line.
    with concurrent.futures.ThreadPoolExecutor(len(jobs)) as pool:
        try:
            running = {pool.submit(job, row) for job, row in zip(jobs, signals, strict=True)}
            while running:
                done, running = concurrent.futures.wait(running, 0.1, concurrent.futures.FIRST_EXCEPTION)
                for future in done:
                    future.result()
                progress(int(signals[:, 1].sum()))
        finally:
            signals[:, 0] = 1
