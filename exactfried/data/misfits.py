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
_SLIGHT_CHANCE = 0.1  # This is enough where another sign agrees.


def refuse_named_treatments(sheet: Sheet, columns: Sequence[Column]) -> None:
    """Stop where the cells name the treatments: beside each period's value, or as items in their places."""
    columns = [column for column in columns[:_MOST_COLUMNS] if not column.is_empty]
    rows = np.arange(min(len(sheet.row_names), _MOST_ROWS))
    if texts := [column.is_text[rows] for column in columns if not column.is_words]:
        rows = rows[np.mean(texts, axis=0) <= 0.5]  # A row of units would hide the pattern.
    if len(rows) < len(sheet.row_names):
        columns = [column.only(rows) for column in columns]
    worded = _sharing_labels([column for column in columns if column.is_words])
    places = [column for column in columns if names.names_place(column.name)]
    series: dict[str, list[Column]] = {}  # such as "diet1" and "diet2"
    for column in columns:
        form = names.form_of(column.name)
        if "0" in form and not (names.has_summary_word(form) or column in places):
            series.setdefault(form, []).append(column)
    if all(names.TREATMENT.is_in(column.name) for column in worded) or _never_repeat(worded, _SLIGHT_CHANCE):
        _refuse_periods(sheet, columns, worded)
    for naming in filter(_never_repeat, series.values()):
        _refuse_periods(sheet, columns, naming)
    _doubt_sequences(sheet, columns, max([*series.values(), places], key=len))
    for naming in (places, worded, _blind_codes(columns)):
        if len(naming) > 1 and _never_repeat(naming):
            _refuse_items(sheet, columns, naming, are_places=naming is places)
            return


def _refuse_items(sheet: Sheet, columns: Sequence[Column], naming: list[Column], are_places: bool) -> None:
    """No row repeats a label in `naming`. Where the file may be in order all the same, it gets a warning."""
    notes, labels = sheet.notes, _vocabulary(naming)
    if all(map(names.names_place, labels)):
        return
    doubt = (
        f"{sheet.source} seems to name an item ({_labels(naming)}) for each place ({_some(naming)}), and a "
        "test of these columns would compare the places. Give each item a column of its own, which holds the "
        "place that it got."
    )
    if naming[0].is_words or naming[0].is_ordinal:
        may_be_right = sum(not column.is_words for column in columns[1:] if column not in naming) > 1
        if not are_places:
            if may_be_right:
                return
            order = "list them with --order" if notes.at_shell else "make them ordered categories"
            doubt += f" Only if the words are themselves ranks, {order}."
        may_be_right = may_be_right and naming[0].is_words
    elif len(naming) < 3:  # Of two items, the codes are also the ranks.
        return
    else:
        doubt += f" If the numbers are ranks, not codes, list the treatments with {notes.option('columns')}."
        # "Choice 1" and "Gold" may well hold the ranks of an item of that name.
        may_be_ranks = not any((column.numbers > _MOST_ITEMS).any() for column in naming)
        may_be_right = not are_places or (may_be_ranks and not any(names.is_nth(c.name) for c in naming))
    if not may_be_right:
        raise InputError(doubt)
    notes.warn(doubt)


def _blind_codes(columns: Sequence[Column]) -> list[Column]:
    """Columns that share a few numbers such as 417 and 263. Points for a place are small or round."""
    coded = [c for c in columns if all(re.fullmatch(r"\d{3,4}|", label) for label in c.labels)]
    coded = _sharing_labels([column for column in coded if (column.numbers % 10 > 0).any()])
    return coded if len(_vocabulary(coded)) <= 2 * len(coded) else []


def _refuse_periods(sheet: Sheet, columns: Sequence[Column], naming: list[Column]) -> None:
    if len(naming) > 1 and (values := _values_beside(naming, columns)):
        raise InputError(
            f"{sheet.source} seems to be a crossover: {_some(naming)} say which treatment each period had, "
            f"and {_some(values)} hold its value. As it is, a test would compare the periods. Give each "
            f"treatment a column of its own ({_labels(naming)}), or each value a row with its block and "
            "treatment."
        )


def _doubt_sequences(sheet: Sheet, columns: Sequence[Column], periods: Sequence[Column]) -> None:
    """An order in digits, such as 2-1-3, may well refer to the numbers in the columns' names."""
    if len(periods) < 2:
        return
    are_periods = names.PERIOD.is_in(periods[0].name)
    for column in (c for c in columns if c not in periods and (c.is_words or are_periods)):
        orders = [re.findall(r"[^\W_]+" if re.search(r"[\W_]", o) else ".", o) for o in _vocabulary([column])]
        is_sequence = len(orders) > 1 and len({frozenset(order) for order in orders}) == 1
        if not is_sequence or len({*orders[0]}) != len(periods):
            continue
        if are_periods or not "".join(orders[0]).isdigit():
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


def _never_repeat(columns: Sequence[Column], chance: float = _CHANCE) -> bool:
    """Whether no row has a label twice, where labels drawn at random would have."""
    rows = [[*filter(None, row)] for row in zip(*(c.labels for c in columns), strict=True)]
    count = len(_vocabulary(columns))
    if not rows or count > _MOST_ITEMS or any(len(set(row)) < len(row) for row in rows):
        return False
    return math.prod(math.perm(count, len(row)) / count ** len(row) for row in rows) < chance


def _values_beside(naming: Sequence[Column], columns: Sequence[Column]) -> list[Column]:
    """For each of `naming`, a column of numbers that has its period in its name, or stands next to it."""
    labels = _vocabulary(naming)
    numbers = [c for c in columns if c not in naming and not c.is_words and not names.names_labels(c.name)]
    words = {word for column in numbers for word in names.words_of(column.name)}
    words -= {word for column in naming for word in names.words_of(column.name)}  # Those name the periods.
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
        elif k > 2 and most > 2 * levels and not names.names_no_treatment(column.name):
            is_sorted = len(rows) > 5 and sorted(rows) in (rows, rows[::-1])
            if is_full or is_sorted or chance < _SLIGHT_CHANCE:
                return column
    return None


def _may_count(column: Column) -> bool:
    counts = column.numbers.astype(float)
    if column.is_ordinal or names.is_identifier(column.name) or not np.isfinite(counts).all():
        return False
    are_row_numbers = (np.diff(counts) > 0).all()
    return bool(is_whole(counts) and counts.min() >= 0 and not are_row_numbers)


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
