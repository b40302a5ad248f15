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
        self._between = np.einsum("nk,nk->n", sums, sums)
        self.statistics = (k - 1.0) * self._between / self._within

    def given(self, table: int) -> GivenBlocks:
        return Ranks(self._scores[table, self._complete[table]].astype(np.int64)).given

    def spreads(self, tables: Ints, step: int) -> list[int]:
        """Of these tables' score sums, in this step."""
        k = self._scores.shape[2]
        return [k * squares // step**2 for squares in self._between[tables].tolist()]

    def groups(self) -> Iterator[LawGroup]:
        laws = self._law_numbers()
        order = np.argsort(laws, kind="stable")
        order = order[self._complete[order].any(axis=1)]
        for tables in np.split(order, np.flatnonzero(np.diff(laws[order])) + 1) if len(order) else ():
            _, firsts, places = np.unique(self._between[tables], return_index=True, return_inverse=True)
            yield LawGroup(tables, tables[firsts], places)

    def _law_numbers(self) -> Ints:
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
    """Equal for equal rows. Rows as bytes sort fast."""
    as_bytes = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")
    return np.unique(as_bytes[:, 0], return_inverse=True)[1]
