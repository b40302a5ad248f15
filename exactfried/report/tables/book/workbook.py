"""The grids as an Excel workbook: a sheet for each level, with numbers as numbers."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import xlsxwriter

from exactfried.report.formats.grid import made_with
from exactfried.report.tables.book.pages import LIMIT, Entry, Page

_HEADING_ROW = 2
_COLUMN_WIDTH = 11  # in digits


def book_workbook(pages: Sequence[Page]) -> bytes:
    image = io.BytesIO()
    with xlsxwriter.Workbook(image, {"in_memory": True}) as workbook:
        workbook.set_properties({"comments": made_with()})
        style = cache(lambda **properties: workbook.add_format(properties))
        names = [f"alpha = {page.alpha}" for page in pages]
        for place, (name, page) in enumerate(zip(names, pages, strict=True), 1):
            # Levels that agree in all the digits shown would share a name, which Excel forbids.
            _fill(workbook.add_worksheet(name if names.count(name) == 1 else f"level {place}"), page, style)
    return image.getvalue()


def _fill(sheet: Any, page: Page, style: Any) -> None:
    """The sizes, if any, stand to the right of the values, so that each is one block of cells."""
    size_headings = [f"size, K={k}" for k in page.ks] if page.has_sizes else []
    headings = [*page.headings, *size_headings]
    sheet.merge_range(0, 0, 0, max(len(page.ks), 7), page.caption, style(bold=True, text_wrap=True))
    sheet.set_row(0, 48)
    sheet.write_row(_HEADING_ROW, 0, headings, style(bold=True, align="right", bottom=1))

    def write(row: int, column: int, entry: Entry, **look: Any) -> None:
        if entry.value in (None, "inf"):
            sheet.write_string(row, column, entry.text, style(align="right", **look))
        else:
            assert entry.value
            shown = style(num_format=_number_format(entry.value, entry.mark), italic=bool(entry.mark), **look)
            sheet.write_number(row, column, float(entry.value), shown)

    for row, b in enumerate(page.bs, _HEADING_ROW + 1):
        sheet.write_number(row, 0, b, style(bold=True))
        values = page.row(b)
        sizes = [entry._replace(value=entry.size) for entry in values] if page.has_sizes else []
        for column, entry in enumerate([*values, *sizes], 1):
            write(row, column, entry)
    last = _HEADING_ROW + len(page.bs) + 1
    sheet.write_string(last, 0, LIMIT, style(bold=True, align="right", top=1))
    for column, k in enumerate(page.ks, 1):
        write(last, column, Entry(page.limits[k], None, ""), top=1)
    for row, (symbol, meaning) in enumerate(
        [*replace(page, has_sizes=False).legend(), ("", made_with())], last + 2
    ):
        sheet.write_string(row, 0, symbol, style(align="right"))
        sheet.write_string(row, 1, meaning, style(indent=1))
    sheet.set_column(0, len(headings) - 1, _COLUMN_WIDTH)
    sheet.freeze_panes(_HEADING_ROW + 1, 1)
    sheet.repeat_rows(_HEADING_ROW)
    sheet.fit_to_pages(1, 0)


def _number_format(text: str, mark: str) -> str:
    """Shows the number as the other formats print it.

    >>> _number_format("17.25", "~"), _number_format("31", ""), _number_format("1.25e-07", "")
    ('"~"0.00', '0', '0.00E+00')
    """
    digits, _, exponent = text.partition("e")
    pattern = f"{0:.{len(digits.partition('.')[2])}f}" + ("E+00" if exponent else "")
    return f'"{mark}"{pattern}' if mark else pattern
