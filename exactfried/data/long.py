"""The table of a long sheet, which has a row per value."""

import re
from difflib import SequenceMatcher
from typing import Literal, NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.words import quoted
from exactfried.data.columns import Column, Sheet, combined
from exactfried.data.labels import doubt_rows_of_statistics, without_unlabelled_rows
from exactfried.data.numerals import label_of
from exactfried.data.offers import UnclearError
from exactfried.data.options import Layout, as_list
from exactfried.data.repeats import aggregated, tell_pooling
from exactfried.data.roles import names
from exactfried.data.roles.clues import Lines
from exactfried.data.roles.summaries import summary_verdicts
from exactfried.data.roles.verdicts import Belief
from exactfried.data.rulings import Line, rule
from exactfried.data.table import Headings, Holes, Table, check_size, find_name, folded, places_of
from exactfried.data.values import as_evidence, doubt_missing_codes, values_of
from exactfried.data.wildcards import expanded
from exactfried.data.wrappings import unwrapped

_MOST_LOOKED_AT = 50  # columns
_MOST_NAMED = 5000  # labels, among which summaries are looked for


class LongRoles(NamedTuple):
    blocks: list[Column]
    treatments: list[Column]
    values: list[Column]


def long_table(sheet: Sheet, layout: Layout) -> Table:
    """The table of one column of values."""
    sheet = _without_margins(sheet, layout)
    sheet = without_unlabelled_rows(sheet, long_roles(sheet, layout).blocks, "block")[0]
    sheet = without_unlabelled_rows(sheet, long_roles(sheet, layout).treatments, "treatment")[0]
    roles = long_roles(sheet, layout)
    blocks, rows = combined(roles.blocks).levels
    treatments, places = _chosen_treatments(sheet, combined(roles.treatments), layout)
    if (places < 0).any():
        sheet, rows, places = sheet.only(places >= 0), rows[places >= 0], places[places >= 0]
        roles = long_roles(sheet, layout)
    if not roles.values[0].is_plain:
        sheet = unwrapped(sheet, roles.values)
        roles = long_roles(sheet, layout)
    values = _cells(sheet, roles, layout, _Factor(blocks, rows), _Factor(treatments, places))
    if layout.columns is None:
        kept = _without_summaries(sheet, layout, values.T, treatments, "treatment")
        values, treatments = values[:, kept], [treatments[place] for place in kept]
    kept = _without_summaries(sheet, layout, values, blocks, "block")
    blocks, is_ordinal = [blocks[place] for place in kept], roles.values[0].is_ordinal
    parts = roles.treatments, roles.blocks, roles.values
    headings = Headings(*(" / ".join(column.name for column in part) for part in parts))
    return Table(
        sheet.source, values[kept], treatments, blocks, sheet.notes, is_ordinal=is_ordinal, headings=headings
    )


def long_roles(sheet: Sheet, layout: Layout) -> LongRoles:
    notes = sheet.notes
    if not as_list(layout.block) or not as_list(layout.treatment):
        raise UnclearError(f"{sheet.source}: long data need {notes.long_options}.")
    blocks, treatments = sheet.find_all(layout.block), sheet.find_all(layout.treatment)
    keys = [*blocks, *treatments]
    others = [column for column in sheet.columns if column not in keys]
    values = others if layout.value is None else sheet.find_all(layout.value, keys)
    if not values or (layout.value is None and len(others) > 1):
        raise UnclearError(f"{sheet.source}: {notes.option('value')} must name the column of values.")
    if len({*keys, *values}) < len(keys) + len(values):
        raise InputError(f"{notes.long_options} must name three different columns.")
    return LongRoles(blocks, treatments, values)


class _Factor(NamedTuple):
    labels: list[str]
    places: Ints  # of each row's label


def _chosen_treatments(sheet: Sheet, column: Column, layout: Layout) -> _Factor:
    """A row whose treatment was not chosen has the place -1."""
    known, places = column.levels
    if layout.columns is None:
        return _Factor(known, places)
    wanted = expanded(layout.columns, lambda name: bool(places_of(known, name)), known)
    chosen = [*dict.fromkeys(find_name(known, name, "treatment") for name in wanted)]
    if not chosen:
        raise InputError(f"{sheet.notes.option('columns')} needs the names of treatments.")
    new_places = np.full(len(known), -1)
    new_places[chosen] = np.arange(len(chosen))
    for place in np.flatnonzero(new_places < 0).tolist():
        sheet.notes.leave(f"treatment {quoted(known[place])}", "was not chosen")
    return _Factor([known[place] for place in chosen], new_places[places])


def _cells(sheet: Sheet, roles: LongRoles, layout: Layout, block: _Factor, treatment: _Factor) -> Array:
    """Blocks × treatments, with NaN where there is no value."""
    shape = len(block.labels), len(treatment.labels)
    check_size(sheet.source, *(shape[::-1] if layout.transpose else shape))
    cells, size = block.places * shape[1] + treatment.places, shape[0] * shape[1]
    used = {*roles.blocks, *roles.treatments, *roles.values}
    others = [column for column in (*sheet.index_levels, *sheet.columns) if column not in used]
    filled = np.unique(cells)
    if len(filled) < len(cells):
        words = [column for column in others[:_MOST_LOOKED_AT] if column.is_words]
        doubt_rows_of_statistics(sheet, words, stated=False)
        if not layout.aggregate:
            _refuse_repeated_cells(sheet, roles, cells)
    doubt_rows_of_statistics(sheet, roles.blocks[1:], stated=True)
    runs = values_of(sheet, roles.values)[:, 0]
    doubt_missing_codes(sheet, runs)
    if len(filled) < size:
        _doubt_spellings(sheet, combined(roles.treatments).name, treatment, block.places)
        _doubt_spellings(sheet, combined(roles.blocks).name, block, treatment.places)
    if len(filled) < size / 10 and not layout.transpose:  # Refuse before so sparse a table takes its memory.
        present = np.setdiff1d(filled, cells[np.isnan(runs)])
        Holes(sheet.source, block.labels, treatment.labels, present, sheet.notes).check()
    if layout.aggregate:
        values = aggregated(runs, cells, shape, layout, sheet.notes)
        tell_pooling(others, cells, sheet.notes)
        return values
    values = np.empty(shape, runs.dtype) if len(runs) == size else np.full(shape, np.nan)
    values.flat[cells] = runs
    return values


def _without_margins(sheet: Sheet, layout: Layout) -> Sheet:
    """Rows of units at the top, and of totals at the foot. Neither names a block and a treatment."""
    blocks, treatments, (value,) = long_roles(sheet, layout)
    keys, count = [*blocks, *treatments], len(sheet.row_names)

    def is_units(row: int) -> bool:
        if not value.is_text[row] or value.is_words:
            return False
        labels = [(column.labels, column.labels[row]) for column in (blocks[0], treatments[0])]
        are_rare = all(not label or among.count(label) < 3 for among, label in labels)
        has_blank = any(not label for _, label in labels)
        return has_blank or (are_rare and not names.is_failure_mark(value.labels[row]))

    def is_total(row: int) -> bool:
        labels = [column.labels[row] for column in keys]
        return "" in labels and any(map(names.has_summary_word, labels))

    kept = np.ones(count, bool)
    for rows, is_margin in ((range(count)[:3], is_units), (range(count)[:0:-1][:10], is_total)):
        for row in rows:
            if not is_margin(row):
                break
            kept[row] = False
            sheet.notes.say(f"Left out {sheet.row(row)}: it belongs to no block and treatment.")
            sheet.notes.leave(sheet.row(row), "belongs to no block and treatment")
    return sheet.only(kept)


def _refuse_repeated_cells(sheet: Sheet, roles: LongRoles, cells: Ints) -> None:
    order = np.argsort(cells, kind="stable")
    repeat = np.flatnonzero(np.diff(cells[order]) == 0)[0]
    first, second = order[repeat : repeat + 2].tolist()
    block, treatment = combined(roles.blocks).labels[first], combined(roles.treatments).labels[first]
    raise UnclearError(
        f"{sheet.source}: rows {label_of(sheet.row_names[first])} and {label_of(sheet.row_names[second])} "
        f"both give a value for block {quoted(block)}, treatment {quoted(treatment)}. The test takes one "
        f"value for each. Repeated runs need {sheet.notes.choice('aggregate', 'mean')} or median."
    )


def _doubt_spellings(sheet: Sheet, name: str, factor: _Factor, others: Ints) -> None:
    """Holes where one label is written in two ways are no missing values. `others` are the rows' places in
    the other factor: two spellings fill each other's holes."""
    (labels, places), seen = factor, dict[str, str]()
    pairs = [(first, label) for label in labels if (first := seen.setdefault(folded(label), label)) != label]
    short = np.flatnonzero(np.bincount(places) < np.bincount(places).max()).tolist()
    if len(short) == 2:
        one, other = (set(others[places == place].tolist()) for place in short)
        first, second = sorted((labels[place] for place in short), key=len)
        if _are_alike(first, second) and not one & other and len(one | other) == others.max() + 1:
            pairs.append((first, second))
    if pairs:
        doubt = (
            f"{sheet.source}: {quoted(name)} has both {' and '.join(map(quoted, pairs[0]))}, and some "
            "cells have no value. If they are the same, spell them alike."
        )
        if sheet.notes.layout.missing == "raise":
            raise InputError(doubt)
        sheet.notes.warn(doubt)


def _are_alike(shorter: str, longer: str) -> bool:
    """They share most of their letters, and are not two of a series such as "S1" and "S12"."""
    shared = SequenceMatcher(None, shorter[:200], longer[:200]).find_longest_match().size
    numbers = re.findall(r"\d+", shorter)
    is_series = numbers and numbers != re.findall(r"\d+", longer) and longer[-1].isdigit()
    return shared > 0.7 * len(shorter) and not is_series


def _without_summaries(
    sheet: Sheet, layout: Layout, values: Array, labels: list[str], kind: Literal["block", "treatment"]
) -> list[int]:
    """A wide table that was melted keeps its "Average". The layout is stated, so name and sum must agree."""
    if len(labels) > _MOST_NAMED or not any(map(names.has_summary_word, labels)):
        return [*range(len(labels))]
    named = np.array([*map(names.has_summary_word, labels)], bool)
    for name in layout.include:
        named[places_of(labels, name)] = False
    lines = Lines(as_evidence(values), labels, (kind == "treatment") != layout.transpose)
    verdicts = {
        place: one if one.belief is Belief.LEAVE else one._replace(belief=Belief.WARN)
        for place, one in summary_verdicts(lines, ~named, np.zeros(len(labels), bool)).items()
        if one.belief > Belief.WARN
    }
    gone = rule(verdicts, lambda p: Line(quoted(labels[p]), labels[p]), kind, sheet.source, sheet.notes)
    return [place for place in range(len(labels)) if place not in gone]
