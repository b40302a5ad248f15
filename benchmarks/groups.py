"""How `test --by` grows with the number of groups: `python -m benchmarks.groups [COUNT ...]`.

Each group is a seeded table of five-point ratings, with 4 treatments and 10 blocks. Time and memory are those
of the whole process, with compiled code cached.
"""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.processes import Finished, run_measured
from exactfried.report.formats.grid import Grid

_BLOCKS, _WARM_UP = 10, 600


def run_groups(count: int) -> Finished:
    ratings = np.random.default_rng(0).integers(1, 6, (count * _BLOCKS, 4))
    rows = np.column_stack((*np.divmod(np.arange(len(ratings)), _BLOCKS), ratings))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "groups.csv")
        np.savetxt(path, rows, "g%d,d%d,%d,%d,%d,%d", header="gene,donor,a,b,c,d", comments="")
        return run_measured(
            [sys.executable, "-m", "exactfried", "test", str(path), "--by=gene", "--block=donor"]
        )


def growth(counts: Sequence[int]) -> Grid:
    run_groups(_WARM_UP)
    runs = [run_groups(count) for count in counts]
    rows = [
        [
            f"{count:,}",
            f"{run.seconds:.1f}",
            f"{run.memory / 1e6:.0f}",
            f"{run.seconds / count / (runs[0].seconds / counts[0]):.2f}",
        ]
        for count, run in zip(counts, runs, strict=True)
    ]
    return Grid(["groups", "seconds", "peak MB", "time a group, over the first row's"], rows)


if __name__ == "__main__":
    print(growth([*map(int, sys.argv[1:])] or [2500, 10_000, 40_000]).markdown())
