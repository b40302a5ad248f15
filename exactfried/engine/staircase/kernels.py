"""The staircase engine's loops: extend a slice, sum over rows, sum over columns, tally.

A *panel* is WIDTH parts side by side, one in each lane. Weights are floats or residues (see `ring`). Lanes
past the staircase carry other weights along, and are masked at the end.
"""

from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.engine.compiling.jit import hot_loop, inlined, lean_kernel
from exactfried.engine.compiling.lanes import WIDTH, Lanes, load, prefetch, repeat, store, transpose, where
from exactfried.engine.compiling.ring import add, scale, shrunk
from exactfried.engine.scores import ABOVE, CONTROL, SPREAD
from exactfried.engine.staircase.layers import Indexed, Places, Source, Stairs, Traits
from exactfried.engine.staircase.sweep import Deals

_LANE_NUMBERS = np.arange(WIDTH)
_LINE = 8  # weights in a cache line
_COLUMNS_AHEAD = 6  # Columns lie far apart in a layer, so each is requested before its turn.


class Scratch(NamedTuple):
    """One thread's working memory."""

    extended: Array  # an extended slice, row after row; row 0 is zeros, for absent rows
    row_offsets: Ints  # where each of those rows starts
    square: Array  # (WIDTH, WIDTH) part of the strip, before it is transposed
    strip: Array  # (1 + old columns, WIDTH) a panel of new rows, summed over rows; again after zeros
    row_moves: Array  # (panels, permutations, WIDTH) the number of each new row less each permutation
    column_moves: Array
    merged: Array  # (K + 2, WIDTH) whole states, then the cells of their row and column in `Places`


@inlined
def _cell_term(box: Array, place: int, entry: Lanes) -> Lanes:
    """One entry's share of a part's offset in the table `Places`. Entries outside its box are clipped."""
    return (min(max(entry, box[0, place]), box[1, place]) - box[0, place]) * box[2, place]


@hot_loop
def _list_moves(
    entries: Array, first: int, count: int, orders: Array, places: Places, old_first: int, moves: Array
) -> None:
    """Find the old part that each of `count` new parts comes from, under each of the `orders`.

    `moves` gets 1 + that part's number within its slice, or 0 if there is no such part.
    """
    box, stride, last, filled = places.box, entries.shape[1], len(entries) - 1, 0
    for panel in range(first, first + count, WIDTH):
        for order in range(len(orders)):
            a = load(entries, panel) - orders[order, 0]
            b = load(entries, panel + stride) - orders[order, 1]
            if last == 1:
                cell = _cell_term(box, 0, min(a, b)) + _cell_term(box, 1, max(a, b))
            else:  # A network for four. The hand's padding sorts a missing fourth entry last.
                c = load(entries, panel + 2 * stride) - orders[order, 2]
                d = load(entries, panel + last * stride) - orders[order, 3]
                a, b, c, d = min(a, b), max(a, b), min(c, d), max(c, d)
                a, b, c, d = min(a, c), min(b, d), max(a, c), max(b, d)
                cell = _cell_term(box, 0, a) + _cell_term(box, 1, min(b, c))
                cell += _cell_term(box, 2, max(b, c)) + _cell_term(box, 3, d)
            store(moves, filled, cell)
            filled += WIDTH
    numbers = places.numbers
    for move in range(np.uint64(filled)):  # Unsigned, so that no index is checked for its sign.
        moves[move] = max(numbers[np.uint32(moves[move])] - old_first, 0)


@hot_loop
def _locate(rows: Array, row: int, columns: Array, first: int, stored: Indexed, merged: Array) -> None:
    """Sort one row into a panel of columns, fold the states, and find their parts' cells in `Places`."""
    low, k, mirror = len(rows), len(rows) + len(columns), stored.stairs.mirror
    for place in range(k):  # An insertion sort; the column's entries are in order already.
        if place < len(columns):
            entry = load(columns, first + place * columns.shape[1])
        else:
            entry = repeat(rows[place - len(columns), row])
            for before in range(place):
                other = load(merged, before * WIDTH)
                store(merged, before * WIDTH, min(entry, other))
                entry = max(entry, other)
        store(merged, place * WIDTH, entry)
    leans_low = load(merged, (k - 1) // 2 * WIDTH) + load(merged, low * WIDTH) < mirror
    row_cell = column_cell = repeat(np.int32(0))
    for place in range(k):
        reflected = repeat(np.int32(mirror)) - load(merged, (k - 1 - place) * WIDTH)
        entry = where(leans_low, reflected, load(merged, place * WIDTH))
        if place < low:
            row_cell += _cell_term(stored.rows.box, place, entry)
        else:
            column_cell += _cell_term(stored.columns.box, place - low, entry)
    store(merged, k * WIDTH, row_cell)
    store(merged, (k + 1) * WIDTH, column_cell)


@hot_loop
def _extend(old: Source, number: int, shrink: float, modulus: int, scratch: Scratch) -> None:
    """Fill `scratch.extended` with the old slice of this number."""
    seen, origins, weights = old.seen.stairs, old.stored.stairs.origins, old.weights
    extended, merged, k = scratch.extended, scratch.merged, len(scratch.merged) - 2
    first_row, first_column = seen.rows.starts[number], seen.columns.starts[number]
    start = at = len(scratch.strip) // WIDTH
    for row in range(first_row, seen.rows.starts[number + 1]):
        scratch.row_offsets[1 + row - first_row] = at
        for column in range(old.plain_widths[row]):
            extended[np.uint64(at + column)] = weights[
                np.uint64(origins[np.uint64(first_column + column)] + row)
            ]
        for column in range(old.plain_widths[row], old.widths[row], WIDTH):
            _locate(seen.rows.entries, row, seen.columns.entries, first_column + column, old.stored, merged)
            for lane in range(min(WIDTH, old.widths[row] - column)):
                own_row = old.stored.rows.numbers[np.uint32(merged[k, lane])] - 1
                own_column = old.stored.columns.numbers[np.uint32(merged[k + 1, lane])] - 1
                held = min(own_row, own_column) >= 0
                extended[at + column + lane] = weights[origins[own_column] + own_row] if held else 0
        at += old.widths[row]
    for cell in range(start, start if modulus else at, WIDTH):
        store(extended, cell, shrunk(load(extended, cell), shrink, modulus))


@hot_loop
def _sum_rows(first: int, count: int, permutations: int, width: int, modulus: int, scratch: Scratch) -> None:
    """Fill `width` columns of the strip, for `count` new rows from the panel that starts at `first`."""
    extended, offsets = scratch.extended, scratch.row_offsets
    moves = scratch.row_moves[first * permutations :]
    for column in range(0, width, WIDTH):
        for lane in range(count):
            total = repeat(extended.dtype.type(0))
            for move in range(permutations):
                source = offsets[np.uint32(moves[np.uint64(lane + move * WIDTH)])] + column
                total = add(total, load(extended, source), modulus)
                # More rows are read at once than the processor can follow by itself.
                prefetch(extended, source + WIDTH + _LINE - 1)
                prefetch(extended, source + 2 * WIDTH - 1)
            store(scratch.square, lane * WIDTH, total)
        for lane in range(0, count, 4):
            transpose(scratch.square, lane, scratch.strip, (1 + column) * WIDTH)


@hot_loop
def _sum_columns(
    origins: Ints, heights: Ints, first: int, permutations: int, modulus: int, scratch: Scratch, new: Array
) -> None:
    """Add to `new` the panel of rows from `first`, in all columns that reach it."""
    strip, moves, lanes = scratch.strip, scratch.column_moves, load(_LANE_NUMBERS, 0)
    for column in range(len(heights)):
        if heights[column] <= first:
            return
        ahead = origins[min(column + _COLUMNS_AHEAD, len(origins) - 1)] + first
        prefetch(new, ahead)
        prefetch(new, ahead + _LINE)
        prefetch(new, ahead + WIDTH - 1)
        start = (column & -WIDTH) * permutations + (column & (WIDTH - 1))
        total = load(strip, moves[np.uint64(start)] * WIDTH)
        for move in range(1, permutations):
            total = add(total, load(strip, moves[np.uint64(start + move * WIDTH)] * WIDTH), modulus)
        total = where(lanes < heights[column] - first, total, 0)
        store(new, origins[column] + first, add(total, load(new, origins[column] + first), modulus))


@lean_kernel
def add_slices(
    old: Source,
    deals: Deals,
    shrink: float,
    modulus: int,
    new: Stairs,
    weights: Array,
    first_slice: int,
    end_slice: int,
    scratch: Scratch,
    signals: Ints,
) -> None:
    """Fill the new slices from `first_slice` to `end_slice`. `signals` is (stop, columns done)."""
    seen = old.seen.stairs
    for number in range(len(seen.totals)):
        extended = False
        old_edges = seen.columns.edges[seen.columns.starts[number] : seen.columns.starts[number + 1]]
        for deal in range(len(deals.row_totals)):
            target = seen.totals[number] + deals.row_totals[deal] - new.totals[0]
            if signals[0] or not first_slice <= target < end_slice:
                continue
            row, column, end = (
                new.rows.starts[target],
                new.columns.starts[target],
                new.columns.starts[target + 1],
            )
            signals[1] += end - column
            while end > column and not new.heights[end - 1]:
                end -= 1
            if end == column:
                continue
            if not extended:
                _extend(old, number, shrink, modulus, scratch)
                extended = True
            row_orders = deals.rows.orders[deals.rows.starts[deal] : deals.rows.starts[deal + 1]]
            orders = deals.columns.orders[deals.columns.starts[deal] : deals.columns.starts[deal + 1]]
            heights, origins = new.heights[column:end], new.origins[column:end]
            _list_moves(
                new.rows.entries,
                row,
                heights[0],
                row_orders,
                old.seen.rows,
                seen.rows.starts[number],
                scratch.row_moves,
            )
            _list_moves(
                new.columns.entries,
                column,
                end - column,
                orders,
                old.seen.columns,
                seen.columns.starts[number],
                scratch.column_moves,
            )
            width = len(old_edges)
            for first in range(0, heights[0], WIDTH):
                while width and old_edges[width - 1] < new.rows.edges[row + first] - deals.greatest[deal]:
                    width -= 1
                _sum_rows(first, min(WIDTH, heights[0] - first), len(row_orders), width, modulus, scratch)
                _sum_columns(origins, heights, first, len(orders), modulus, scratch, weights[row:])


@inlined
def _entry(rows: Array, row: int, columns: Array, column: int, place: int) -> int:
    return int(rows[place, row] if place < len(rows) else columns[place - len(rows), column])


@lean_kernel
def settle_states(
    stairs: Stairs,
    lower: Traits,
    upper: Traits,
    permutations: int,
    weights: Array,
    tally: int,
    least: int,
    cells: Array,
    modulus: int,
) -> float:
    rows, columns, dropped = stairs.rows.entries, stairs.columns.entries, 0.0
    low, k = len(rows), len(rows) + len(columns)
    for number in range(len(stairs.totals)):
        first_row = stairs.rows.starts[number]
        for column in range(stairs.columns.starts[number], stairs.columns.starts[number + 1]):
            edge, greatest, origin = columns[0, column], columns[k - low - 1, column], stairs.origins[column]
            column_cut, ways = upper.cut[column], permutations / upper.symmetries[column]
            for row in range(np.uint64(first_row), np.uint64(first_row + stairs.heights[column])):
                cut = column_cut or lower.cut[row]
                if not (cut or len(cells)):
                    continue
                orderings, inner = ways / lower.symmetries[row], rows[low - 1, row]
                for joined in range(1, 1 + lower.inner_runs[row] * (inner == edge)):
                    orderings = orderings * joined / (upper.inner_runs[column] + joined)
                # In a folded layer, a state may also stand for its reflection.
                is_twice = stairs.mirror > 0 and edge + (edge if k % 2 else inner) > stairs.mirror
                place = origin + np.int64(row)
                if tally == ABOVE and len(cells):
                    weight = scale(weights[place], orderings, modulus)
                    for control in range(k):
                        entry = _entry(rows, row, columns, column, control)
                        highest = greatest if control < k - 1 else columns[k - low - 2, column]
                        cell = highest - entry - least
                        cells[cell] = add(cells[cell], weight, modulus)
                        if is_twice:
                            cell = entry - rows[0 if control else 1, row] - least
                            cells[cell] = add(cells[cell], weight, modulus)
                weight = scale(weights[place], orderings * (1 + is_twice), modulus)
                if cut:
                    dropped += weight
                    weights[place] = 0
                for control in range(0 if tally == ABOVE or not len(cells) else k if tally == CONTROL else 1):
                    if tally == SPREAD:
                        cell = (lower.squares[row] + upper.squares[column] - least) >> 1
                    else:
                        entry = _entry(rows, row, columns, column, control)
                        cell = max(greatest - entry, entry - rows[0, row])
                    cells[cell] = add(cells[cell], weight, modulus)
    return dropped
