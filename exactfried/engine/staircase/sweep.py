"""The staircase engine: the quickest for four to eight treatments.

A layer holds the weight of one ordering of each state, in slices of rows by columns (see `layers`). A new
state's weight is the sum of the old weights that lie one ranking back. A ranking is a *deal*, which says
what scores go to the row and what to the column, and a permutation of each hand. So a deal takes one old
slice to one new slice, by a sum over rows and then a sum over columns. Stepping back can make a row's and
a column's edges cross, so each old slice is first extended by those few cells, which alone need sorting.

With h = K // 2, a state costs about C(K, h) (h! + (K − h)!) vectorized additions, and memory holds two
layers. Each new slice is summed in a fixed order by one thread, so floats do not depend on the threads.

`arrays` takes these steps in NumPy, which needs no compiling, and `compiled` takes them much faster.
"""

import concurrent.futures
import itertools
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple, TypeAlias

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.engine.passes import FLOAT_TOTAL, Histogram, Pass
from exactfried.engine.scores import Bins, count_orders, list_orders
from exactfried.engine.shapes import Shape
from exactfried.engine.staircase.layers import LONGEST_PART, Source, Stairs

# Pads a hand to LONGEST_PART: subtracting it sorts that place last.
_NO_SCORE = -(2**30)
# With four treatments a layout takes as long as its sums, so a long sweep makes the next one meanwhile.
_BLOCKS_WORTH_A_THREAD = 25


class Hands(NamedTuple):
    """The distinct permutations of one side's scores, for each deal."""

    orders: Array  # (permutations of all deals, LONGEST_PART)
    starts: Ints  # (deals + 1,)


class Deals(NamedTuple):
    rows: Hands
    columns: Hands
    row_totals: Ints  # (deals,)
    greatest: Ints  # (deals,) the column's greatest score


# The next layer's weights, given the old layer, the block, what scales floats, the new layout and a listener.
AddBlock: TypeAlias = Callable[[Pass, Source, Deals, float, Stairs, Callable[[float], None]], Array]
# Tallies a layer's weights into the last array, unless that is empty. It clears those outside the kept
# extreme, and returns their sum.
Settle: TypeAlias = Callable[[Pass, Stairs, Array, Ints, Bins, Array], float]


def sweep(job: Pass, add_block: AddBlock, settle: Settle) -> Iterator[Histogram]:
    """Yield the histogram after each wanted number of blocks, from two up."""
    shapes, work = job.shapes()
    stairs = Stairs.of(shapes[0], _overlap(shapes[1]))
    shrinks, dropped, layouts = job.shrinks(), 0.0, _layouts(shapes, stairs)
    weights = _first_layer(job, shapes[0], stairs, next(shrinks))
    if job.threads > 1 and job.blocks.k == 4 and len(shapes) >= _BLOCKS_WORTH_A_THREAD:
        layouts = _one_ahead(layouts)
    for b, (shape, shrink) in enumerate(zip(shapes[1:], shrinks, strict=True), 2):
        old, stairs = next(layouts)
        progress = partial(job.report, work[b - 2], work[b - 1])
        weights = add_block(
            job, old._replace(weights=weights), _deals(tuple(shape.scores)), shrink, stairs, progress
        )
        del old
        if b in job.wanted or shape.is_cut:
            bins = Bins.under(shape.extreme, job.tally)
            cells = np.zeros(bins.count if b in job.wanted else 0, job.dtype)
            cut = settle(job, stairs, weights, shape.kept, bins, cells)
            if b in job.wanted:
                histogram = Histogram.of(b, bins, cells, shape.unit, dropped)
                yield histogram.divided(count_orders(shapes[0].scores), job.modulus)
            dropped += cut


def _overlap(following: Shape) -> int:
    """By how much a row's and a column's edges can cross when the following block's scores are subtracted."""
    return -(-following.scores[-1] // following.stretch)


def _layouts(shapes: list[Shape], stairs: Stairs) -> Iterator[tuple[Source, Stairs]]:
    """For each block: the layouts of the layer that it reads (without weights) and of the one it makes."""
    overlaps = [*map(_overlap, shapes[1:]), 0]
    for number, (before, shape) in enumerate(itertools.pairwise(shapes)):
        old, unfolded = stairs.stretched(shape.stretch), None
        # In a unit that is wider than the block, the old fold's rounding reaches past the new one's.
        if old.mirror and (not shape.symmetric or shape.stretch > shape.scores[-1]):
            unfolded = Stairs.of(before._replace(symmetric=False), overlaps[number]).stretched(shape.stretch)
        stairs = Stairs.of(shape, overlaps[number + 1])
        yield Source.of(old, unfolded, shape.scores[-1]), stairs


def _one_ahead(layouts: Iterator[tuple[Source, Stairs]]) -> Iterator[tuple[Source, Stairs]]:
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, layouts, None)
        while layout := coming.result():
            coming = pool.submit(next, layouts, None)
            yield layout


def _first_layer(job: Pass, shape: Shape, stairs: Stairs, shrink: float) -> Array:
    """The weights after one block. They are all on one state: that block's scores, sorted."""
    weights, low = np.zeros(stairs.size, job.dtype), len(stairs.rows.entries)
    row, column = (
        (entries == parts.real.T).all(axis=1).argmax()
        for parts, entries in ((stairs.rows, shape.extreme[:low]), (stairs.columns, shape.extreme[low:]))
    )
    weights[stairs.origins[column] + row] = 1 if job.modulus else FLOAT_TOTAL * shrink
    return weights


@lru_cache(maxsize=256)
def _deals(scores: tuple[int, ...]) -> Deals:
    low = len(scores) // 2
    rows = list(itertools.combinations(scores, low))
    columns = list(itertools.combinations(scores, len(scores) - low))[::-1]  # the complements, in order
    pairs = dict(zip(rows, columns, strict=True))
    totals, greatest = np.array([[sum(row), column[-1]] for row, column in pairs.items()]).T.copy()
    return Deals(_hands(list(pairs)), _hands(list(pairs.values())), totals, greatest)


def _hands(hands: list[tuple[int, ...]]) -> Hands:
    orders = [list_orders(hand) for hand in hands]
    padded = [order + (_NO_SCORE,) * (LONGEST_PART - len(order)) for own in orders for order in own]
    return Hands(np.array(padded, np.int32), np.cumsum([0, *map(len, orders)]))
