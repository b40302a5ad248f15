"""Whole commands, as a user waits for them: `python -m benchmarks.commands [PATH TO exactfried]`.

Each runs with an empty table cache, beside a process that only imports NumPy, for scale.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.processes import Finished, run_measured
from exactfried.report.formats.grid import Grid

TIED_DATA = Path(__file__).parents[2] / "shared" / "datasets" / "garcia_herrera_accuracy.csv"
REFUSED = "pvalue -k 1000000 -b 5 1"
FIRST_USE = [
    "test five_point_5x12.csv",
    "pvalue -k 3 -b 2000 9",
    "pvalue -k 5 -b 51 40",
    "test rounded_8x4.csv",
    "pvalue -k 8 -b 120 14",
]
WARM = [
    "pvalue -k 5 -b 50 8.8",
    "table --statistic page -k 3-10 -b 2-100",
    "table --statistic pair -k 3-10 -b 2-100",
    "table --statistic control -k 3-10 -b 2-100",
    "table --statistic range -k 13-30 -b 10-100 --method auto",
    "table -k 3-10 -b 2-5",
    "table -k 3 -b 5000",
    REFUSED,
    "test garcia_herrera_accuracy.csv",
    "test five_point_6x10.csv",
    "samplesize --shifts -1,-0.5,0,0.5,1",
    "power --shifts -0.3,-0.1,0.1,0.3 -b 60 --method exact",
]


def write_samples() -> None:
    rng = np.random.default_rng(0)
    for name, table, style in (
        ("five_point_5x12", rng.integers(1, 6, (12, 5)), "%d"),
        ("five_point_6x10", rng.integers(1, 6, (10, 6)), "%d"),
        ("rounded_8x4", rng.normal(size=(4, 8)), "%.1f"),
    ):
        np.savetxt(
            f"{name}.csv", table, style, ",", header=",".join("ABCDEFGH"[: table.shape[1]]), comments=""
        )
    for path in TIED_DATA.parent.glob("*.csv"):
        shutil.copyfile(path, path.name)


def run(program: str, line: str, compiled: str) -> Finished:
    with tempfile.TemporaryDirectory() as empty:
        environment = (
            os.environ | {"EXACTFRIED_CACHE": empty} | ({"NUMBA_CACHE_DIR": compiled} if compiled else {})
        )
        return run_measured([program, *line.split()], environment, 2 if line == REFUSED else 0)


def warm_row(program: str, line: str, scale: float) -> list[str]:
    runs = [run(program, line, "")]
    runs += [run(program, line, "") for _ in range(2 if runs[0].seconds < 2 else runs[0].seconds < 8)]
    best = min(runs, key=lambda one: one.seconds)
    return [line, f"{best.seconds:.2f}", f"{best.seconds / scale:.1f}", f"{best.memory / 1e6:.0f}"]


def first_use_row(program: str, line: str, look_up: float) -> list[str]:
    with tempfile.TemporaryDirectory() as compiled:
        first, second = (run(program, line, compiled).seconds for _ in range(2))
    return [line, f"{first:.1f}", f"{second:.1f}", f"{first / look_up:.1f}"]


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_samples()
        scale = min(run_measured([sys.executable, "-c", "import numpy"]).seconds for _ in range(5))
        lines = [line for line in WARM if TIED_DATA.name not in line or TIED_DATA.exists()]
        rows = [warm_row(program, line, scale) for line in lines]
        print(
            Grid(["exactfried …", "seconds", "ratio", "peak MB"], rows, text_columns=[0]).markdown(),
            end="\n\n",
        )
        rows = [first_use_row(program, line, float(rows[0][1])) for line in FIRST_USE]
        print(
            Grid(
                ["exactfried …", "first use", "second use", "first, in look-ups"], rows, text_columns=[0]
            ).markdown()
        )


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve() if sys.argv[1:] else Path(sys.executable).with_name("exactfried")))
