"""Three treatments: a six-point stencil on a flat grid.

`grid[low, middle]` is the weight of one ordering of the score sums low ≤ middle ≤ high; their total
fixes `high`. A cell is the sum of at most six cells of the layer before, which lie in contiguous rows
except near the diagonals, where they need sorting. A sweep costs about B³ / 4 cells.
"""

from collections.abc import Iterator

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.engine.compiling.jit import inlined, lean_kernel
from exactfried.engine.compiling.lanes import WIDTH, load, repeat, store
from exactfried.engine.compiling.ring import add, scale, shrunk
from exactfried.engine.passes import FLOAT_TOTAL, Histogram, Pass
from exactfried.engine.scores import ABOVE, CONTROL, SPREAD, Bins, list_orders


def sweep(job: Pass) -> Iterator[Histogram]:
    """Yield the histogram after each wanted number of blocks."""
    shapes, work = job.shapes()
    extremes = np.array([shape.extreme * shape.unit for shape in shapes])
    # The grid moves with the layer: its origin is the least sum that the layer holds.
    origins, totals = extremes[:, 0].tolist(), (extremes - extremes[:, :1]).sum(axis=1).tolist()
    moves = np.diff(origins, prepend=0).tolist()
    margin = max(scores[-1] for scores, _ in job.blocks.runs)  # of zeros, read at negative sums
    size = (margin + max(totals) // 3 + max(moves) + 1, margin + max(totals) // 2 + max(moves) + 1 + WIDTH)
    old, new = np.zeros(size, job.dtype), np.zeros(size, job.dtype)
    old[margin, margin] = 1 if job.modulus else FLOAT_TOTAL
    orders = {scores: np.array(list_orders(scores)) for scores, _ in job.blocks.runs}
    first_orders, dropped = len(orders[job.blocks.runs[0][0]]), 0.0
    for done, (scores, shape, shrink) in enumerate(zip(job.blocks, shapes, job.shrinks(), strict=True)):
        _add_block(old, new, margin, totals[done], orders[scores], moves[done], shrink, job.modulus)
        old, new = new, old
        job.progress(work[done])
        if done + 1 in job.wanted:
            bins = Bins.under(extremes[done] - origins[done], job.tally)
            cells = np.zeros(bins.count, job.dtype)
            top = int(extremes[done, 2]) - origins[done]
            _tally(old, margin, bins.total, top, bins.code, bins.least, cells, job.modulus)
            yield Histogram.of(done + 1, bins, cells, 1, dropped).divided(first_orders, job.modulus)
        if shape.is_cut:
            least, _, most = (shape.kept * shape.unit - origins[done]).tolist()
            dropped += _cut(old, margin, totals[done], least, most, int(extremes[done, 2]) - origins[done])


@inlined
def _sorted_sum(
    old: Array, margin: int, low: int, middle: int, high: int, rankings: Ints, modulus: int
) -> float:
    weight = old.dtype.type(0)
    for ranking in range(len(rankings)):
        x, y, z = low - rankings[ranking, 0], middle - rankings[ranking, 1], high - rankings[ranking, 2]
        median = max(min(x, y), min(max(x, y), z))
        weight = add(weight, old[margin + min(min(x, y), z), margin + median], modulus)
    return weight  # type: ignore[no-any-return]


@lean_kernel
def _add_block(
    old: Array, new: Array, margin: int, total: int, rankings: Ints, move: int, shrink: float, modulus: int
) -> None:
    """Fill `new`, whose score sums add up to `total`, from `old`, whose origin is `move` lower."""
    width, reach = old.shape[1], rankings[0, 2]
    for low in range(total // 3 + 1):
        row, last = (margin + low) * width + margin, (total - low) // 2
        for middle in range(low, last + 1, WIDTH):
            weights = repeat(old.dtype.type(0))
            for ranking in range(len(rankings)):
                source = row + middle + (move - rankings[ranking, 0]) * width + move - rankings[ranking, 1]
                weights = add(weights, load(old, source), modulus)
            store(new, row + middle, shrunk(weights, shrink, modulus))
        middle = low
        while middle <= last:  # Redo the two ends of the row, whose sources are out of order.
            weight = _sorted_sum(old, margin + move, low, middle, total - low - middle, rankings, modulus)
            new[margin + low, margin + middle] = shrunk(weight, shrink, modulus)
            middle = middle + 1 if middle + 1 < low + reach else max(middle + 1, last - reach // 2)


@inlined
def _orderings(low: int, middle: int, high: int) -> float:
    return 1.0 if low == high else 3.0 if middle == low or middle == high else 6.0  # noqa: SIM109


@lean_kernel
def _tally(
    grid: Array, margin: int, total: int, top: int, tally: int, least: int, cells: Array, modulus: int
) -> None:
    for low in range(total // 3 + 1):
        for middle in range(max(low, total - low - top), (total - low) // 2 + 1):
            weight, high = grid[margin + low, margin + middle], total - low - middle
            if not weight:
                continue
            weight = scale(weight, _orderings(low, middle, high), modulus)
            if tally == ABOVE:
                for lead in (high - low, high - middle, middle - high):
                    cells[lead - least] = add(cells[lead - least], weight, modulus)
                continue
            cell = (low * low + middle * middle + high * high - least) >> 1 if tally == SPREAD else high - low
            cells[cell] = add(cells[cell], weight, modulus)
            if tally == CONTROL:  # That was the least as the control; now the greatest, and the middle.
                cells[cell] = add(cells[cell], weight, modulus)
                cell = max(high - middle, middle - low)
                cells[cell] = add(cells[cell], weight, modulus)


@lean_kernel
def _cut(grid: Array, margin: int, total: int, least: int, most: int, top: int) -> float:
    """Clear the cells with a sum below `least` or above `most`, and return their weight."""
    dropped = 0.0
    for low in range(total // 3 + 1):
        end = (total - low) // 2 + 1
        for middle in range(
            max(low, total - low - top), end if low < least else min(end, total - low - most)
        ):
            dropped += grid[margin + low, margin + middle] * _orderings(low, middle, total - low - middle)
            grid[margin + low, margin + middle] = 0
    return dropped
