"""The steps of the split-block convolution: gather, permute rows, permute columns, scatter.

Rows are the parts of states that get a block's lower scores, and columns those that get the upper ones.
A *panel* is WIDTH parts side by side, one in each lane. Weights are floats or residues (see `ring`).
"""

from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.engine.compiling.jit import hot_loop, inlined, kernel, lean_kernel
from exactfried.engine.compiling.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    load,
    prefetch,
    repeat,
    store,
    take,
    transpose,
    where,
)
from exactfried.engine.compiling.ring import add, scale
from exactfried.engine.scores import ABOVE, CONTROL, SPREAD
from exactfried.engine.split_block.moves import ENDS, NO_TALLY, Moves, build_moves
from exactfried.engine.split_block.sorted_vectors import Index, held, merge, move_to, ranks_of

# Places in a layer are scattered, and memory is slow, so they are requested this many panels before they
# are used. It is a power of two.
_AHEAD = 4


class Step(NamedTuple):
    """One block's work, shared by all threads."""

    old_index: Index
    old: Array  # (old states,) weight of one ordering of each state
    new_index: Index  # unused in the last block
    lower: Ints  # the distinct permutations of the block's lower scores
    upper: Ints
    stretch: int  # the old unit of score, in the new unit
    tally: int  # the statistic whose histogram to fill instead of a layer, or NO_TALLY
    least_squares: int  # the sum of squares in the histogram's first bin
    modulus: int


class Scratch(NamedTuple):
    panel: Array  # (length of a part, WIDTH)
    merged: Array  # (K, WIDTH)
    ranks: Ints  # (_AHEAD, WIDTH) a queue of places in a layer
    weights: Array  # (_AHEAD, WIDTH) what is to be added there


@inlined
def _panels(count: int) -> int:
    return -(-count // WIDTH)


@inlined
def _fill_panel(parts: Array, first: int, panel: Array) -> None:
    """Lay WIDTH parts side by side. Spare lanes repeat the last part; their weight is zero."""
    for lane in range(WIDTH):
        for position in range(parts.shape[1]):
            panel[position, lane] = parts[min(first + lane, len(parts) - 1), position]


@inlined
def _permute(moves: Moves, target: int, strip: Array, modulus: int) -> Lanes:
    """Add up the rows of `strip` (sources × WIDTH, flat) that a permutation sends to `target`."""
    even = odd = repeat(strip.dtype.type(0))  # Two sums, so that one need not wait for the other.
    move, end = moves.starts[target], moves.starts[target + 1]
    while move + 1 < end:
        even = add(even, load(strip, moves.origins[np.uint64(move)] * WIDTH), modulus)
        odd = add(odd, load(strip, moves.origins[np.uint64(move + 1)] * WIDTH), modulus)
        move += 2
    if move < end:
        even = add(even, load(strip, moves.origins[np.uint64(move)] * WIDTH), modulus)
    return add(even, odd, modulus)


@inlined
def _request(layer: Array, ranks: Lanes, slot: int, scratch: Scratch) -> None:
    store(scratch.ranks, slot * WIDTH, ranks)
    for lane in range(WIDTH):
        prefetch(layer, scratch.ranks[slot, lane])


@inlined
def _deliver(layer: Array, slot: int, scratch: Scratch, modulus: int) -> None:
    for lane in range(WIDTH):
        rank = np.uint64(scratch.ranks[slot, lane])
        layer[rank] = add(layer[rank], scratch.weights[slot, lane], modulus)


@hot_loop
def _gather(step: Step, rows: Moves, columns: Moves, first: int, strip: Array, scratch: Scratch) -> None:
    """Fill `strip` (rows × WIDTH) with the weight of each row joined to each column of one panel."""
    panel = scratch.panel[: columns.sources.shape[1]]
    _fill_panel(columns.sources, first, panel)
    column_orders = load(columns.orders, first)
    for ahead in range(len(rows.sources) + _AHEAD):
        row, slot = ahead - _AHEAD, ahead & (_AHEAD - 1)
        if row >= 0:
            ranks, weights = load(scratch.ranks, slot * WIDTH), repeat(strip.dtype.type(0))
            if any_lane(ranks >= 0):
                weights = where(ranks >= 0, take(step.old, max(ranks, 0)), 0)
                weights = scale(weights, column_orders * rows.orders[row], step.modulus)
            store(strip, row * WIDTH, weights)
        if ahead < len(rows.sources):
            merge(rows.sources[ahead], np.int64(0), panel, scratch.merged)  # A literal would compile it anew.
            inside = held(step.old_index, scratch.merged)
            if any_lane(inside):
                _request(
                    step.old,
                    where(inside, ranks_of(step.old_index, scratch.merged, inside), -1),
                    slot,
                    scratch,
                )
            else:
                store(scratch.ranks, slot * WIDTH, repeat(np.int64(-1)))


@hot_loop
def _permute_rows(
    rows: Moves, strip: Array, turned: Array, width: int, first: int, modulus: int, spare: Array
) -> None:
    """Write one panel of columns into `turned` (panels of new rows × `width` × WIDTH, flat), transposed."""
    for panel in range(0, len(rows.targets), WIDTH):
        for lane in range(WIDTH):
            weights = repeat(strip.dtype.type(0))
            if panel + lane < len(rows.targets):
                weights = _permute(rows, panel + lane, strip, modulus)
            store(spare, lane * WIDTH, weights)
        for lane in range(0, WIDTH, 4):
            transpose(spare, lane, turned, panel * width + first * WIDTH)


@hot_loop
def _scatter(
    step: Step, panel: Array, columns: Moves, strip: Array, twice: bool, new: Array, scratch: Scratch
) -> None:
    """Permute the columns of one panel of new rows, and add each weight to its state in `new`."""
    queued = 0
    for target in range(len(columns.targets)):
        weights = _permute(columns, target, strip, step.modulus)
        reached = weights != 0
        if not any_lane(reached):
            continue
        for mirrored in range(1 + twice):
            # The mirror image (see `sweep`): columns drop by K, and then all entries rise.
            merge(columns.targets[target], -mirrored * len(scratch.merged), panel, scratch.merged)
            if mirrored:
                for position in range(len(scratch.merged)):
                    lifted = load(scratch.merged, position * WIDTH) + columns.targets.shape[1]
                    store(scratch.merged, position * WIDTH, lifted)
            # Idle lanes add their zero to spare cells, one each, which is quicker than a branch.
            idle = load(_LANE_NUMBERS, 0) + step.new_index.size
            ranks = where(reached, ranks_of(step.new_index, scratch.merged, reached), idle)
            slot = queued & (_AHEAD - 1)
            if queued >= _AHEAD:
                _deliver(new, slot, scratch, step.modulus)
            _request(new, ranks, slot, scratch)
            store(scratch.weights, slot * WIDTH, weights)
            queued += 1
    for slot in range(min(queued, _AHEAD)):
        _deliver(new, slot, scratch, step.modulus)


_LANE_NUMBERS = np.arange(WIDTH)


@hot_loop
def _tally(
    step: Step, keys: Ints, columns: Moves, strip: Array, twice: bool, shift: int, cells: Array, spare: Array
) -> None:
    """As `_scatter`, in the last block: a state's statistic follows from its row's key and its column's."""
    for target in range(len(columns.targets)):
        store(spare, 0, _permute(columns, target, strip, step.modulus))
        for mirrored in range(1 + twice):
            key = columns.keys[target] + mirrored * shift
            for lane in range(len(keys)):
                if not spare[lane]:
                    continue
                if step.tally == SPREAD:
                    cell = (keys[lane] + key - step.least_squares) >> 1
                else:
                    greatest = max(keys[lane] & ENDS - 1, key & ENDS - 1) - ENDS // 2
                    cell = greatest - min(keys[lane], key) // ENDS
                cells[cell] = add(cells[cell], spare[lane], step.modulus)


@inlined
def _mirror_shift(step: Step, row_total: int) -> int:
    """What a slice's mirror image adds to a column's key (see `sweep`)."""
    low, high = step.lower.shape[1], step.upper.shape[1]
    if step.tally != SPREAD:
        return int(-(low + high) * (ENDS + 1))
    rows = row_total + low * (low - 1) // 2
    columns = step.old_index.floor[-1] - row_total + high * (2 * low + high - 1) // 2
    return int(2 * high * rows - 2 * low * columns + low * high * (low + high))


@kernel
def convolve_slices(step: Step, slices: Ints, new: Array, room: Array, signals: Ints) -> int:
    """Add to `new` what the given slices contribute.

    Each row of `slices` is the sum of the old entries that get the lower scores, and whether the slice
    also stands for its mirror image. `room` is working memory. `signals` is (stop, slices done).
    Where a slice needs more room, this returns how much; called again, it goes on from that slice.
    """
    floor, k = step.old_index.floor, len(step.old_index.floor) - 1
    scratch = Scratch(
        np.empty((k, WIDTH), np.int32),
        np.empty((k, WIDTH), np.int32),
        np.empty((_AHEAD, WIDTH), np.int64),
        np.empty((_AHEAD, WIDTH), new.dtype),
    )
    spare = np.empty(WIDTH * WIDTH, new.dtype)
    for number in range(signals[1], 0 if signals[0] else len(slices)):
        row_total, twice = slices[number, 0], slices[number, 1] != 0
        rows = build_moves(floor, row_total, step.stretch, step.lower, step.tally)
        columns = build_moves(floor, floor[-1] - row_total, step.stretch, step.upper, step.tally)
        width = len(columns.orders)
        turned_size = _panels(len(rows.targets)) * width * WIDTH
        if len(room) < turned_size + len(rows.sources) * WIDTH:
            return turned_size + len(rows.sources) * WIDTH
        strip = room[turned_size:]
        shift = _mirror_shift(step, row_total)

        for first in range(0, len(columns.sources), WIDTH):
            if signals[0]:
                return 0
            _gather(step, rows, columns, first, strip, scratch)
            _permute_rows(rows, strip, room, width, first, step.modulus, spare)
        for first in range(0, len(rows.targets), WIDTH):
            if signals[0]:
                return 0
            strip = room[first * width :]
            if step.tally != NO_TALLY:
                _tally(step, rows.keys[first : first + WIDTH], columns, strip, twice, shift, new, spare)
            else:
                panel = scratch.panel[: rows.targets.shape[1]]
                _fill_panel(rows.targets, first, panel)
                _scatter(step, panel, columns, strip, twice, new, scratch)
        signals[1] += 1
    return 0


@lean_kernel
def accumulate(total: Array, share: Array, modulus: int) -> None:
    """Add one thread's share to the total."""
    for cell in range(len(total)):
        total[cell] = add(total[cell], share[cell], modulus)


@inlined
def _tally_above(vector: Ints, weight: float, folded: bool, least: int, cells: Array, modulus: int) -> None:
    """A folded state's weight includes its reflection's. Both get all of it, which counts each twice."""
    last = len(vector) - 1
    for control in range(last + 1):
        cell = vector[last if control < last else last - 1] - vector[control] - least
        cells[cell] = add(cells[cell], weight, modulus)
        if folded:
            cell = vector[control] - vector[0 if control else 1] - least
            cells[cell] = add(cells[cell], weight, modulus)


@kernel
def settle(
    index: Index,
    layer: Array,
    kept: Ints,
    tally: int,
    least: int,
    cells: Array,
    shrink: float,
    modulus: int,
) -> float:
    """Tally a finished layer, and turn each state's weight into that of one of its orderings.

    To stay in whole numbers the result is K! times too large, and twice that in a folded layer. Returns the
    weight below the floor `kept`.
    """
    k, dropped = len(kept) - 1, 0.0
    vector = np.empty(k, np.int64)
    for rank in range(index.size):
        move_to(index, vector, rank)
        weight = layer[rank]
        if not weight:
            continue
        squares, prefix, cut, own_reflection, run = 0, 0, False, index.folded, 1
        for position in range(k):
            entry = vector[position]
            squares, prefix = squares + entry * entry, prefix + entry
            cut |= prefix < kept[position + 1]
            own_reflection &= entry + vector[k - 1 - position] == index.top
            run = run + 1 if position and entry == vector[position - 1] else 1
            if run > 1:  # Factor by factor, since K! can be too large for `scale`.
                weight = scale(weight, float(run), modulus)
        if tally == ABOVE and len(cells):
            _tally_above(vector, layer[rank], index.folded, least, cells, modulus)
        for control in range(0 if tally == ABOVE or not len(cells) else k if tally == CONTROL else 1):
            distance = max(vector[k - 1] - vector[control], vector[control] - vector[0])
            cell = (squares - least) >> 1 if tally == SPREAD else distance
            cells[cell] = add(cells[cell], layer[rank], modulus)
        if cut:
            dropped += layer[rank]
        layer[rank] = scale(weight, shrink * (1 + own_reflection), modulus)
    return dropped
