"""The laws of T for many small tables of midranks at once, in sparse matrix products. Nothing compiles.

Doubled and centred, the midranks of b blocks add up to a vector that b untied blocks' extreme majorizes. So
all tables can share one numbering of the states, in which each layer is the start of the next. Adding a
block is then one matrix for each pattern of ties, and it is applied to many laws' layers side by side.
Laws whose blocks begin alike share those layers. Counts are floats, which are exact up to 2^53.

Cost: states × rankings additions for each layer that is not shared.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csc_array

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.checks import BatchCheck
from exactfried.engine.fourier.workers import Workers
from exactfried.engine.scores import Scores, count_orders, list_orders

Result = TypeVar("Result")

_CELLS_AT_ONCE = 2**20  # of the layers that stand side by side
_LEAST_AT_ONCE = 8  # laws


class Laws(NamedTuple):
    """Some of a batch's laws, checked."""

    numbers: Ints
    squares: Ints  # each value of Σx² that the score sums x may have, ascending
    counts: Floats  # [law, value] of rankings


def map_laws(use: Callable[[Laws], Result], patterns: Ints, repeats: Ints, workers: Workers) -> list[Result]:
    """Count the laws a few at a time, and keep only what `use` makes of them.

    `patterns` has rows of ascending scores, 2 × midrank − (K + 1). `repeats` is laws × patterns.
    """
    checks = BatchCheck(patterns, repeats)
    # Patterns with many rankings go first, where layers are small and most often shared.
    by_orders = np.argsort([-count_orders(scores) for scores in patterns.tolist()], kind="stable")
    ends = np.cumsum(repeats[:, by_orders], axis=1)
    space = _Space(patterns[by_orders].tolist(), int(ends.max()))
    order, size = np.lexsort(-ends.T[::-1]), max(_CELLS_AT_ONCE // space.sizes[-1], _LEAST_AT_ONCE)

    def piece(first: int) -> Result:
        numbers = order[first : first + size]
        laws = Laws(numbers, space.squares, space.count(ends[numbers]))
        checks.check(*laws)
        return use(laws)

    return workers.map(piece, range(0, len(order), size))


class _Space:
    """The states of up to b blocks, numbered by the first layer that holds them."""

    def __init__(self, patterns: Sequence[Scores], b: int) -> None:
        k = len(patterns[0])
        states, self.sizes = _list_states(k, b)
        digits = (2 * b * k) ** np.arange(k - 1)
        keys, by_key = np.unique(states[:, 1:] @ digits, return_index=True)

        def numbers_after(order: Scores) -> Array:
            moved = np.sort(states[: self.sizes[-2]] + order)
            return by_key[np.searchsorted(keys, moved[:, 1:] @ digits)].astype(np.int32)

        self.squares, bins = np.unique((states**2).sum(axis=1), return_inverse=True)
        # [whether it is a law's last block][pattern][state, ranking] the next state, or its bin
        onward = [np.stack([*map(numbers_after, list_orders(scores))], axis=1) for scores in patterns]
        self._targets = onward, [bins.astype(np.int32)[targets] for targets in onward]
        self._ones = np.ones(max(targets.size for targets in onward))
        self._matrices: dict[tuple[int, int, bool], csc_array] = {}

    def _matrix(self, pattern: int, before: int, is_last: bool) -> csc_array:
        """It adds a block to so many. The last layer is never built: its states go straight to their bins."""
        if (key := (pattern, before, is_last)) not in self._matrices:
            targets = self._targets[is_last][pattern][: self.sizes[before]]
            rows = len(self.squares) if is_last else self.sizes[before + 1]
            matrix = csc_array((rows, len(targets)))
            # Its constructor would copy these, which are views of the largest layer's.
            matrix.data, matrix.indices = self._ones[: targets.size], targets.ravel()
            matrix.indptr = np.arange(0, targets.size + 1, targets.shape[1], dtype=np.int32)
            self._matrices[key] = matrix
        return self._matrices[key]

    def count(self, ends: Ints) -> Floats:
        """[law, bin]. `ends` is [law, pattern]: the number of blocks up to and with that pattern's."""
        counts, laws = np.empty((len(ends), len(self.squares))), np.arange(len(ends))
        layers, columns = np.ones((1, 1)), np.zeros(len(ends), np.int64)  # each law's column in `layers`
        for before in range(ends.max()):
            patterns, are_last = (ends[laws] <= before).sum(axis=1), ends[laws, -1] == before + 1
            grown, width = [], 0
            for pattern, is_last in sorted(set(zip(patterns.tolist(), are_last.tolist(), strict=True))):
                own = laws[(patterns == pattern) & (are_last == is_last)]
                sources, places = np.unique(columns[own], return_inverse=True)
                product = self._matrix(pattern, before, is_last) @ layers.take(sources, axis=1)
                if is_last:
                    counts[own] = product.T[places]
                else:
                    columns[own], width = width + places, width + len(sources)
                    grown.append(product)
            layers, laws = np.hstack(grown or [layers]), laws[~are_last]
        return counts


def _list_states(k: int, b: int) -> tuple[Ints, list[int]]:
    """The ascending vectors with a sum of 0 that b blocks can reach, and how many 0, 1, ... blocks can."""
    # The j least entries of one block add up to at least −j (K − j).
    depths = np.arange(1, k) * np.arange(k - 1, 0, -1)
    states = np.arange(-b * depths[0], 1)[:, None]
    for place in range(1, k - 1):
        sums = states.sum(axis=1)
        least, most = np.maximum(states[:, -1], -b * depths[place] - sums), -sums // (k - place)
        choices = np.maximum(most - least + 1, 0)
        entries = np.arange(choices.sum()) + np.repeat(least - np.cumsum(choices) + choices, choices)
        states = np.column_stack([np.repeat(states, choices, axis=0), entries])
    first_layers = (-(np.cumsum(states, axis=1) // depths)).max(axis=1)
    states = np.column_stack([states, -states.sum(axis=1)])[np.argsort(first_layers, kind="stable")]
    return states, np.cumsum(np.bincount(first_layers)).tolist()
