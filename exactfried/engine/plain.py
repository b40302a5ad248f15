"""The plain engine: the definition, one block at a time. It needs no compilation, and tests the others.

The statistic ignores the order of the treatments, so a state is the sorted vector of their score sums.
Each state meets every distinct ranking of the next block, which costs states × K! sorts.
"""

from collections.abc import Iterator

import numpy as np

from exactfried.core.arrays import Array
from exactfried.engine.passes import Histogram, Pass
from exactfried.engine.scores import Tally, list_orders


def sweep(job: Pass) -> Iterator[Histogram]:
    """Yield the exact counts, as Python integers, after each wanted number of blocks."""
    k, (first, *others) = job.blocks.k, job.blocks
    entry = np.min_scalar_type(sum(scores[-1] for scores in job.blocks))  # Short integers sort fastest.
    states, counts = np.array([first], entry), np.array([1], object)
    for b, scores in enumerate(others, 2):
        rankings = np.array(list_orders(scores), entry)
        moved = np.sort((states[:, None] + rankings).reshape(-1, k))
        states, counts = _add_up_equal_rows(moved, counts.repeat(len(rankings)))
        job.progress((b / job.blocks.b) ** k)
        if b in job.wanted:
            values = _values(states.astype(np.int64), job.tally)
            distinct, totals = _add_up_equal_rows(values.reshape(-1, 1), counts.repeat(values.shape[1]))
            yield Histogram(b, distinct[:, 0], totals)


def _values(sums: Array, tally: Tally) -> Array:
    """The statistic of each sorted vector of sums. With a control, a column for each choice of it."""
    least, most = sums[:, :1], sums[:, -1:]
    if tally == "spread":
        return np.asarray(sums.shape[1] * (sums**2).sum(axis=1) - sums.sum(axis=1) ** 2)[:, None]
    if tally == "above":
        return np.hstack((most - sums[:, :-1], sums[:, -2:-1] - most))
    return np.asarray(most - least if tally == "range" else np.maximum(most - sums, sums - least))


def _add_up_equal_rows(rows: Array, counts: Array) -> tuple[Array, Array]:
    order = np.lexsort(rows.T)
    rows = rows[order]
    starts = np.flatnonzero(np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)])
    return rows[starts], np.add.reduceat(counts[order], starts)
