"""Files whose cost must follow the cells that hold something: `python -m benchmarks.reading`.

Each is tested by a process of its own, beside the same small table without its padding, for scale.
"""

import io
import sys
import tempfile
import timeit
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd
from scipy.stats import friedmanchisquare

from benchmarks.processes import run_measured
from exactfried import friedman_test
from exactfried.report.formats.grid import Grid

MILLION = 10**6
_VALUES = np.random.default_rng(0).random((6, 3)).round(3)
_SMALL = [["a", "b", "c"], *_VALUES.tolist()]


class Case(NamedTuple):
    name: str
    content: bytes
    options: str = ""
    status: int = 0


def _csv(rows: list, ending: str = "\n") -> bytes:
    return "".join(",".join(map(str, row)) + ending for row in rows).encode()


def _three_rows(columns: int) -> bytes:
    values = np.random.default_rng(1).random((3, columns)).round(6).tolist()
    header = ["model", *(f"d{place}" for place in range(columns))]
    return _csv([header, *([name, *row] for name, row in zip("abc", values, strict=True))])


def _xlsx(further_rows: str) -> bytes:
    book = openpyxl.Workbook()
    for row in _SMALL:
        book.active.append(row)
    book.save(saved := io.BytesIO())
    with (
        zipfile.ZipFile(saved) as old,
        zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</sheetData>", f"{further_rows}</sheetData>".encode())
            )
    return out.getvalue()


def cases() -> Iterator[Case]:
    yield Case("a small CSV", _csv(_SMALL))
    yield Case("3 rows, 20,000 columns, --transpose", _three_rows(20_000), "--transpose")
    yield Case("3 rows, 100,000 columns, refused", _three_rows(100_000), status=2)
    yield Case("3 rows, 100,000 columns, --transpose", _three_rows(100_000), "--transpose")
    yield Case("CSV, a million blank lines", _csv(_SMALL) + b"\n" * MILLION)
    yield Case("CSV, a million rows of commas", _csv(_SMALL) + b",,\n" * MILLION)
    yield Case("CSV, a million empty cells", _csv(_SMALL, "," * (MILLION // len(_SMALL)) + "\n"))
    design = np.indices((5000, 4, 2, 5)).reshape(4, -1).T.tolist()
    long = [
        ["task", "model", "size", "seed", "loss"],
        *([*row, place % 997 / 7] for place, row in enumerate(design)),
    ]
    yield Case("200,000 rows of long data, with offers", _csv(long), status=2)
    stray = '<row r="1048576"><c r="CQ1048576" t="inlineStr"><is><t>note</t></is></c></row>'
    yield Case("xlsx, a stray cell at CQ1048576", _xlsx(stray))
    padding = "".join(f'<row r="{row}"><c r="A{row}" s="0"/></row>' for row in range(8, MILLION + 8))
    yield Case("xlsx, a million styled empty rows", _xlsx(padding))


def _small_frames() -> Grid:
    frames = [pd.DataFrame(one, columns=[*"abcd"]) for one in np.random.default_rng(2).random((30, 10, 4))]

    def milliseconds(test: Callable, tables: list) -> float:
        return 1000 * min(timeit.repeat(lambda: [*map(test, tables)], number=1, repeat=4)) / len(tables)

    times = {
        "SciPy, a frame's columns": milliseconds(lambda f: friedmanchisquare(*(f[c] for c in f)), frames),
        "an array": milliseconds(friedman_test, [frame.to_numpy() for frame in frames]),
        "a frame": milliseconds(friedman_test, frames),
    }
    scale = next(iter(times.values()))
    rows = [[name, f"{own:.1f}", f"{own / scale:.1f}"] for name, own in times.items()]
    return Grid(["10 × 4 values", "ms", "× SciPy"], rows, text_columns=[0])


def main() -> None:
    rows, scale = [], None
    with tempfile.TemporaryDirectory() as folder:
        for case in cases():
            (path := Path(folder, "data")).write_bytes(case.content)
            command = [sys.executable, "-m", "exactfried", "test", str(path), *case.options.split()]
            done = min((run_measured(command, status=case.status) for _ in range(2)), key=lambda d: d.seconds)
            scale = scale or done.seconds
            ratio, megabytes = done.seconds / scale, done.memory / 1e6
            rows.append([case.name, f"{done.seconds:.2f}", f"{ratio:.1f}", f"{megabytes:.0f}"])
    print(Grid(["file", "seconds", "× the small CSV", "peak MB"], rows, text_columns=[0]).markdown())
    print(f"\n{_small_frames().markdown()}")


if __name__ == "__main__":
    main()
