"""Sheets that no option makes testable, since their cells hold something else than the treatments' values.

Reading them anyway would answer another question. So the user is told how to lay them out.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from exactfried.core.exceptions import InputError
from exactfried.core.words import listed, quoted
from exactfried.data.columns import Column, Sheet
from exactfried.data.options import Notes
from exactfried.data.roles import names
from exactfried.data.roles.statistics import is_whole

_MOST_COLUMNS, _MOST_ROWS = 60, 1000  # that are looked at
_MOST_ITEMS = 30
_CHANCE = 0.02  # A pattern that is rarer than this is taken for a design.


def refuse_named_treatments(sheet: Sheet, columns: Sequence[Column]) -> None:
    """Stop where the cells name the treatments: beside each period's value, or as items in their places."""
    columns = [column for column in columns[:_MOST_COLUMNS] if not column.is_empty]
    if len(sheet.row_names) > _MOST_ROWS:
        columns = [column.only(np.arange(_MOST_ROWS)) for column in columns]
    worded = _sharing_labels([column for column in columns if column.is_words])
    _refuse_periods(sheet, columns, worded)
    places = [column for column in columns if names.names_place(column.name)]
    naming = places if len(places) > 1 and _never_repeat(places) else worded
    if not _never_repeat(naming) or all(map(names.names_place, _vocabulary(naming))):
        return
    notes = sheet.notes
    doubt = (
        f"{sheet.source} seems to name an item ({_labels(naming)}) for each place ({_some(naming)}), and a "
        "test of these columns would compare the places. Give each item a column of its own, which holds the "
        "place that it got."
    )
    has_other_values = sum(not column.is_words for column in columns[1:] if column not in naming) > 1
    if naming is not places:
        if has_other_values:
            return
        order = "list them with --order" if notes.at_shell else "make them ordered categories"
        raise InputError(f"{doubt} Only if the words are themselves ranks, {order}.")
    may_be_right = has_other_values and naming[0].is_words
    if not (naming[0].is_words or naming[0].is_ordinal):
        if len(naming) < 3:  # Of two items, the codes are also the ranks.
            return
        doubt += f" If the numbers are ranks, not codes, list the treatments with {notes.option('columns')}."
        # "Rank 1" may well hold the ranks of item 1.
        may_be_right = bool(re.search(r"(?i)(rank|pref|pos)\D*\d+$", naming[0].name))
    if not may_be_right:
        raise InputError(doubt)
    notes.warn(doubt)


def _refuse_periods(sheet: Sheet, columns: Sequence[Column], worded: list[Column]) -> None:
    """The treatments may be words, or codes in a series of columns such as "diet1" and "diet2"."""
    series: dict[str, list[Column]] = {}
    for column in columns:
        form = names.form_of(column.name)
        if "0" in form and not (names.has_summary_word(form) or names.names_place(column.name)):
            series.setdefault(form, []).append(column)
    for naming in (worded, *series.values()):
        is_named = naming is worded and all(names.TREATMENT.is_in(column.name) for column in naming)
        is_design = len(naming) > 1 and (is_named or _never_repeat(naming))
        if is_design and (values := _values_beside(naming, columns)):
            raise InputError(
                f"{sheet.source} seems to be a crossover: {_some(naming)} say which treatment each period "
                f"had, and {_some(values)} hold its value. As it is, a test would compare the periods. Give "
                f"each treatment a column of its own ({_labels(naming)}), or each value a row with its "
                "block and treatment."
            )
    periods = max(series.values(), key=len, default=[])
    for column in (column for column in columns if column.is_words and len(periods) > 1):
        orders = [re.findall(r"[^\W_]+" if re.search(r"[\W_]", o) else ".", o) for o in _vocabulary([column])]
        is_sequence = len(orders) > 1 and len({frozenset(order) for order in orders}) == 1
        if is_sequence and len({*orders[0]}) == len(periods) and not "".join(orders[0]).isdigit():
            sheet.notes.warn(
                f"{quoted(column.name)} seems to give each block's order of treatments. If {_some(periods)} "
                "are periods, this test compares the periods: give each treatment a column of its own."
            )


def _vocabulary(columns: Sequence[Column]) -> list[str]:
    return sorted({label for column in columns for label in column.labels} - {""})


def _sharing_labels(columns: Sequence[Column]) -> list[Column]:
    """The most columns that draw on one small set of labels."""
    labels = {c: own for c in columns if 1 < len(own := set(_vocabulary([c]))) <= _MOST_ITEMS}
    groups = ([other for other in labels if own & labels[other]] for own in labels.values())
    largest = max(groups, key=len, default=[])
    return largest if len(largest) > 1 else []


def _never_repeat(columns: Sequence[Column]) -> bool:
    """Whether no row has a label twice, where labels drawn at random would have."""
    rows = [[*filter(None, row)] for row in zip(*(c.labels for c in columns), strict=True)]
    count = len(_vocabulary(columns))
    if not rows or count > _MOST_ITEMS or any(len(set(row)) < len(row) for row in rows):
        return False
    return math.prod(math.perm(count, len(row)) / count ** len(row) for row in rows) < _CHANCE


def _values_beside(naming: Sequence[Column], columns: Sequence[Column]) -> list[Column]:
    """For each of `naming`, a column of numbers that has its period in its name, or stands next to it."""
    labels = _vocabulary(naming)
    numbers = [c for c in columns if c not in naming and not c.is_words and not names.names_labels(c.name)]
    words = {word for column in numbers for word in names.words_of(column.name)}
    are_named = all({*names.words_of(label)} <= words for label in labels) and naming[0].is_words
    if are_named or all(map(names.names_place, labels)):  # The values' columns are the treatments after all.
        return []
    common = set.intersection(*({*names.words_of(column.name)} for column in naming))
    periods = [own for column in naming if (own := {*names.words_of(column.name)} - common)]
    paired = [c for c in numbers if any(own <= {*names.words_of(c.name)} for own in periods)]
    if len(paired) >= len(naming):
        return paired
    following = [columns[place + 1] for place, column in enumerate(columns[:-1]) if column in naming]
    return following if len(following) == len(naming) and {*following} <= {*numbers} else []


def frequency_column(columns: Sequence[Column]) -> Column | None:
    """A first or last column of counts, beside columns in which each pattern of answers occurs once."""
    if not 2 < len(columns) <= _MOST_COLUMNS or len(columns[0].cells) > _MOST_ROWS:
        return None
    for column in filter(_may_count, (columns[-1], *columns[:2])):
        others = [c for c in columns if c is not column and c.distinct < min(len(c.cells), 8)]
        others = [other for other in others if not names.names_labels(other.name)]
        rows = [*zip(*(other.labels for other in others), strict=True)]
        if len(others) < max(2, len(columns) - 2) or len(set(rows)) < len(rows):
            continue
        levels, k, are_rankings = len(_vocabulary(others)), len(others), _never_repeat(others)
        if not are_rankings and levels > min(other.distinct for other in others) + 1:  # not one scale
            continue
        patterns = math.perm(levels, k) if are_rankings else levels**k
        chance = math.perm(patterns, len(rows)) / patterns ** len(rows)  # that no pattern repeats
        is_full, most = len(rows) > 0.7 * patterns or chance < _CHANCE, column.numbers.max()
        if names.names_frequency(column.name):
            if is_full or are_rankings or most > levels:
                return column
        elif is_full and k > 2 and most > 2 * levels and not names.names_no_treatment(column.name):
            return column
    return None


def _may_count(column: Column) -> bool:
    counts = column.numbers.astype(float)
    if column.is_ordinal or names.is_identifier(column.name) or not np.isfinite(counts).all():
        return False
    return is_whole(counts) and bool(
        (counts >= 0).all() and (np.diff(counts) <= 0).any()
    )  # Row numbers rise.


def doubt_frequencies(column: Column, notes: Notes) -> None:
    name = quoted(column.heading)
    notes.warn(
        f"Column {name} seems to hold frequencies, but each row is tested as one block. Expand the rows: "
        f"repeat each that many times and delete the column, as pandas does with "
        f"frame.loc[frame.index.repeat(frame.pop({name}))]. If it is a treatment, "
        f"{notes.option('include', [column.heading])} says so."
    )


def _some(columns: Sequence[Column]) -> str:
    return listed([quoted(column.name) for column in columns], 3)


def _labels(columns: Sequence[Column]) -> str:
    return listed([*map(quoted, _vocabulary(columns))], 3)
