"""The engines beside their peers, and beside the cost model: `python -m benchmarks.engines [PART ...]`.

The parts are peers, range and model.
"""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.contenders import recipe_of
from benchmarks.processes import run_measured
from benchmarks.timings import ROOT, Measured, design_text, measure
from exactfried.core.machine import cores
from exactfried.report.formats.grid import Grid

PEERS = {
    "textbook C++": [(3, 300), (4, 60), (5, 20), (6, 10)],
    "SciPy": [(3, 7), (4, 4)],
    "xlcalcnet": [(3, 7), (4, 4)],
}
FOR_RANGE = [(3, 600), (5, 30), (7, 8), (9, 4)]
FOR_MODEL = [
    ("trimmed", 3, 3000),
    ("trimmed", 4, 200),
    ("whole", 5, 40),
    ("whole", 7, 10),
    ("whole", 9, 4),
    ("integers", 6, 14),
    ("integers", 18, 2),
]


def time_textbook(k: int, b: int) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "textbook")
        subprocess.run(
            ["g++", "-O3", "-march=native", "-o", program, ROOT / "benchmarks" / "textbook.cpp"], check=True
        )
        done = run_measured([str(program), str(k), str(b)])
    return Measured(float(done.err), done.memory)


def peers() -> Grid:
    found = {
        "textbook C++": shutil.which("g++"),
        "SciPy": True,
        "xlcalcnet": importlib.util.find_spec("xlcalcnet"),
    }
    rows = []
    for name, designs in PEERS.items():
        if not found[name]:
            print(f"{name} is not here, and is left out.", file=sys.stderr)
            continue
        for k, b in designs:
            theirs = time_textbook(k, b) if name == "textbook C++" else measure(name, k, b, 1)
            ours = (measure("whole", k, b, threads) for threads in (1, cores()))
            cells = [f"{one} ({theirs.seconds / one.seconds:,.0f}×)" for one in ours]
            rows.append([design_text(k, b), name, str(theirs), *cells])
    headings = [
        "(K, B)",
        "peer",
        "its one thread",
        "exactfried, one thread",
        f"exactfried, {cores()} threads",
    ]
    return Grid(headings, rows, text_columns=[0, 1])


def range_costs() -> Grid:
    rows = []
    for k, b in FOR_RANGE:
        whole, ranges = (measure(name, k, b, cores()) for name in ("whole", "range"))
        rows.append([design_text(k, b), str(whole), str(ranges), f"{ranges.seconds / whole.seconds:.2f}"])
    return Grid(["(K, B)", "T", "range", "ratio"], rows, text_columns=[0])


def model() -> Grid:
    rows = []
    for name, k, b in FOR_MODEL:
        recipe, measured = recipe_of(name, k, b), measure(name, k, b, cores())
        ratios = recipe.seconds(cores()) / measured.seconds, recipe.memory(cores()) / measured.memory
        rows.append(
            [design_text(k, b), name, recipe.engine, str(measured), *(f"{one:.2f}" for one in ratios)]
        )
    return Grid(
        ["(K, B)", "distribution", "engine", "measured", "time ratio", "memory ratio"],
        rows,
        text_columns=[0, 1, 2],
    )


if __name__ == "__main__":
    parts = {"peers": peers, "range": range_costs, "model": model}
    for part in sys.argv[1:] or parts:
        print(parts[part]().markdown(), end="\n\n")
