"""Where to cut the blocks into two sides, and what the count will then cost.

Work is in seconds on the cost model's reference machine, and depends on the blocks alone.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from exactfried.core import budget, machine
from exactfried.core.exceptions import OutOfReachError
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.incomplete.blocks import Block, IncompleteBlocks
from exactfried.engine.scores import count_orders

_MOST_STATE_CELLS = 3e7  # states × treatments on one side, which keeps the memory under about 1.5 GB
_BYTES_PER_STATE_CELL = 50
_MOST_BLOCKS, _MOST_ORDERS = 5000, 10**6
_TELLING_WORK = 2.0  # From less, the rest cannot be foretold.
_SORTED_MOVES = 3  # for each unsorted state that the sorted ones stand for


class Split(NamedTuple):
    first: list[Block]  # with all the complete blocks, at its start
    second: list[Block]
    cost: budget.Cost  # Its work is infinite where no cut is within the limits.
    milestones: Sequence[float] = ()  # the predicted work by the end of each block, of one side and then both


class Meter:
    """Counts the work as it is done, since the numbers of states are only estimates.

    It gives up as soon as the work so far shows that the whole will not fit in `most` seconds or in memory.
    """

    def __init__(self, split: Split, most: float, progress: Callable[[float], None]) -> None:
        self._cost, self._milestones = split.cost, iter(split.milestones)
        self._most, self._progress, self._spent, self._expected = most, progress, 0.0, split.cost.work
        self._room = min(1.5 * _MOST_STATE_CELLS * _BYTES_PER_STATE_CELL, machine.free_memory())

    def spend(self, work: float, state_cells: int = 0) -> None:
        self._spent += work
        self._check(self._spent, state_cells * _BYTES_PER_STATE_CELL)
        self._progress(min(self._spent / self._expected, 1))

    def finish_block(self) -> None:
        """Scale the prediction by the overrun of the blocks so far, and give up if it is then too much."""
        if (predicted := next(self._milestones, 0)) and self._spent > _TELLING_WORK:
            excess = self._spent / predicted
            self._expected = excess * self._cost.work
            self._check(self._expected, excess * self._cost.shared_memory)

    def extrapolate(self, since: float, share: float) -> None:
        """Predict the whole work from the finished `share` of the last stage, and give up if it is too much.

        `since` is the work that had been spent when that stage began.
        """
        if self._spent - since > _TELLING_WORK:
            self._expected = since + (self._spent - since) / share
            self._check(self._expected, 0)

    @property
    def spent(self) -> float:
        return self._spent

    def _check(self, work: float, memory: float) -> None:
        if work > self._most or memory > self._room:
            raise OutOfReachError(
                "The exact p-value for these incomplete blocks is out of reach: its count is growing past "
                f"the limit of {'time' if work > self._most else 'memory'}. `--method auto` samples it."
            )


def move_seconds(bits: float) -> float:
    """The time to add one ranking of a block to one state, where the counts have so many bits."""
    return SECONDS.incomplete_move if bits < 63 else SECONDS.incomplete_long_move * (1 + bits / 2000)


def best_split(blocks: IncompleteBlocks) -> Split:
    """The cut into two sides with the least predicted work. No block may be constant."""
    k, best = blocks.k, Split([], [], budget.Cost(work=math.inf))
    if (
        len(blocks.scores) > _MOST_BLOCKS
        or (inverting := SECONDS.incomplete_inverse * k**4) > budget.TIME_LIMIT
    ):
        return best
    # Blocks that are alike stand together, and ties come last, so that many states merge early.
    listed = sorted(blocks.listed(), key=lambda one: (-len(one.cells), -len(set(one.scores)), one))
    complete = int(np.count_nonzero(blocks.sizes == k))
    firsts, seconds = [*_growth(listed, k)], [*_growth(listed[complete:][::-1], k)]
    for cut, (states, first_work) in enumerate(firsts):
        if (rest := len(listed) - cut) < len(seconds):
            others, other_work = seconds[rest]
            work = first_work + other_work + inverting + SECONDS.incomplete_pair * states * others
            work += SECONDS.incomplete_state * (states + others)
            if work < min(best.cost.work, budget.TIME_LIMIT):
                cost = budget.Cost(work=work, shared_memory=_BYTES_PER_STATE_CELL * k * max(states, others))
                best = Split(listed[:cut], listed[cut:][::-1], cost)
    milestones = [work for _, work in firsts[: len(best.first) + 1]]
    milestones += [milestones[-1] + work for _, work in seconds[1 : len(best.second) + 1]]
    return best._replace(milestones=milestones[1:])


def _growth(blocks: Sequence[Block], k: int) -> Iterator[tuple[float, float]]:
    """About how many states there are after 0, 1, 2... blocks, and the work so far, within the limits.

    Untied blocks of one size have about as many sums as the graph of their pairs has forests, which its
    Laplacian's eigenvalues tell. A tied block counts as an untied one of its variance, on a finer grid.
    """
    laplacians = defaultdict[int, np.ndarray](lambda: np.zeros((k, k)))
    units, counts = defaultdict[int, int](int), defaultdict[int, float](lambda: 1.0)
    states, work, bits = 1.0, 0.0, 0.0
    yield states, work
    for cells, scores in blocks:
        if (orders := count_orders(scores)) > _MOST_ORDERS:
            return
        size, bits = len(cells), bits + math.log2(orders)
        laplacian, spacing = laplacians[size], math.sqrt(12 * np.dot(scores, scores) / (size**3 - size))
        laplacian[np.ix_(cells, cells)] += spacing * (size * np.eye(size) - 1)
        units[size] = math.gcd(units[size], *(score - scores[0] for score in scores))
        eigenvalues = np.linalg.eigvalsh(laplacian) / units[size]
        log_forests = np.log(eigenvalues[eigenvalues > 1e-6] + 1.5).sum()
        forests = math.exp(min(log_forests, 100)) / np.count_nonzero(laplacian.diagonal())
        counts[size] = min(counts[size] * orders, forests)
        before, states = states, math.prod(counts.values())
        moves = _SORTED_MOVES * states if size == k else before * orders
        work += moves * move_seconds(bits)
        if states * k > _MOST_STATE_CELLS or work > budget.TIME_LIMIT:
            return
        yield states, work
