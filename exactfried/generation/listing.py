"""The CSV files that list a folder's critical values, for people without Python."""

import contextlib
import csv
import decimal
import io
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from exactfried.core.atomic import write_whole
from exactfried.core.exceptions import InputError, TableError
from exactfried.engine.scores import Tally
from exactfried.generation.jobs import Job
from exactfried.tables.format import TableFile
from exactfried.tables.names import contents_of, table_files

CSV_NAMES: dict[Tally, str] = {
    "spread": "critical_values.csv",
    "range": "critical_ranges.csv",
    "control": "critical_control.csv",
    "above": "critical_control_one_sided.csv",
}
_COLUMNS = ("k", "b", "alpha", "critical_value", "size", "arithmetic")
# Earlier releases did not write these last columns. Only T has the first.
_KEY, _ERROR = "sum_of_squares", "error_bound"
_MOST_DIGITS = 9
_ROW = re.compile(r"(\d+),(\d+),[\d.e-]+,[\d.]*,[\d.e-]*,[a-z\d]+(?:,\d*)?(?:,[\d.e-]*)?")


def write_csv(folder: Path) -> None:
    """List the critical values of every sound table in the folder."""
    listed = None
    while listed != (paths := list(table_files(folder))):  # Another run may add a file meanwhile.
        protect_users_csv(folder)
        files = list(_sound_files(paths))
        for tally, name in CSV_NAMES.items():
            if own := [file for file in files if file.tally == tally]:
                write_whole(folder / name, _listing(own, tally).encode())
        listed = paths


def protect_users_csv(folder: Path, jobs: Sequence[Job] = ()) -> None:
    """Refuse to go on if the listing would replace a file that `generate` did not write.

    A listing of ours has our columns and nothing else, and names a design whose table is or will be here.
    """
    for tally, name in CSV_NAMES.items():
        if not (folder / name).exists():
            continue
        listed = _listed_designs(folder / name)
        tables = {(job.contents.k, b) for job in jobs if job.tally == tally for b in job.contents.bs}
        tables.update(_designs_in(folder, tally))
        if tables and not tables & listed:
            raise InputError(
                f"{folder / name} is not the list of this folder's tables, and generate would overwrite it. "
                "Move it away, or choose another folder with --out."
            )


def _listed_designs(path: Path) -> set[tuple[int, int]]:
    """None, unless every line is as `_listing` writes it."""
    try:
        heading, *lines = path.read_text("ascii").splitlines()
    except (OSError, ValueError):
        return set()
    rows = [row for line in lines if (row := _ROW.fullmatch(line))]
    if heading.removesuffix(f",{_ERROR}").removesuffix(f",{_KEY}") != ",".join(_COLUMNS) or len(rows) < len(
        lines
    ):
        return set()
    return {(int(row[1]), int(row[2])) for row in rows}


def _designs_in(folder: Path, tally: Tally) -> Iterator[tuple[int, int]]:
    """As the files' names say, so that a damaged file counts too. Only a renamed one is opened."""
    paths = table_files(folder)
    for says in filter(None, map(contents_of, paths)):
        if says.tally == tally:
            yield from ((says.k, b) for b in says.bs)
    for file in _sound_files([path for path in paths if not contents_of(path)]):
        if file.tally == tally:
            yield from ((file.k, b) for b in file.rows["b"].tolist())


def _sound_files(paths: Sequence[Path]) -> Iterator[TableFile]:
    for path in paths:
        with contextlib.suppress(TableError):  # `check` names it.
            yield TableFile(path)


def _listing(files: Sequence[TableFile], tally: Tally) -> str:
    keys = [_KEY] if tally == "spread" else []
    stored: list[tuple[Any, ...]] = [
        (file.k, *row)
        for file in files
        for row in file.rows[["b", "alpha", "error", "arithmetic", "value", "size", *keys]].tolist()
    ]
    # Where a design is in several files, its most exact row comes first.
    stored.sort(key=lambda row: (row[0], row[1], -row[2], row[3], row[4] != b"integer"))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*_COLUMNS, *keys, _ERROR])
    for _, rows in itertools.groupby(stored, lambda row: row[:3]):
        k, b, alpha, error, arithmetic, value, size, *key = next(rows)
        if math.isnan(value):
            writer.writerow([k, b, alpha, "", "", arithmetic.decode(), *("" for _ in key), ""])
            continue
        rounded_down = math.floor(value * 1e6 + 1e-6) / 1e6  # so that T ≥ the written value decides rightly
        digits, bound = _settled_size(size, error)
        writer.writerow([k, b, alpha, rounded_down, digits, arithmetic.decode(), *key, bound])
    return text.getvalue()


def _settled_size(size: float, error: float) -> tuple[str, str]:
    """The digits that the error cannot change, and at most how far they are from the true size."""
    if not error:
        return f"{size:.{_MOST_DIGITS}g}", "0"
    for count in range(_MOST_DIGITS, 0, -1):
        digits = f"{size:#.{count}g}"  # Trailing zeros show how much is known.
        if f"{size - error:.{count}g}" == f"{size + error:.{count}g}":
            break
    bound = decimal.Context(2, decimal.ROUND_UP).create_decimal(error + abs(float(digits) - size))
    return digits, f"{float(bound):g}"
