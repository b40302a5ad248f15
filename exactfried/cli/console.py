"""What commands print: results on stdout; progress, warnings and errors on stderr."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exactfried.null.settings import Settings
from exactfried.report.progress_bar import progress_bar, tell

if TYPE_CHECKING:
    from exactfried.report.formats.grid import Grid

__all__ = ["print_json", "progress_bar", "table_text", "tell", "working"]


def print_json(document: Any) -> None:
    from exactfried.report.formats.grid import json_text

    print(json_text(document))


def table_text(
    style: str, records: Callable[[], Sequence[Mapping[str, Any]]], grid: Callable[[], "Grid"]
) -> str:
    from exactfried.report.formats.grid import csv_text, json_text, made_with

    if style in ("json", "csv"):
        return json_text(records()) if style == "json" else csv_text(records())
    return (f"% {made_with()}\n" if style == "latex" else "") + grid().render(style)


@contextmanager
def working(tables: Sequence[Path] | None = None) -> Iterator[Settings]:
    """The command's tables and budget, with a progress bar for whatever must be computed."""
    from exactfried.tables.store import Store

    with progress_bar():
        yield Settings(Store(tables or ()))
