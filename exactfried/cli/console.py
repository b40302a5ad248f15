"""What commands print: results on stdout; progress, warnings and errors on stderr."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactfried.null.settings import Settings
from exactfried.report.progress_bar import progress_bar, tell

if TYPE_CHECKING:
    from exactfried.report.formats.grid import Grid

__all__ = ["print_json", "print_table", "progress_bar", "tell", "working"]


def print_json(document: Any) -> None:
    from exactfried.report.formats.grid import json_text

    print(json_text(document))


def print_table(
    style: str, records: Callable[[], Sequence[Mapping[str, Any]]], grid: Callable[[], "Grid"]
) -> None:
    from exactfried.report.formats.grid import csv_text, json_text

    print(
        json_text(records())
        if style == "json"
        else csv_text(records())
        if style == "csv"
        else grid().render(style)
    )


@contextmanager
def working(tables: Sequence[Path] | None = None) -> Iterator[Settings]:
    """The command's tables and budget, with a progress bar for whatever must be computed."""
    from exactfried.tables.store import Store

    with progress_bar():
        yield Settings(Store(tables or ()))
