"""Critical differences of rank sums, and Nemenyi's against them, as grids and as records."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactfried.core.critical import CriticalValue
from exactfried.core.law import Rule
from exactfried.core.probability import rounded_down
from exactfried.report.formats.grid import Grid, fixed, grouped
from exactfried.report.tables.critical import MEANINGS, level_grid, mark_of, size_text, size_words

if TYPE_CHECKING:
    from exactfried.inference.pairwise.range_table import NemenyiRow


def _mean_rank_text(difference: int, b: int) -> str:
    return rounded_down(Fraction(difference, b), Fraction(1, b))


def range_grid(cells: Sequence[CriticalValue], rule: Rule) -> Grid:
    def text(cell: CriticalValue) -> str:
        if cell.multiple is None or cell.size is None:
            return f"{mark_of(cell)}-"
        in_mean_ranks = _mean_rank_text(cell.multiple, cell.design.b)
        return f"{mark_of(cell)}{cell.multiple} / {in_mean_ranks} ({size_text(cell.size, cell.level)})"

    subject = f"differences of rank sums / of mean ranks ({size_words(rule)})."
    decision = "Among all pairs, two treatments differ when their difference is >= the value."
    return level_grid(cells, text, subject, [decision])


def range_records(cells: Sequence[CriticalValue], rounded: bool) -> list[dict[str, Any]]:
    """With `rounded`, mean ranks are as printed, since the nearest float may lie above the true value."""

    def in_mean_ranks(difference: int, b: int) -> Decimal | float:
        return Decimal(_mean_rank_text(difference, b)) if rounded else difference / b

    return [
        {
            "k": cell.design.k,
            "b": cell.design.b,
            "alpha": float(cell.level),
            "critical_value": cell.multiple,
            "mean_rank_difference": cell.multiple and in_mean_ranks(cell.multiple, cell.design.b),
            "size": cell.size,
            "method": cell.method,
            "arithmetic": cell.arithmetic,
            "error_bound": cell.error or None,
        }
        for cell in cells
    ]


def nemenyi_grid(rows: Sequence["NemenyiRow"]) -> Grid:
    def share(size: float | None, row: "NemenyiRow") -> str:
        return "-" if size is None else size_text(size, Fraction(row["alpha"])) if size else "0"

    headings = ("K", "B", "alpha", "c", "size", "Nemenyi", "rejects from", "true size", "test is")
    lines = [
        [
            *(str(row["k"]), str(row["b"]), f"{row['alpha']:g}"),
            *(fixed(row["critical_value"], 0), share(row["size"], row)),
            *(fixed(row["threshold"], 3), str(row["approximate_critical_value"])),
            *(share(row["true_size"], row), row["verdict"]),
        ]
        for row in rows
    ]
    notes = [
        "c is the exact critical difference of rank sums, and size the exact P(range >= c).",
        "Nemenyi is the large-sample critical difference, and true size the exact probability of passing it.",
    ]
    if any(row["critical_value"] is None for row in rows):
        notes.append(f"-  {MEANINGS['-']}")
    title = "Nemenyi's critical difference against the exact distribution of the range."
    return Grid(headings, grouped(lines, 1), title, notes, text_columns=[8], key_columns=3)
