"""Telling long data, with a row per value, from wide data."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Ints
from exactfried.data.columns import Column
from exactfried.data.roles import names
from exactfried.data.roles.weights import Weight

_MOST_COLUMNS = 50


class Crossing(NamedTuple):
    """Two columns whose combinations all occur, as blocks and treatments do in long data."""

    one: Column
    other: Column
    is_sure: bool = True


def find_crossing(columns: Sequence[Column], blocks: Sequence[Column], aggregates: bool) -> Crossing | None:
    """`blocks` are the columns that were said to label a wide table's rows."""
    if len(columns) < 3 or all(column.is_words for column in columns):
        return None
    columns = [column for column in columns[:1000] if not column.is_empty][:_MOST_COLUMNS]
    factors = [*filter(may_be_factor, columns)]
    if len(blocks) > 1 or (blocks and aggregates):  # Then repeats are expected, and only a treatment tells.
        factors = [column for column in factors if column in blocks or names.names_treatments(column.name)]
    pairs = [pair for pair in itertools.combinations(factors, 2) if not set(pair) <= set(blocks)]
    found = (_crossing(one, other, columns, len(pairs)) for one, other in pairs)
    return max(filter(None, found), key=lambda crossing: crossing.is_sure, default=None)


def may_be_factor(column: Column) -> bool:
    rows = len(column.cells)
    if not 2 <= column.distinct <= 0.67 * rows or column.is_ordinal:
        return False
    holes = int((np.isnan(column.numbers) & ~column.is_text).sum())
    return holes <= min(2, rows / 8)


def holds_labels(column: Column) -> bool:
    return column.is_words or names.names_labels(column.name)


def cross(one: Ints, other: Ints, are_labels: bool) -> bool:
    """Whether most combinations occur. Ratings can do that too, so plain numbers must do it evenly."""
    cells = (one.max() + 1) * (other.max() + 1)
    if cells > 1.5 * len(one) or len(counts := _counts(one, other)) < 0.66 * cells:
        return False
    return are_labels or not one.any() or counts[counts == _usual(counts)].sum() >= 0.75 * len(one)


def _counts(one: Ints, other: Ints) -> Ints:
    """The number of rows of each combination that occurs."""
    counts = np.bincount(one * (other.max() + 1) + other)
    return np.asarray(counts[counts > 0])


def _usual(counts: Ints) -> int:
    return int(np.bincount(counts).argmax())


def _names_a_design(one: Column, other: Column) -> bool:
    return any(
        names.names_treatments(first.name)
        and names.names_blocks(second.name.removesuffix("_name"))
        and not names.REPLICATE.is_all_of(second.name)
        for first, second in ((one, other), (other, one))
    )


def _crossing(one: Column, other: Column, columns: Sequence[Column], pairs_tried: int) -> Crossing | None:
    """The mark of a design is that nearly every combination has the same number of rows."""
    rows, cells, codes = len(one.cells), one.distinct * other.distinct, (one.level_codes, other.level_codes)
    if not cross(*codes, are_labels=_names_a_design(one, other)):
        return None
    if _names_a_design(one, other):
        return Crossing(one, other)
    counts = _counts(*codes)
    usual = _usual(counts)
    if _share_their_words(one, other):
        return None
    # A wide table of subjects in groups also has columns that cross, but there a column names each row.
    rest = [column for column in columns if column not in (one, other)]
    labelled, is_complete = sum(map(holds_labels, (one, other))), len(counts) == rows == cells
    if any(c.distinct == rows and (c.is_words or names.names_blocks(c.name)) for c in rest):
        return Crossing(one, other) if is_complete and (rows >= 12 or labelled) else None
    if one.is_outer and len(rest) > 2:  # A pivot table's columns are treatments, unless they are measures.
        has_measures = any(map(names.MEASURE.is_in, (*(c.name for c in rest), *other.levels[0][:5])))
        return Crossing(one, other, is_sure=False) if has_measures else None
    is_sorted = any((np.diff(code) >= 0).all() for code in codes)
    if labelled == 2 or (labelled and (usual == 1 or is_sorted)):
        # Two small factors, such as sex and group, cross in many a wide table.
        return Crossing(one, other, is_sure=usual == 1 or cells > 6 or len(rest) < 3)
    weight = _evenness(counts, usual, cells) - math.log10(pairs_tried)
    if is_sorted:
        weight += Weight.SORTED_CROSSING
    if is_sorted and any((code == np.arange(rows) % (code.max() + 1)).all() for code in codes):
        weight += Weight.CYCLING_CROSSING
    if weight < Weight.CROSSING_TO_WARN:
        return None
    return Crossing(one, other, is_sure=weight >= Weight.CROSSING_TO_STOP)


def _share_their_words(one: Column, other: Column) -> bool:
    """As two questions with the same answers do."""
    return one.is_words and other.is_words and 2 * len({*one.labels} & {*other.labels}) >= one.distinct


def _evenness(counts: Ints, usual: int, cells: int) -> float:
    """−log10 of the chance that rows thrown at random fill the cells as evenly as `counts` says."""
    rows = int(counts.sum())
    log_chance = math.lgamma(rows + 1) - sum(map(math.lgamma, (counts + 1).tolist())) - rows * math.log(cells)
    uneven = np.count_nonzero(counts != usual) + cells - len(counts)  # Any cells could have been those.
    return -float(log_chance + uneven * math.log(cells * usual)) / math.log(10)
