"""The grids in the format that is asked for."""

import itertools
from collections.abc import Sequence

from exactfried.report.formats.grid import Grid
from exactfried.report.tables.book import plain
from exactfried.report.tables.book.pages import Page, pages_of
from exactfried.report.tables.latex import book_latex
from exactfried.report.tables.values import CriticalTable

_ROWS_IN_A_GROUP = 5


def grid_file(table: CriticalTable, has_sizes: bool, style: str) -> str | bytes:
    pages = pages_of(table, has_sizes)
    if style == "xlsx":
        from exactfried.report.tables.book.workbook import book_workbook

        return book_workbook(pages)
    if style == "latex":
        labels = [
            table.label,
            *(table.label and f"{table.label}-{place}" for place in range(2, len(pages) + 1)),
        ]
        return "\n\n".join(map(_page_latex, pages, labels))
    return {"text": plain.book_text, "markdown": plain.book_markdown, "csv": plain.book_csv}[style](pages)


def _page_latex(page: Page, label: str) -> str:
    """A gap follows each row with sizes, and otherwise B = 5, 10 and so on, as in books."""
    rows: list[Sequence[str]] = []
    for before, b in itertools.pairwise([0, *page.bs]):
        rows += page.lines(b)
        if page.has_sizes or (b == before + 1 and b % _ROWS_IN_A_GROUP == 0):
            rows.append([])
    return book_latex(Grid(page.headings, rows, page.caption), page.legend, label, page.limit_line)
