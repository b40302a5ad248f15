"""The staircase engine's steps in NumPy, for designs too small to repay compiling."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.engine.passes import Histogram, Pass
from exactfried.engine.scores import Bins
from exactfried.engine.staircase import sweep as staircase
from exactfried.engine.staircase.layers import Parts, Places, Source, Stairs, Traits, ragged

_FACTORIALS = np.array([math.factorial(count) for count in range(9)])


def sweep(job: Pass) -> Iterator[Histogram]:
    return staircase.sweep(job, add_block, settle)


def add_block(
    job: Pass,
    old: Source,
    deals: staircase.Deals,
    shrink: float,
    new: Stairs,
    progress: Callable[[float], None],
) -> Array:
    extended, row_offsets = _extended(old)
    rows, columns, cells = _states(new)
    sums = np.zeros(len(cells), np.uint64 if job.modulus else float)
    seen, column_slices = old.seen.stairs, new.columns.slices
    extended = extended.view(sums.dtype)
    for deal, row_total in enumerate(deals.row_totals):
        row_starts = row_offsets[_stepped_back(new.rows, deals.rows, deal, old.seen.rows)]
        firsts = seen.columns.starts[np.searchsorted(seen.totals, new.totals - row_total)][column_slices]
        column_numbers = np.maximum(
            _stepped_back(new.columns, deals.columns, deal, old.seen.columns) - firsts, 0
        )
        for starts, numbers in itertools.product(row_starts.take(rows, 1), column_numbers.take(columns, 1)):
            sums += extended.take(starts + numbers)
            if job.modulus:  # A sum below the modulus wraps around to a larger number.
                np.minimum(sums, sums - np.uint64(job.modulus), out=sums)
        progress((deal + 1) / len(deals.row_totals))
    weights = np.zeros(new.size, job.dtype)
    weights[cells] = sums if job.modulus else sums * shrink
    return weights


def settle(job: Pass, stairs: Stairs, weights: Array, kept: Ints, bins: Bins, cells: Array) -> float:
    rows, columns, places = _states(stairs)
    lower, upper = Traits.of_rows(stairs.rows.real, kept), Traits.of_columns(stairs.columns.real, kept)
    states = [*stairs.rows.real.take(rows, 1), *stairs.columns.real.take(columns, 1)]
    k, low = len(states), len(states) // 2
    orderings = (_FACTORIALS[k] / lower.symmetries[rows] / upper.symmetries[columns]).astype(np.int64)
    touching = np.flatnonzero(states[low - 1] == states[low])
    below, above = lower.inner_runs[rows[touching]], upper.inner_runs[columns[touching]]
    orderings[touching] = np.rint(
        _FACTORIALS[k]
        * (_FACTORIALS[below] * _FACTORIALS[above] / _FACTORIALS[below + above])
        / (lower.symmetries[rows[touching]] * upper.symmetries[columns[touching]])
    )
    # In a folded layer, these orderings of each state's reflection are stored nowhere else.
    reflections = orderings * (stairs.mirror > 0 and states[(k - 1) // 2] + states[low] > stairs.mirror)
    tallied = [(states, orderings + reflections)]
    if bins.tally == "above" and stairs.mirror:
        tallied = [(states, orderings), ([-entry for entry in states[::-1]], reflections)]
    for vectors, ways in tallied if len(cells) else ():
        for own_bins in _bins_of(vectors, bins):
            cells += _histogram(own_bins, weights[places], ways, len(cells), job.modulus)
            if job.modulus:
                cells %= job.modulus
    cut = lower.cut[rows] | upper.cut[columns]
    dropped = float(weights[places[cut]] @ (orderings + reflections)[cut])
    weights[places[cut]] = 0
    return dropped


def _states(stairs: Stairs) -> tuple[Ints, Ints, Ints]:
    """Each state's row, column and place among the weights."""
    columns = np.arange(len(stairs.heights)).repeat(stairs.heights)
    rows = ragged(stairs.heights, stairs.rows.starts[stairs.columns.slices])
    return rows, columns, stairs.origins[columns] + rows


def _sorted(entries: list[Array]) -> list[Array]:
    """Sort many short vectors at once, given as one array for each place."""
    for end in range(1, len(entries)):
        for place in range(end, 0, -1):
            pair = entries[place - 1 : place + 1]
            entries[place - 1 : place + 1] = np.minimum(*pair), np.maximum(*pair)
    return entries


def _numbers(places: Places, entries: list[Array]) -> Array:
    cells = sum(
        (np.minimum(np.maximum(entry, least), greatest) - least) * stride
        for entry, (least, greatest, stride) in zip(entries, places.box.T, strict=False)
    )
    return np.asarray(places.numbers.take(cells))


def _stepped_back(parts: Parts, hands: staircase.Hands, deal: int, places: Places) -> Array:
    """Subtract each permutation of the hand from each part, sort the result, and look it up in `places`.

    Returns the numbers found, as permutations × parts.
    """
    orders = hands.orders[hands.starts[deal] : hands.starts[deal + 1]]
    return _numbers(places, _sorted([entry - orders[:, [at]] for at, entry in enumerate(parts.real)]))


def _extended(old: Source) -> tuple[Array, Ints]:
    """The extended slices, row after row, and where each row starts. Row 0 and column 0 are zeros."""
    seen, stairs = old.seen.stairs, old.stored.stairs
    rows, numbers = np.arange(len(old.widths)).repeat(old.widths), ragged(old.widths)
    columns = seen.columns.starts[seen.rows.slices][rows] + numbers
    states = _sorted([*seen.rows.real.take(rows, 1), *seen.columns.real.take(columns, 1)])
    k, low = len(states), len(states) // 2
    if stairs.mirror:
        leans_low = states[(k - 1) // 2] + states[low] < stairs.mirror
        states = [np.where(leans_low, stairs.mirror - states[-1 - at], states[at]) for at in range(k)]
    row, column = _numbers(old.stored.rows, states[:low]), _numbers(old.stored.columns, states[low:])
    held = np.flatnonzero(np.minimum(row, column))
    places = stairs.origins[column[held] - 1] + row[held] - 1

    lengths = np.concatenate(([0, np.diff(seen.columns.starts).max() + 1], old.widths + 1))
    row_offsets = np.cumsum(lengths)
    extended = np.zeros(row_offsets[-1], old.weights.dtype)
    extended[row_offsets[rows[held] + 1] + numbers[held] + 1] = old.weights[places]
    return extended, row_offsets


def _bins_of(states: list[Array], bins: Bins) -> list[Array]:
    if bins.tally == "spread":
        return [(np.square(states, dtype=np.int64).sum(axis=0) - bins.least) // 2]
    if bins.tally == "above":
        leads = [*(states[-1] - control for control in states[:-1]), states[-2] - states[-1]]
        return [lead - bins.least for lead in leads]
    controls = states if bins.tally == "control" else states[:1]
    return [np.maximum(states[-1] - control, control - states[0]) for control in controls]


def _histogram(bins: Array, weights: Array, orderings: Ints, count: int, modulus: int) -> Array:
    if not modulus:
        return np.bincount(bins, weights * orderings, count)
    # Each half of a residue is summed apart, so that nothing overflows.
    halves = np.zeros((2, count), np.int64)
    np.add.at(halves[0], bins, (weights >> 31) * orderings)
    np.add.at(halves[1], bins, (weights & 2**31 - 1) * orderings)
    high, low = halves.astype(object)
    return np.asarray(((high << 31) + low) % modulus, np.int64)
