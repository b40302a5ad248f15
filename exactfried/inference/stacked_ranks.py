"""The ranks of many tables of one size, and which of them have the same null law."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.statistics.given import GivenBlocks
from exactfried.statistics.ranks import Ranks, near_ties

_CELLS_AT_ONCE = 2**16  # Pieces that fit the processor's cache rank sooner, and need less memory.


class LawGroup(NamedTuple):
    """Tables with one null law."""

    tables: Ints
    examples: Ints  # a table for each distinct statistic, ascending
    places: Ints  # each table's among those


class StackedRanks:
    def __init__(self, values: Array, complete: Array) -> None:
        """`values` is tables × blocks × treatments. Only `complete` blocks count, and tables with some."""
        count, b, k = values.shape
        self._complete = complete
        self._scores: Array = np.zeros(values.shape, np.int16)  # as in `Ranks`
        self.nearly_tied: tuple[int, Array] | None = (
            None  # the first table with nearly equal values, and those
        )
        for first in range(0, count, step := _CELLS_AT_ONCE // (b * k) + 1):
            blocks = values[first : first + step].reshape(-1, k)
            self._scores[first : first + step] = Ranks.of(blocks).scores.reshape(-1, b, k)
            if not self.nearly_tied and len((found := near_ties(blocks))[0]):
                self.nearly_tied = first + int(found[0][0]) // b, found[1]
        self._scores[~complete] = 0
        self._block_squares = np.einsum("nbk,nbk->nb", self._scores, self._scores, dtype=np.int64)
        self._within = np.maximum(self._block_squares.sum(axis=1), 1)
        sums = self._scores.sum(axis=1, dtype=np.int64)
        self.squares = np.einsum("nk,nk->n", sums, sums)  # of each table's score sums
        self.statistics = (k - 1.0) * self.squares / self._within
        self.k = k
        # Tables with one null law have one number, and each law has a table as its example.
        _, self._examples, self.laws = np.unique(self._law_keys(), return_index=True, return_inverse=True)

    def given(self, table: int) -> GivenBlocks:
        return Ranks(self._scores[table, self._complete[table]].astype(np.int64)).given

    def spreads(self, tables: Ints, step: int) -> list[int]:
        """The spread of each of these tables, with its score sums in units of `step`."""
        return [self.k * squares // step**2 for squares in self.squares[tables].tolist()]

    def patterns(self) -> tuple[Ints, Ints]:
        """The distinct rows of ascending scores that are not constant, and how often each law has each."""
        ascending = np.sort(self._scores[self._examples], axis=2)
        laws, blocks = np.nonzero(ascending[:, :, 0])
        rows = ascending[laws, blocks]
        numbers = _row_numbers(rows)
        patterns = np.empty((numbers.max(initial=-1) + 1, self.k), np.int64)
        patterns[numbers] = rows
        repeats = np.zeros((len(ascending), len(patterns)), np.int64)
        np.add.at(repeats, (laws, numbers), 1)
        return patterns, repeats

    def groups(self, wanted: Array) -> Iterator[LawGroup]:
        """The tables where `wanted` is true, in groups that share a null law."""
        laws = self.laws
        order = np.argsort(laws, kind="stable")
        order = order[wanted[order] & self._complete[order].any(axis=1)]
        for tables in np.split(order, np.flatnonzero(np.diff(laws[order])) + 1) if len(order) else ():
            _, firsts, places = np.unique(self.squares[tables], return_index=True, return_inverse=True)
            yield LawGroup(tables, tables[firsts], places)

    def _law_keys(self) -> Ints:
        """Equal where tables have the same patterns of ties, in any order, or their mirror images."""
        count, b, k = self._scores.shape
        tied_blocks = self._block_squares < k * (k**2 - 1) // 3
        tied = np.flatnonzero(tied_blocks.any(axis=1))
        laws = np.zeros(count, np.int64)
        if len(tied):
            ascending = np.sort(self._scores[tied], axis=2)
            patterns = _row_numbers(np.stack((ascending, -ascending[..., ::-1])).reshape(-1, k))
            patterns = np.where(self._complete[tied], patterns.reshape(2, -1, b), -1)
            laws[tied] = 1 + _row_numbers(np.sort(patterns).reshape(-1, b)).reshape(2, -1).min(axis=0)
        return laws


def _row_numbers(rows: Array) -> Ints:
    """Equal for equal rows. Rows sort fastest as the digits of one number, and else as bytes."""
    least = int(rows.min(initial=0))
    radix, length = int(rows.max(initial=0)) - least + 1, rows.shape[1]
    if length * radix.bit_length() < 63:
        keys = (rows.astype(np.int64) - least) @ radix ** np.arange(length)
    else:
        keys = np.ascontiguousarray(rows).view(f"V{length * rows.itemsize}")[:, 0]
    return np.unique(keys, return_inverse=True)[1]
