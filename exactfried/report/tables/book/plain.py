"""The grids as text, Markdown and CSV."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from exactfried.report.formats.grid import Grid, csv_text
from exactfried.report.tables.book.pages import Page
from exactfried.report.tables.values import IN_ASCII


def book_text(pages: Sequence[Page]) -> str:
    def text(page: Page) -> str:
        lines = [*(line for b in page.bs for line in page.lines(b)), page.limit_line]
        rows = [[cell.translate(IN_ASCII) for cell in line] for line in lines]
        notes = [f"{symbol}  {meaning}".strip().translate(IN_ASCII) for symbol, meaning in page.legend()]
        title = f"{page.title}\n{page.decision}".translate(IN_ASCII)
        return Grid(page.headings, rows, title, notes).text()

    return "\n\n\n".join(map(text, pages))


def book_markdown(pages: Sequence[Page]) -> str:
    def markdown(page: Page) -> str:
        rows = [[" ".join(cell).strip() for cell in zip(*page.lines(b), strict=True)] for b in page.bs]
        # A line that began with the symbol "-" would become a list.
        notes = [f"“{symbol}” {meaning}" if symbol else meaning for symbol, meaning in page.legend()]
        return Grid(page.headings, [*rows, page.limit_line], page.caption, notes).markdown()

    return "\n\n".join(map(markdown, pages))


def book_csv(pages: Sequence[Page]) -> str:
    """One table, whose cells are plain numbers. The column `note` names those that are not exact."""
    records = []
    for page in pages:
        for b in page.bs:
            row = page.row(b)
            values, sizes = [entry.value for entry in row], [entry.size for entry in row]
            records.append(_record(page, b, values, sizes, _inexact_note(page, b)))
        limits = [page.limits[k] for k in page.ks]
        records.append(_record(page, "inf", limits, [None for _ in limits], page.limit_meaning))
    return csv_text(records)


def _record(
    page: Page, b: int | str, values: Sequence[str | None], sizes: Sequence[str | None], note: str
) -> dict[str, Any]:
    numbers = dict(zip((f"k{k}" for k in page.ks), values, strict=True))
    if page.has_sizes:
        numbers |= zip((f"size_k{k}" for k in page.ks), sizes, strict=True)
    columns = {name: text and Decimal(text) for name, text in numbers.items()}
    return {"alpha": float(page.level), "b": b, **columns, "note": note.translate(IN_ASCII)}


def _inexact_note(page: Page, b: int) -> str:
    marked: dict[str, list[str]] = {}
    for k, entry in zip(page.ks, page.row(b), strict=True):
        if entry.mark:
            marked.setdefault(entry.mark, []).append(f"K={k}")
    return " ".join(f"{', '.join(ks)}. {page.table.meaning(mark)}" for mark, ks in marked.items())
