"""Repeated runs, combined into one value for each cell."""

from collections.abc import Sequence

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.words import counted, listed, quoted
from exactfried.data.columns import Column
from exactfried.data.options import Layout, Notes
from exactfried.data.roles import names
from exactfried.data.table import ranked_last

# Relative to the runs. It covers the error of a mean of numbers that were saved with 15 digits.
_NOISE = 2e-14
_MOST_LOOKED_AT = 50  # columns
_MOST_LEVELS = 30  # of a column that may tell conditions apart


def aggregated(runs: Array, cells: Ints, shape: tuple[int, int], layout: Layout, notes: Notes) -> Floats:
    """The mean or median of each cell's runs. A cell with a missing run is missing: runs fail for reasons."""
    if layout.missing == "last":
        runs = ranked_last(runs, notes, "run")
    order = np.lexsort((runs, cells))  # Sorted runs sum alike, in whatever order they came.
    noise = max(_NOISE, float(np.finfo(runs.dtype).eps)) if runs.dtype.kind == "f" else _NOISE
    ascending = runs[order].astype(float)
    filled, starts, counts = np.unique(cells[order], return_index=True, return_counts=True)
    with np.errstate(invalid="ignore"):
        if layout.aggregate == "mean":
            centres = (np.add.reduceat(ascending.astype(np.longdouble), starts) / counts).astype(float)
            sizes = np.add.reduceat(np.abs(ascending) / np.repeat(counts, counts), starts)
        else:
            below, above = ascending[starts + (counts - 1) // 2], ascending[starts + counts // 2]
            centres = np.where(np.isnan(ascending[starts + counts - 1]), np.nan, below / 2 + above / 2)
            sizes = np.maximum(np.abs(below), np.abs(above))
    values, errors = np.full(shape, np.nan), np.zeros(shape)
    values.flat[filled], errors.flat[filled] = centres, np.where(np.isfinite(sizes), noise * sizes, 0)
    least, most = int(counts.min()), int(counts.max())
    number = counted(most, "run") if least == most else f"{least:,} to {most:,} runs"
    notes.say(f"Each value is the {layout.aggregate} of {number}.")
    if lost := int((np.isnan(centres) & ~np.isnan(ascending[starts])).sum()):
        notes.say(f"A missing run makes its whole cell missing, as in {counted(lost, 'cell')} here.")
    return _tied(values.T, errors.T).T if layout.transpose else _tied(values, errors)


def _tied(values: Floats, errors: Floats) -> Floats:
    """Values of a row that differ by no more than their errors become equal."""
    order = np.argsort(values, axis=1)
    ascending, errors = np.take_along_axis(values, order, 1), np.take_along_axis(errors, order, 1)
    with np.errstate(invalid="ignore", over="ignore"):
        is_close = np.diff(ascending, axis=1) <= np.maximum(errors[:, 1:], errors[:, :-1])
    firsts = np.maximum.accumulate(np.where(is_close, 0, np.arange(1, values.shape[1])), axis=1)
    ascending[:, 1:] = np.take_along_axis(ascending, firsts, 1)
    return np.take_along_axis(ascending, np.argsort(order, axis=1), 1)


def tell_pooling(others: Sequence[Column], cells: Ints, notes: Notes) -> None:
    """Name the columns that differ among a cell's runs. Runs that are told apart by a seed are repeats, but
    those told apart by "accuracy" and "seconds", or by "scenario1" and "scenario2", may not be."""
    filled, repeats = len(np.unique(cells)), []
    for column in others[:_MOST_LOOKED_AT]:
        labels, places = column.levels
        counts = np.unique(cells * len(labels) + places, return_counts=True)[1]
        if len(counts) == filled:
            continue
        # A second measurement differs among the runs too, but its values are no part of the design.
        is_balanced = len(counts) >= 0.8 * filled * len(labels) and np.mean(counts == counts[0]) > 0.8
        is_condition = is_balanced or (column.is_words and len(counts) >= 1.5 * filled)
        counts_runs = names.is_replicate(column.name, labels)
        if is_condition and not counts_runs and (is_balanced or len(labels) <= _MOST_LEVELS):
            apart = (
                ""
                if notes.layout.is_pilot
                else f"To test each apart, add {notes.option('by', column.name)}. "
            )
            notes.warn(
                f"Runs are combined across {quoted(column.name)} ({listed([*map(quoted, labels)], 3)}). "
                f"{apart}If they are repeats, {notes.option('exclude', column.name)} says so."
            )
        elif counts_runs or column.is_words:
            repeats.append(quoted(column.name))
    if repeats:
        notes.say(f"Runs are combined across {listed(repeats)}.")
