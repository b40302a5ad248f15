"""Where a sheet can be read in several ways, each is put to the user as a question, in the sheet's words."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from exactfried.core.exceptions import InputError
from exactfried.core.words import joined, listed, printable, quoted, shortened
from exactfried.data.columns import Column, Sheet
from exactfried.data.options import as_list
from exactfried.data.readings import Reading, cells_of, first_labels, readings_of, varies

MOST_SHOWN = 6
_MOST_LISTED = 100  # columns

Options: TypeAlias = dict[str, Any]  # fields of a `Layout`


class UnclearError(InputError):
    """The options do not say what to compare. With a `menu`, the user can choose."""

    menu: "Menu | None" = None


class Offer(NamedTuple):
    question: str
    options: Options
    values: Sequence[Column] = ()  # the likely ones, if several hold values; `options` has the first

    def with_value(self, column: Column) -> "Offer":
        return self._replace(options=self.options | {"value": _name_of(column)})


class Menu(NamedTuple):
    cause: str
    readings: list[Reading]  # the likeliest first
    sheet: Sheet

    def offer(self, place: int) -> Offer:
        return _offer(self.readings[place], self.sheet)

    def lines(self, typed: Callable[[Options], str]) -> Iterator[str]:
        """`typed` gives what the user is to type. If there is room, other columns of values fill it."""
        yield self.cause
        places = [*range(len(self.readings))[:MOST_SHOWN]]
        if self.readings[MOST_SHOWN:] and self.readings[0].is_long:  # Then other values are the likelier.
            crowding = [place for place in places if not self.readings[place].is_long][2:]
            places = [place for place in places if place not in crowding]
        shown = [*map(self.offer, places)]
        others = [offer.with_value(column) for offer in shown for column in offer.values[1:MOST_SHOWN]]
        for offer in [*shown, *others][:MOST_SHOWN]:
            source = f" The values are {quoted(offer.options['value'])}." if offer.values else ""
            yield from ("", offer.question + source, typed(offer.options))
        if len(values := next((offer.values for offer in shown if offer.values), ())) > 1:
            known = listed([quoted(column.name) for column in values], _MOST_LISTED)
            yield from ("", f"{self.sheet.notes.option('value')} takes any of these, or several: {known}.")
        if self.readings[MOST_SHOWN:]:
            yield from ("", f"Those are the likeliest of {len(self.readings):,} readings. The columns:")
            yield from self.column_lines()

    def column_lines(self) -> Iterator[str]:
        columns = self.sheet.columns
        rows = [
            (
                shortened(printable(c.name)),
                "0" if c.is_empty else f"{c.distinct:,}",
                examples(first_labels(c)) or "(empty)",
            )
            for c in columns[:_MOST_LISTED]
        ]
        width = max(len("column"), *(len(row[0]) for row in rows))
        for name, count, some in (("column", "levels", "examples"), *rows):
            yield f"  {name:{width}}  {count:>7}  {some}"
        if columns[_MOST_LISTED:]:
            yield f"  and {len(columns) - _MOST_LISTED:,} more"


def with_offers(error: UnclearError, sheet: Sheet) -> InputError:
    notes = sheet.notes
    readings = readings_of(sheet, notes.layout)
    # The first crossing is shown both ways round, however unlikely its names make one of them.
    if first := next((one for one in readings[: MOST_SHOWN - 1] if one.is_long), None):
        turned = first._replace(blocks=first.treatments, treatments=first.blocks)
        if turned in readings[MOST_SHOWN:]:
            readings.insert(MOST_SHOWN - 1, readings.pop(readings.index(turned)))
    menu = Menu(f"{error} What is to be compared?", readings, sheet)
    if not readings:
        ways = (
            f"name its columns with {notes.long_options}; if wide, list them with {notes.option('columns')}"
        )
        known = listed([quoted(column.name) for column in sheet.columns if not column.is_empty], _MOST_LISTED)
        return InputError(f"{error} If it is long, {ways}. The columns are {known}.")
    error = UnclearError("\n".join(menu.lines(notes.options)))
    if notes.at_shell:
        error.menu = menu
    return error


def _offer(reading: Reading, sheet: Sheet) -> Offer:
    (blocks, treatments, by, pooled, values), layout = reading, sheet.notes.layout
    options: Options = {"block": _names_of(blocks or treatments)}
    if reading.is_long:
        rows_by_block = cells_of([*blocks, *by], len(sheet.row_names))
        values = [c for c in values if varies(c, rows_by_block)] or values  # An age would tie in every block.
        options |= {"treatment": _names_of(treatments), "value": layout.value or _name_of(values[0])}
    elif not (blocks or treatments):
        options = {"columns": [*map(_name_of, values)]}
    options |= {"by": _names_of(by), "transpose": bool(treatments) and not blocks}
    rows = _counted(blocks, values) if blocks or treatments else f"{len(sheet.row_names):,} rows"
    levels = first_labels(*treatments) if treatments else [column.name for column in values]
    question = f"Compare the {_counted(treatments, values)} ({examples(levels)}) within each of {rows}"
    if not blocks and treatments:
        question += f" ({examples([column.name for column in values])})"
    if blocks[1:]:
        question += ", as if these were independent"
    if by:
        question += f", for each {joined([_noun(column) for column in by])} apart"
    if pooled is not None:
        options["aggregate"] = layout.aggregate or "mean"
        question += f", taking the {options['aggregate']} over {joined([*map(_noun, pooled)] or ['repeats'])}"
        if not reading.is_long and (
            own := [_name_of(column) for column in pooled if column in sheet.columns]
        ):
            options["exclude"] = [*as_list(layout.exclude), *own]
    is_open = reading.is_long and layout.value is None and len(reading.values) > 1
    return Offer(f"{question}?", options, values if is_open else ())


def _name_of(column: Column) -> str:
    """A line break in a heading cannot be typed, and a space finds it too."""
    return column.name if column.name.isprintable() else " ".join(column.name.split())


def _names_of(columns: Sequence[Column]) -> str | list[str] | None:
    return _name_of(columns[0]) if len(columns) == 1 else [*map(_name_of, columns)] or None


def examples(labels: Sequence[str]) -> str:
    shown = [shortened(printable(label), 20) for label in labels[: 4 if len(labels) == 4 else 3]]
    return ", ".join([*shown, "…"] if len(labels) > 4 else shown)


def _noun(column: Column) -> str:
    return column.name if re.fullmatch(r"[A-Za-z]{3,}", column.name) else quoted(column.name)


def _counted(keys: Sequence[Column], values: Sequence[Column]) -> str:
    """As in "6 shoes", "2 varieties" and '4 levels of "who"'."""
    if not keys:
        return f"{len(values):,} columns"
    count, noun = f"{cells_of(keys, len(keys[0].cells)).max() + 1:,}", _noun(keys[0])
    if keys[1:]:
        return f"{count} combinations of {joined([*map(_noun, keys)])}"
    if re.search(r'([^s]s|["afoA-Z])$', noun):  # Its plural is not plain.
        return f"{count} levels of {quoted(keys[0].name)}"
    stem = re.sub(r"(s|x|ch|sh)$", r"\1e", re.sub(r"(?<=[^aeiou])y$", "ie", noun))
    return f"{count} {stem}s"
