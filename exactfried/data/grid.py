"""From rows of cells to named columns: finding the table among titles, comments and footnotes."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from exactfried.core.errors import InputError
from exactfried.core.words import counted, quoted
from exactfried.data.columns import Column, Sheet
from exactfried.data.labels import is_label_name, is_summary_name
from exactfried.data.numerals import is_number, label_of, read_any
from exactfried.data.options import Dialect, Layout, Notes
from exactfried.data.table import MOST_BLOCKS

_SAMPLE_ROWS = 100
_MOST_TITLE_ROWS = 50


class Row(NamedTuple):
    number: int
    cells: list[Any]

    @property
    def filled(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if label_of(cell)]


def sheet_of(raw: Iterable[list[Any]], source: str, dialect: Dialect, layout: Layout, notes: Notes) -> Sheet:
    rows = _filled_rows(raw, source, is_long=layout.treatment is not None)
    if not rows:
        raise InputError(f"{source} is empty.")
    sample = rows[-_SAMPLE_ROWS:]
    width = _usual(row.filled[-1] + 1 for row in sample)
    if _usual(len(row.filled) for row in sample) < 2 and len(rows[0].filled) < 2:
        hint = " If a character other than , ; | tab or space parts its cells, name it with --delimiter."
        raise InputError(f"{source} has only one column.{hint * bool(dialect.delimiter)}")
    start, has_header = _find_start(rows, width, source, dialect, layout)
    if start:
        notes.say(f"Skipped {counted(start, 'row')} above the table.")
    header, body = (rows[start], rows[start + 1 :]) if has_header else (None, rows[start:])
    _drop_footer(body, notes)
    if not body:
        raise InputError(f"{source} has a header and no data.")
    if header is None:
        notes.say(
            "There is no header, so columns go by their numbers. If the first row is one, add --header."
        )
    names = _names(header, body, source, ragged=dialect.delimiter == " ")
    meanings = {word.strip().casefold(): float(place) for place, word in enumerate(dialect.order)}
    meanings |= {mark.strip().casefold(): math.nan for mark in dialect.missing_marks}
    columns = []
    by_column = itertools.chain(
        itertools.zip_longest(*(row.cells for row in body), fillvalue=""), itertools.repeat(())
    )
    for place, (name, cells) in enumerate(zip(names, by_column, strict=False), 1):
        column = Column(name or str(place), cells or [""] * len(body), bool(name), meanings=meanings)
        if name or not column.is_empty:
            columns.append(column)
    return Sheet(source, columns, [row.number for row in body], notes, dialect)


def _filled_rows(raw: Iterable[list[Any]], source: str, is_long: bool) -> list[Row]:
    rows = []
    for number, cells in enumerate(raw, 1):
        if any(map(label_of, cells)):
            rows.append(Row(number, cells))
            if len(rows) > MOST_BLOCKS + 2 * _MOST_TITLE_ROWS and not is_long:
                raise InputError(
                    f"{source} has more than {MOST_BLOCKS:,} rows, the limit for blocks. "
                    "If it has one row per value, add --block, --treatment and --value."
                )
    return rows


def _usual(numbers: Iterable[int]) -> int:
    return max(Counter(numbers).items(), key=lambda item: (item[1], item[0]))[0]


def _find_start(
    rows: Sequence[Row], width: int, source: str, dialect: Dialect, layout: Layout
) -> tuple[int, bool]:
    """Where the table starts, and whether it starts with a header."""
    words = {word.strip().casefold() for word in (*dialect.order, *dialect.missing_marks)}

    def is_value(cell: Any) -> bool:
        return is_number(cell) or label_of(cell).casefold() in words

    def is_prose(row: Row) -> bool:
        first, filled = row.cells[row.filled[0]], len(row.filled)
        is_short = filled < 2 or (len(row.cells) < width - 1 and not is_number(first))
        return (is_short and not (filled == 1 and row.filled[0] == 0 and is_number(first))) or (
            label_of(first).startswith("#")
            and not any(map(is_number, row.cells[1:]))
            and len(row.cells) != width
        )

    sample = rows[max(1, len(rows) - _SAMPLE_ROWS) :]
    tally = Counter(place for row in sample for place, cell in enumerate(row.cells) if is_value(cell))
    numeric = {place for place, count in tally.items() if 2 * count >= max(tally.values())}
    headers: list[int] = []
    start = 0
    for start, row in enumerate(rows[:_MOST_TITLE_ROWS]):
        if is_prose(row):
            continue
        cells = [row.cells[place] for place in row.filled if place in numeric]
        if not numeric or (
            cells and 2 * sum(is_value(cell) or read_any(cell) is not None for cell in cells) >= len(cells)
        ):
            break
        headers.append(start)
    if not numeric:
        return start, dialect.header is not False
    if dialect.header is False:
        return start, False
    # Of several rows of words, the header is the longest with the most distinct names; then the last.
    best = max(
        headers,
        default=None,
        key=lambda at: (rows[at].filled[-1], len(set(map(label_of, rows[at].cells))), at),
    )
    if best is not None and rows[best].filled[-1] + 1 >= width - 1:
        return best, True
    return start, dialect.header or _is_numeric_header(
        rows[start], rows[start + 1 :], numeric, source, layout
    )


def _is_numeric_header(row: Row, body: Sequence[Row], numeric: set[int], source: str, layout: Layout) -> bool:
    """Whether a first row that is mostly numbers, such as doses, names the columns."""
    if not body or any(read_any(row.cells[place]) is None for place in row.filled if place in numeric):
        return True
    sample, corner = body[:_SAMPLE_ROWS], label_of(row.cells[0])
    is_labelled = all(label_of(other.cells[0]) for other in sample)
    is_short = all(len(other.cells) == len(row.cells) + 1 for other in sample)
    if is_label_name(corner) or (not corner and is_labelled) or (is_short and len(body) > 1):
        return True
    numbers = [float(read_any(cell) or 0) for cell in row.cells if is_number(cell)]
    is_series = all(map(float.is_integer, numbers)) and all(a < b for a, b in itertools.pairwise(numbers))
    below = [float(read_any(cell) or 0) for other in sample for cell in other.cells[1:] if is_number(cell)]
    if not is_series or len(numbers) < 2 or not below:
        return False
    is_apart = numbers[-1] > 5 * max(map(abs, below)) or numbers[-1] < min(below) / 5
    if (
        is_apart
        or sum(map(float.is_integer, below)) < len(below) / 4
        or (layout.transpose and len(numbers) > 5)
    ):
        raise InputError(
            f"{source}, row {row.number} holds rising whole numbers, which may be names or may be data. "
            "Add --header or --no-header."
        )
    return False


def _drop_footer(body: list[Row], notes: Notes) -> None:
    """Take off footnotes, and rows of totals or means."""
    while len(body) > 1:
        last, above = body[-1], body[-2]
        text = last.cells[last.filled[0]]
        if read_any(text) is not None:
            return
        stands_apart = last.number > above.number + 1 or len(last.cells) == 1 or is_number(body[0].cells[0])
        is_sentence = " " in label_of(text) or label_of(text).startswith("#")
        is_footnote = len(last.filled) == 1 and (stands_apart or (is_sentence and len(text) > 25))
        if not (is_footnote or is_summary_name(label_of(text)) or label_of(text).startswith("# ")):
            return
        notes.say(f"Skipped row {last.number} below the table: {quoted(label_of(text))}.")
        body.pop()


def _names(header: Row | None, body: Sequence[Row], source: str, ragged: bool) -> list[str]:
    """A name for each column; "" where it has none."""
    lengths = Counter(len(row.cells) for row in body)
    usual = _usual(len(row.cells) for row in body[:_SAMPLE_ROWS])
    names = [""] * usual if header is None else [label_of(cell) for cell in header.cells]
    if usual == len(names) + 1 and _usual(row.filled[-1] + 1 for row in body[:_SAMPLE_ROWS]) == usual:
        names.insert(0, "")  # R gives row names no heading.
    if set(lengths) != {len(names)}:
        for row in body:
            # Between spaces an empty cell cannot be seen, so a short row's values have no sure place.
            if any(map(label_of, row.cells[len(names) :])) or (ragged and len(row.cells) < len(names)):
                raise InputError(
                    f"{source}, row {row.number} has {counted(len(row.cells), 'cell')} where {len(names)} "
                    "are expected. Put quotation marks around cells that hold the delimiter, and NA in "
                    "empty ones."
                )
    return names
