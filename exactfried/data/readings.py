"""Every way to read a sheet whose columns cross, as blocks and treatments do. Names only set the order."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Ints
from exactfried.data.columns import Column, Sheet, combined
from exactfried.data.numerals import wraps_number
from exactfried.data.options import Layout
from exactfried.data.roles import names
from exactfried.data.roles.crossing import cross, holds_labels, may_be_factor
from exactfried.data.roles.decision import Stated, decide
from exactfried.data.roles.statistics import is_whole

_MOST_COLUMNS, _MOST_FACTORS, _MOST_CROSSED = 200, 12, 4
_MOST_ROWS = 2000  # by which the columns of a wide reading are judged


class Reading(NamedTuple):
    """Where no column names the blocks or the treatments, the columns of `values` are those. Where neither
    is named, the rows are the blocks."""

    blocks: Sequence[Column]
    treatments: Sequence[Column]
    by: Sequence[Column]
    pooled: Sequence[Column] | None  # what differs among the rows of a cell; None if each has one row
    values: Sequence[Column]  # for long data the candidates, the likeliest first

    @property
    def is_long(self) -> bool:
        return bool(self.blocks and self.treatments)


class _Surprise(NamedTuple):
    """How unusual each role is for a kind of column."""

    blocks: float
    treatments: float
    by: float
    pooled: float


def readings_of(sheet: Sheet, layout: Layout) -> list[Reading]:
    """Those that agree with the options given so far, the likeliest first."""
    stated = [sheet.find_all(option) for option in (layout.block, layout.treatment, layout.by)]
    if layout.transpose and not layout.is_long:
        stated[:2] = [], stated[0]
    keys, chosen = [*itertools.chain(*stated)], sheet.stated(layout.value)
    columns = [c for c in (*sheet.index_columns, *sheet.columns) if c.name and not c.is_empty]
    free = [column for column in columns[:_MOST_COLUMNS] if column not in (*keys, *chosen)]
    crossings = dict(_crossings(_factors(free), cells_of(keys, len(sheet.row_names))))
    design = [column for column in free if any(column in crossing for crossing in crossings)]
    exact = {c for crossing, cells in crossings.items() if cells.max() + 1 == len(cells) for c in crossing}
    candidates = chosen or _value_candidates([c for c in free if not (c.is_words and c in exact)], design)
    wide = [] if layout.is_long else _wide_columns(sheet, [*keys, *design], candidates)
    found = []
    for crossing, cells in crossings.items():
        pooled = [c for c in design if varies(c, cells)] if cells.max() + 1 < len(cells) else None
        values = [c for c in candidates if c not in crossing and c not in (pooled or ())]
        values = values or [column for column in candidates if column not in crossing]
        for roles in itertools.product(range(2 if layout.is_pilot else 3), repeat=len(crossing)):
            blocks, treatments, by = (
                [*stated[role], *(c for c, own in zip(crossing, roles, strict=True) if own == role)]
                for role in range(3)
            )
            if blocks and treatments and values:
                found.append(Reading(blocks, treatments, by, pooled, values))
            elif len(wide) > 1 and not (blocks and treatments) and (blocks or treatments or not crossing):
                found.append(Reading(blocks, treatments, by, pooled if blocks or treatments else None, wide))
    if any(one.blocks and not (one.treatments or one.by) and one.pooled is None for one in found):
        found = [one for one in found if one.blocks or one.treatments]  # Those blocks are the rows.
    surprises = {column: _surprises(column) for column in (*keys, *design)}
    return sorted(found, key=lambda reading: _surprise_of(reading, surprises))


def _factors(columns: Sequence[Column]) -> list[Column]:
    """Of columns that part the rows alike, such as a code and its name, one stands for all."""
    distinct: dict[bytes, Column] = {}
    repeating = [
        c
        for c in columns
        if may_be_factor(c) or (names.names_labels(c.name) and 1 < c.distinct < len(c.cells))
    ]

    def doubts(column: Column) -> tuple[bool, ...]:
        return names.names_moment(column.name), not column.is_words, not names.names_labels(column.name)

    for column in sorted(repeating, key=doubts):
        distinct.setdefault(column.level_codes.tobytes(), column)
    return sorted(distinct.values(), key=columns.index)


def cells_of(keys: Sequence[Column], rows: int) -> Ints:
    """Each row's combination of labels, numbered from 0."""
    cells = np.zeros(rows, np.int64)
    for key in keys:
        cells = np.unique(cells * rows + key.level_codes, return_inverse=True)[1]
    return cells


def first_labels(*keys: Column) -> list[str]:
    """The first few of their combinations."""
    firsts = np.sort(np.unique(cells_of(keys, len(keys[0].cells)), return_index=True)[1])[:20]
    return [*filter(None, combined([key.only(firsts) for key in keys]).labels)]


def _crossings(factors: Sequence[Column], stated: Ints) -> Iterator[tuple[tuple[Column, ...], Ints]]:
    """Each set of factors that cross each other and the `stated` cells, with its own cells."""

    def finer(cells: Ints, column: Column, are_labels: bool) -> Ints | None:
        if not cross(cells, column.level_codes, are_labels):
            return None
        joint = cells * column.distinct + column.level_codes
        return np.asarray(np.cumsum(np.bincount(joint) > 0)[joint] - 1)

    # A column of ratings has few levels too, but it crosses nothing evenly.
    partners = [stated] if stated.any() else [column.level_codes for column in factors]
    factors = [
        column
        for column in factors
        if holds_labels(column) or any(cross(one, column.level_codes, False) for one in partners)
    ][:_MOST_FACTORS]
    level: dict[tuple[Column, ...], Ints] = {(): stated}
    for _ in range(_MOST_CROSSED + 1):
        yield from level.items()
        level = {
            (*crossing, column): own
            for crossing, cells in level.items()
            for column in factors[factors.index(crossing[-1]) + 1 if crossing else 0 :]
            if (own := finer(cells, column, all(map(holds_labels, (*crossing, column))))) is not None
        }


def varies(column: Column, cells: Ints) -> bool:
    codes, last = column.level_codes, np.empty(cells.max() + 1, np.int64)
    last[cells] = codes
    return bool((last[cells] != codes).any())


def _value_candidates(columns: Sequence[Column], design: Sequence[Column]) -> list[Column]:
    """Numbers or, failing those, ratings in words. An identifier or a row index is never one."""
    others = [column for column in columns if column.distinct > 1 and not _is_index(column)]
    numbers = [c for c in others if not c.is_words or all(map(wraps_number, first_labels(c)))]
    words = [c for c in others if c.distinct <= 11 and not names.names_labels(c.name)]

    def doubts(column: Column) -> tuple[int, ...]:
        """Ranks cross the blocks as a design does, but they mostly stand after it."""
        is_other = names.names_no_treatment(column.name) or names.is_replicate(column.name)
        place = design.index(column) if column in design else 0
        return column in design, is_other, not names.MEASURE.is_in(column.name), -place

    return sorted(numbers or words, key=doubts)


def _is_index(column: Column) -> bool:
    numbers = column.numbers.astype(float)
    if column.is_words or not is_whole(numbers):
        return False
    if names.names_blocks(column.name) or (not column.named and column.name == "1"):
        return True
    is_run = column.distinct == len(numbers) == np.ptp(numbers) + 1
    return bool(is_run or (len(numbers) > 8 and (np.diff(numbers) > 0).all())) and not (
        names.MEASURE.is_in(column.name)
    )


def _wide_columns(sheet: Sheet, design: Sequence[Column], candidates: Sequence[Column]) -> list[Column]:
    """The treatments, were the sheet wide."""
    if len(candidates) < 2:
        return []
    head = sheet.at(np.arange(min(len(sheet.row_names), _MOST_ROWS)))
    labels = [own for own, c in zip(head.columns, sheet.columns, strict=True) if c in design]
    verdicts = decide(head, Stated(labels, None, (), np.zeros(len(head.row_names), bool), False)).columns
    gone = {sheet.columns[place] for place, verdict in verdicts.items() if verdict.leaves}
    return [c for c in sheet.columns if c in candidates and c not in gone and c not in design]


def _surprise_of(reading: Reading, surprises: Mapping[Column, _Surprise]) -> float:
    blocks, treatments, by, pooled, values = reading
    total = sum(surprises[c].blocks for c in blocks) + sum(surprises[c].treatments for c in treatments)
    total += sum(surprises[c].by + min(0.3 * (c.distinct - 2), 3) for c in by)
    total += sum(surprises[c].pooled for c in pooled or ())
    total += 1.5 * (len(blocks[1:]) + len(treatments[1:]))
    b, k = (math.prod(c.distinct for c in part) if part else len(values) for part in (blocks, treatments))
    if not reading.is_long:
        lows, highs = (
            [end.reduce(column.numbers.astype(float)) for column in values] for end in (np.fmin, np.fmax)
        )
        is_one_scale = max(lows) <= min(highs) and not any(names.MEASURE.is_in(c.name) for c in values)
        total += (3 if treatments else 1 if blocks else 8) + (-0.4 * (k > 2) if is_one_scale else 3)
    return total + (b < k) + 1.5 * (b < 3) + 0.8 * (k < 3)


def _surprises(column: Column) -> _Surprise:
    name, labels = column.name, first_labels(column)
    if names.is_replicate(name, labels) or names.names_codes(name):
        return _Surprise(2, 4, 4, 0)
    if names.names_treatments(name) or any(map(names.KNOWN_TREATMENT.is_in, labels)):
        return _Surprise(3, 0, 2, 5)
    if names.names_blocks(name.removesuffix("_name")) or names.INDIVIDUAL.is_all_of(name):
        return _Surprise(0, 3, 3, 5)
    is_numbered = column.is_words and "0" in (names.series_form(labels) or "")
    return _Surprise(0.5, 1.5, 1.5, 3) if is_numbered else _Surprise(1, 1 if column.is_words else 1.3, 1, 2)
