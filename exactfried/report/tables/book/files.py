"""The grids in the format that is asked for."""

from exactfried.report.tables.book import latex, plain
from exactfried.report.tables.book.pages import pages_of
from exactfried.report.tables.values import CriticalTable


def grid_file(table: CriticalTable, has_sizes: bool, style: str) -> str | bytes:
    pages = pages_of(table, has_sizes)
    if style == "xlsx":
        from exactfried.report.tables.book.workbook import book_workbook

        return book_workbook(pages)
    writers = {"text": plain.book_text, "markdown": plain.book_markdown, "csv": plain.book_csv}
    return latex.book_latex(pages) if style == "latex" else writers[style](pages)
