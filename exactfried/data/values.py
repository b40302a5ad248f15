"""The cells of chosen columns as numbers. A cell is read whole or refused."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from exactfried.core.arrays import Array, Floats
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted, listed, quoted
from exactfried.data.columns import Column, Sheet
from exactfried.data.numerals import UNCOMPUTED, Fault, label_of, number_and_words
from exactfried.data.options import Notes
from exactfried.data.roles.names import is_failure_mark
from exactfried.data.separators import Numerals, may_group_by_points

_MISSING_CODES = (-9999, -999, -99, -88, -77, -66, -9, 77, 88, 98, 99, 999, 9999)
_BEST_END = {">": "low", "≥": "low", "<": "high", "≤": "high"}
_MOST_LEVELS = 11  # of a scale in words


def values_of(sheet: Sheet, columns: Sequence[Column]) -> Array:
    """Rows × columns. Whatever is neither a number nor missing is refused."""
    unusual = [column for column in columns if not column.is_plain]
    for column in unusual:
        _refuse_faults(sheet, column)
        if column.is_text.any():
            row = int(column.is_text.argmax())
            cell, advice = label_of(column.cells[row]), _advice(sheet, row, column, unusual)
            raise InputError(f"{sheet.where(row, column)}: {quoted(cell)} is not a number. {advice}")
    if len({tuple(column.categories) if column.ordered else None for column in columns}) > 1:
        raise InputError("The columns' ordered categories differ. Give every treatment the same categories.")
    if doubt := next((column.doubt for column in columns if column.doubt), None):
        sheet.notes.warn(doubt)
    if not columns:
        return np.empty((len(sheet.row_names), 0))
    if sheet.dialect.decimal != "," and not unusual and not may_group_by_points(sheet, columns):
        return _with_ties_kept(sheet, columns, np.array([column.numbers for column in columns]).T)
    _name_missing_words(sheet.notes, unusual)
    numerals = Numerals(sheet, columns)
    numerals.check()
    values = numerals.values()
    if any(column.has_times for column in unusual):
        sheet.notes.say("Times are compared in seconds, whatever their display format.")
        return np.round(values * 86400, 3)  # A spreadsheet keeps no more than milliseconds.
    return _with_ties_kept(sheet, columns, values)


def numbers_of(sheet: Sheet, columns: Sequence[Column]) -> Floats:
    """Rows × columns, as evidence of what they are: NaN for all but finite numbers, and nothing refused."""
    if columns and sheet.dialect.decimal != "," and all(column.is_plain for column in columns):
        numbers = np.array([column.numbers for column in columns], float).T
    else:
        numbers = Numerals(sheet, columns).values()
    return as_evidence(numbers)


def as_evidence(values: Array) -> Floats:
    """In double precision, and without the numbers whose squares would overflow."""
    numbers = np.asarray(values, float)
    return np.where(np.abs(numbers) < 1e150, numbers, np.nan)


def _name_missing_words(notes: Notes, columns: Sequence[Column]) -> None:
    """ "None" marks a missing value in Python, but is a rating in a survey."""
    words: dict[str, None] = {}
    for column in columns:
        cells = itertools.compress(column.cells, np.isnan(column.numbers))
        words |= dict.fromkeys(cell.strip() for cell in cells if isinstance(cell, str) and cell.strip())
    notes.missing_words = [*words]
    none = next((word for word in words if word.lower() == "none"), None)
    if none is None or "none" in columns[0].meanings:
        return
    fix = "put it in its place in --order" if any(column.is_ordinal for column in columns) else "write 0"
    if notes.layout.missing == "raise":
        notes.missing_advice = f"If {quoted(none)} is a value, {fix}"
    else:
        settle = f"{notes.option('na', none)} says so" if notes.at_shell else "make it NaN"
        notes.warn(f"{quoted(none)} is read as a missing value. If it is a value, {fix}; if not, {settle}.")


def doubt_missing_codes(sheet: Sheet, values: Array) -> None:
    """Surveys store "no answer" as a number far off their scale."""
    if values.dtype.kind not in "if" or not (is_code := np.isin(values, _MISSING_CODES)).any():
        return
    rest = values[~is_code & ~np.isnan(values)]
    is_only_negative = values[is_code].max() < -9 and (rest >= 0).all()
    if len(rest) >= max(8, 2 * is_code.sum()) and (is_only_negative or np.isin(rest, range(11)).all()):
        code, notes = label_of(float(values[is_code][0])), sheet.notes
        fix = f"add --na={code}" if notes.at_shell else "make it NaN"
        notes.warn(f"{code} is ranked as a value, though far off the scale. If it means no answer, {fix}.")


def _with_ties_kept(sheet: Sheet, columns: Sequence[Column], values: Array) -> Array:
    """0.1 in float32 is not 0.1 in float64. A short float becomes the longer one that rounds to it."""
    kinds = [column.numbers.dtype for column in columns]
    restored = np.zeros(len(values), bool)
    for kind in {kind for kind in set(kinds) if kind.kind == "f" and kind.itemsize < values.itemsize}:
        is_short = np.array([own == kind for own in kinds])
        longer = values[:, [own.itemsize > kind.itemsize for own in kinds]]
        with np.errstate(over="ignore"):
            shortened = longer.astype(kind)
        for place in np.flatnonzero(is_short) if longer.size else ():
            equal = shortened == values[:, [place]]
            rows = equal.any(axis=1) & ~(longer == values[:, [place]]).any(axis=1)
            values[rows, place] = longer[rows, equal[rows].argmax(axis=1)]
            restored |= rows
    if restored.any():
        sheet.notes.warn(
            f"The columns mix {' and '.join(sorted({k.name for k in kinds if k.kind == 'f'}))}. In "
            f"{counted(int(restored.sum()), 'row')}, values that are equal at the lower precision are taken "
            "as tied. To settle this, give all columns one type."
        )
    return values


def _refuse_faults(sheet: Sheet, column: Column) -> None:
    if Fault not in set(map(type, column.cells)):
        return
    for row, cell in enumerate(column.cells):
        if cell is UNCOMPUTED:
            raise InputError(
                f"{sheet.where(row, column)} holds a formula that was never computed. Open the workbook in a "
                "spreadsheet program and save it again."
            )
        is_allowed = sheet.notes.layout.missing != "raise" or label_of(cell).casefold() in column.meanings
        if isinstance(cell, Fault) and not is_allowed:
            raise InputError(
                f"{sheet.where(row, column)} holds the error {cell}. Mend its formula or, if it stands for a "
                f"missing value, add {sheet.notes.option('na', cell)}."
            )


def _advice(sheet: Sheet, row: int, column: Column, columns: Sequence[Column]) -> str:
    """What to do about a cell that is no number."""
    cell, notes = label_of(column.cells[row]), sheet.notes
    if column.is_ordinal:
        return (
            f"Put it in its place in --order or, if it marks a missing value, add {notes.option('na', cell)}."
        )
    if cell.startswith("#") and cell.endswith(("!", "?")) and notes.at_shell:
        return f"Mend its formula or, if it stands for a missing value, add {notes.option('na', cell)}."
    if re.match(r"[<>≤≥]=?\s?[\d.]", cell):
        advice = "Only ranks count, so give all cells beyond a limit one number that is beyond it."
        return advice + limit_advice(_words_in(columns), notes)
    if re.search(r"\\[a-zA-Z]|</|~~", cell):
        return "Its markup leaves the value unclear. Write the value alone, or as in 67 ± 1."
    if number_and_words(cell):
        units = [*dict.fromkeys(pair[1] for pair in map(number_and_words, _words_in(columns)) if pair)]
        found = f" These have {listed([*map(quoted, units)], 3)}." if len(units) > 1 else ""
        return f"Give plain numbers, or the same unit in every cell.{found}"
    if any(map(str.isdigit, cell)):
        advice = "Write one number in each cell"
        if column.is_text.sum() > 2 or not (notes.at_shell or column.named):
            return f"{advice}."
        return f"{advice} or, if its row is no data, add {notes.option('exclude', sheet.row(row))}."
    if not column.named and not notes.at_shell:
        return "A list or array holds values alone. For labels or ratings in words, give a data frame."
    words = _words_in(columns)
    if column.is_words and len(words) > 1 and not all(map(is_failure_mark, words)):
        return _order_advice(words, notes)
    return _missing_mark_advice(cell, notes)


def _order_advice(words: Sequence[str], notes: Notes) -> str:
    if not notes.at_shell:
        return "If the column holds ratings in words, make it an ordered category."
    advice = "If these are ratings in words, list them with --order, lowest first and between commas."
    if len(words) > _MOST_LEVELS:
        return advice
    # In the file's order, the list would look like the one to type.
    found = ", ".join(map(quoted, sorted(words, key=str.casefold)))
    return f"{advice} In alphabetical order, the words are {found}."


def limit_advice(cells: Sequence[str], notes: Notes) -> str:
    """A few marks such as ">3600", all beyond one end of the values, can be ranked as failures."""
    ends = {_BEST_END.get(cell[:1]) for cell in cells}
    if len(ends) != 1 or len(cells) > 3 or not notes.at_shell or notes.layout.is_pilot:
        return ""
    if (best := ends.pop()) is None or notes.layout.best not in (None, best):
        return ""
    marks = [notes.option("na", cell) for cell in cells]
    options = notes.together(*marks, notes.missing_option("last"), notes.choice("best", best))
    return f" To rank such cells last, with any missing ones, add {options}."


def _words_in(columns: Sequence[Column]) -> list[str]:
    """With "None", which among words is likelier a rating than a missing value."""
    words = (
        label
        for column in columns[:200]
        for label, is_text in zip(column.labels[:2000], column.is_text, strict=False)
        if is_text or label.lower() == "none"
    )
    return [*dict.fromkeys(words)]


def _missing_mark_advice(cell: str, notes: Notes) -> str:
    def with_mark(options: str) -> str:
        return (
            f"add {notes.option('na', cell)} {options}"
            if notes.at_shell
            else f"make it NaN and add {options}"
        )

    layout = notes.layout
    if layout.missing != "raise":
        fix = f"add {notes.option('na', cell)}" if notes.at_shell else "make it NaN"
        advice = f"If it marks a missing value, {fix}."
    else:
        advice = (
            f"If it marks a missing value, and its block is to go, {with_mark(notes.missing_option('drop'))}."
        )
        if not layout.is_pilot:
            advice += (
                f" To keep the block's other values, {with_mark(notes.missing_option('skillings-mack'))}."
            )
    if layout.missing != "last" and not layout.is_pilot:
        advice += f" A timeout or failure is better ranked last: {with_mark(notes.last_options)}."
    return advice
