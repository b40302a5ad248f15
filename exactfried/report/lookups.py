"""What `pvalue` and `table` print."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.law import Rule
from exactfried.report.formats.grid import csv_text, json_text
from exactfried.report.pvalues import pvalue_record, pvalue_text
from exactfried.report.tables.critical import Tabulated, critical_grid, critical_records
from exactfried.report.tables.range_tables import range_grid, range_records

if TYPE_CHECKING:
    from exactfried.inference.problems import Answer


def lookup_text(design: Design, found: "Answer", as_w: bool) -> str:
    statistic = f"W = {found.t / design.maximum:.10g}" if as_w else f"T = {found.t:.10g}"
    return "\n".join((f"{design}, {statistic}", pvalue_text(found.pvalue), *found.pvalue.notes))


def lookup_record(design: Design, found: "Answer", as_w: bool) -> dict[str, Any]:
    t, w = found.t, found.t / design.maximum
    given = {"k": design.k, "b": design.b, "statistic": w if as_w else t, "t": t, "kendall_w": w}
    return given | pvalue_record(found.pvalue) | {"pvalue_range": found.pvalue_range}


def list_records(
    cells: Sequence[CriticalValue], statistic: Tabulated, rounded: bool = False
) -> list[dict[str, Any]]:
    if statistic == "range":
        return range_records(cells, rounded)
    return critical_records(cells, statistic == "w", rounded)


def list_text(cells: Sequence[CriticalValue], statistic: Tabulated, rule: Rule, style: str) -> str:
    if style == "json":
        return json_text(list_records(cells, statistic))
    if style == "csv":
        return csv_text(list_records(cells, statistic, rounded=True))
    grid = range_grid(cells, rule) if statistic == "range" else critical_grid(cells, rule, statistic == "w")
    return grid.render(style)


def grid_file(
    cells: Sequence[CriticalValue], statistic: Tabulated, rule: Rule, has_sizes: bool, kind: str
) -> str | bytes:
    from exactfried.report.tables.book import latex, plain
    from exactfried.report.tables.book.pages import pages_of

    pages = pages_of(cells, statistic, rule, has_sizes)
    if kind == "xlsx":
        from exactfried.report.tables.book.workbook import book_workbook

        return book_workbook(pages)
    writers = {"text": plain.book_text, "markdown": plain.book_markdown, "csv": plain.book_csv}
    return latex.book_latex(pages) if kind == "latex" else writers[kind](pages)
