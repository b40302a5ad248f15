"""The Fourier engine beside the sweeps and beside its cost model: `python -m benchmarks.fourier [PART ...]`.

The parts are sweeps, threads and commands.
"""

import math
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.contenders import recipe_of
from benchmarks.processes import run_measured
from benchmarks.timings import design_text, measure
from exactfried.report.formats.grid import Grid

BESIDE_SWEEPS = [(3, 5000), (4, 400), (5, 100), (6, 35), (7, 18), (8, 10)]
ALONE = [(10, 12), (10, 30), (12, 30)]
CRITICAL_VALUES = [(3, 20000), (4, 3000), (5, 500), (6, 300), (8, 200)]
RATINGS = [(5, 90, 5), (6, 40, 5), (7, 36, 7), (8, 30, 100)]  # K, B and the points of the scale


def sweeps_table() -> Grid:
    rows = []
    for k, b in BESIDE_SWEEPS:
        ours, swept = (measure(name, k, b, 2) for name in ("fourier", "trimmed"))
        rows.append([design_text(k, b), str(ours), str(swept), f"{swept.seconds / ours.seconds:.1f}"])
    return Grid(["(K, B)", "Fourier engine", "quickest count", "ratio"], rows, text_columns=[0])


def threads_table() -> Grid:
    rows = []
    for k, b in ALONE:
        one, two = (measure("fourier", k, b, threads) for threads in (1, 2))
        gain, predicted = one.seconds / two.seconds, recipe_of("fourier", k, b).work
        rows.append([design_text(k, b), str(one), str(two), f"{gain:.2f}", f"{predicted:.2g} s"])
    return Grid(["(K, B)", "one thread", "two threads", "gain", "predicted for two"], rows, text_columns=[0])


def seconds_of(*arguments: object) -> tuple[float, str]:
    """Of the second run, whose compiled code is cached, and whose results are not."""
    for _ in range(2):
        with tempfile.TemporaryDirectory() as cache:
            command = [sys.executable, "-m", "exactfried", *map(str, arguments)]
            done = run_measured(command, os.environ | {"EXACTFRIED_CACHE": cache})
    return done.seconds, done.out


def ratings_near(k: int, b: int, points: int, pvalue: float) -> np.ndarray:
    """Seeded ratings whose chi-square p-value is about this."""
    from scipy.stats import friedmanchisquare

    noise = np.random.default_rng(1).uniform(0, 1, (b, k))
    tables = [
        np.clip(noise + np.linspace(0, shift, k), 0, 0.999) * points // 1
        for shift in np.arange(0, 0.6, 0.005)
    ]
    return min(tables, key=lambda table: abs(math.log(friedmanchisquare(*table.T).pvalue / pvalue)))


def commands_table() -> Grid:
    look_up, rows = seconds_of("pvalue", "-k", 5, "-b", 20, 9.4)[0], []

    def add(name: str, *arguments: object) -> None:
        seconds, out = seconds_of(*arguments, "--format", "json")
        rows.append(
            [name, "yes" if '"fourier"' in out else "no", f"{seconds:.2g} s", f"{seconds / look_up:.1f}"]
        )

    add("pvalue (12, 57), shipped", "pvalue", "-k", 12, "-b", 57, 21.5)
    for k, b in CRITICAL_VALUES:
        add(f"table {design_text(k, b)}", "table", "-k", k, "-b", b)
    with tempfile.TemporaryDirectory() as folder:
        for k, b, points in RATINGS:
            for pvalue in (0.02, 3e-4):
                path = Path(folder, "ratings.csv")
                np.savetxt(
                    path,
                    ratings_near(k, b, points, pvalue),
                    "%d",
                    ",",
                    header=",".join("ABCDEFGH"[:k]),
                    comments="",
                )
                add(f"test {design_text(k, b)}, {points} points, p near {pvalue:g}", "test", path)
    return Grid(["command", "Fourier engine", "time", "in look-ups of counts"], rows, text_columns=[0, 1])


if __name__ == "__main__":
    TABLES = {"sweeps": sweeps_table, "threads": threads_table, "commands": commands_table}
    for part in sys.argv[1:] or TABLES:
        print(TABLES[part]().markdown(), end="\n\n", flush=True)
