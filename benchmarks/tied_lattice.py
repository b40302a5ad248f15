"""The lattice method with ties: its errors, its validated range, and its cost.

python -m benchmarks.tied_lattice [edge] [range] [beyond] [cost]
"""

import math
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.annealing import annealed
from benchmarks.lattice import RANGE_HEADINGS, range_row, sample_positions
from benchmarks.processes import run_measured
from benchmarks.tied_cases import KINDS, Case
from exactfried.approx.family import FL
from exactfried.approx.lattice import Lattice
from exactfried.approx.lattice_law import LatticeLaw
from exactfried.core.pvalue import PValue
from exactfried.report.formats.grid import Grid
from exactfried.tables.store import Store

EDGE = {4: (50, 100, 150, 200), 5: (20, 28, 32, 36), 6: (14, 15, 16)}
BANDS = ((0.2, 1e-3), (1e-3, 1e-6))
# The estimate's form was fitted to tables with the seed 0, so it is judged on others.
RANGE = {3: (8, 20, 50, 120), 4: (5, 9, 16, 30), 5: (5, 7, 11), 6: (5, 7), 7: (5,)}
RANGE_OF_BINARY = {6: (25,), 8: (12, 24), 10: (8, 16)}
BEST_WORST = [(8, 13), (8, 33), (10, 21), (12, 21), (16, 33), (24, 33)]
BEYOND = [
    Case("untied", 12, 5),
    Case("untied", 20, 10),
    Case("untied", 100, 5),
    Case("five-point", 8, 40),
    Case("five-point", 12, 10),
    Case("few ties", 30, 6),
    Case("near a ceiling", 15, 20),
    Case("nearly binary", 12, 25),
    Case("binary", 40, 15),
    Case("sparse binary", 20, 50),
]


def band_errors(case: Case) -> list[float]:
    """The largest relative errors in each band: of the lattice method, and then of FL."""
    (values, logs), ties = case.law(1e-7), case.ties()
    tails = np.exp(logs)
    assert tails[-1] <= BANDS[-1][1]
    values, tails = values[tails >= BANDS[-1][1]], tails[tails >= BANDS[-1][1]]
    return [
        float(np.abs(found / tails - 1)[(tails <= high) & (tails >= low)].max())
        for found in (np.exp(LatticeLaw.tied(ties).log_tails(values)), FL.tails(ties.design, values))
        for high, low in BANDS
    ]


def answers(lattice: Lattice, case: Case, count: int = 30) -> list[tuple[PValue, float]]:
    """Answers from p = 0.2 to 1e-12, each with the true tail."""
    if case.ties().counts.sum() < 2:
        return []
    (values, logs), ties = case.law(), case.ties()
    tails = np.exp(logs)
    return [
        (lattice.tied_pvalue(ties, values[at]), tails[at]) for at in sample_positions(tails, 1e-12, count)
    ]


def edge_table() -> Grid:
    rows = []
    for kind in ("five-point", "rounded", "few ties"):
        for k, bs in EDGE.items():
            worst = np.max([band_errors(Case(kind, k, b, 1)) for b in bs], axis=0)
            rows.append([kind, f"K={k}, B={', '.join(map(str, bs))}", *(f"{error:.0e}" for error in worst)])
    bands = [f"{name}, p to {low:g}" for name in ("lattice", "FL") for _, low in BANDS]
    return Grid(["data", "designs", *bands], rows, text_columns=[0, 1])


def range_table() -> Grid:
    lattice, found = Lattice(Store()), {}
    for kind in list(KINDS)[1:]:
        designs = [*RANGE.items(), *(RANGE_OF_BINARY.items() if kind in ("binary", "sparse binary") else ())]
        found[kind] = [one for k, bs in designs for b in bs for one in answers(lattice, Case(kind, k, b, 1))]
    found["best-worst"] += [one for k, b in BEST_WORST for one in answers(lattice, Case("best-worst", k, b))]
    found["all tied"] = [one for own in found.values() for one in own]
    return Grid(RANGE_HEADINGS, [range_row(*item) for item in found.items()], text_columns=[0])


def beyond_table() -> Grid:
    """Against annealing, where there is no exact law."""
    lattice, rows = Lattice(Store()), []
    for case in BEYOND:
        ties, cells = case.ties(), []
        law = LatticeLaw.tied(ties)
        for level in (1e-3, 1e-9):
            t = float(law.spread(law.critical_shell(level)) * law.shells.unit)
            near, sampled = lattice.tied_pvalue(ties, t), annealed(ties, t)
            gap = math.expm1(near.log_pvalue - sampled.log_pvalue)
            estimate = f"{near.relative_margin:.0e}" if near.validated else "outside"
            cells += [f"{gap:+.1%} ± {sampled.relative_margin:.1%}", estimate]
        rows.append([f"({case.k}, {case.b}), {case.kind}", *cells])
    return Grid(["design", "gap at p = 1e-3", "estimate", "gap at 1e-9", "estimate"], rows, text_columns=[0])


def cost_table() -> Grid:
    """Whole processes, the reading of the file included."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, k in (("five-point", 4), ("five-point", 10), ("five-point", 30), ("rounded", 30)):
            rows.append([f"K={k}, {kind}"])
            for b in (10, 100, 1000, 10_000):
                path, header = Path(folder, "table.csv"), ",".join(f"t{place}" for place in range(k))
                np.savetxt(path, Case(kind, k, b).table(), "%g", ",", header=header, comments="")
                done = run_measured(
                    [sys.executable, "-m", "exactfried", "test", str(path), "--method=lattice"]
                )
                rows[-1].append(f"{done.seconds:.1f} s, {done.memory / 1e6:.0f} MB")
    return Grid(["data", "B=10", "B=100", "B=1,000", "B=10,000"], rows, text_columns=[0])


def main(parts: Sequence[str]) -> None:
    tables = {"edge": edge_table, "range": range_table, "beyond": beyond_table, "cost": cost_table}
    for part in parts or tables:
        print(tables[part]().markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
