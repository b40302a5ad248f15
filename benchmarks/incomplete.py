"""Tables with missing cells: `python -m benchmarks.incomplete [commands] [calibration]`.

Whole commands, each beside the same table without its holes. Then annealing against exact p-values.
"""

import json
import math
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from benchmarks.processes import run_measured
from exactfried import friedman_test
from exactfried.report.formats.grid import Grid

# K, B, the spread of the treatments' means, and the decimals that are kept.
_CASES = [(3, 30, 1, 1), (4, 12, 1, 1), (3, 200, 0.4, 6), (4, 30, 1, 6), (5, 8, 1.5, 6), (20, 100, 1, 6)]
_CHECKED = [(3, 60, 0.1), (4, 14, 0.1), (4, 16, 0.35), (5, 7, 0.3)]  # K, B and the share that is missing


def measurements(k: int, b: int, effect: float, decimals: int) -> np.ndarray:
    return (np.random.default_rng(k * b).normal(size=(b, k)) + effect * np.linspace(0, 1, k)).round(decimals)


def with_holes(table: np.ndarray, share: float = 0.1) -> np.ndarray:
    holes = np.random.default_rng(0).permutation(table.size).reshape(table.shape) < share * table.size
    return np.where(holes, np.nan, table)


def commands(path: Path) -> Grid:
    def run(table: np.ndarray) -> tuple[dict, float, float]:
        header = ",".join(f"method {place}" for place in range(table.shape[1]))
        np.savetxt(path, table, "%.6f", ",", header=header, comments="")
        options = ["--missing", "skillings-mack", "--format", "json"]
        done = run_measured([sys.executable, "-m", "exactfried", "test", str(path), *options])
        return json.loads(done.out), done.seconds, done.memory

    wholes = {f"K={k}, B={b}{', ties' if d < 6 else ''}": measurements(k, b, e, d) for k, b, e, d in _CASES}
    cases = {name: (with_holes(whole), whole) for name, whole in wholes.items()}
    whole = measurements(7, 7, 3, 6)
    held = np.isin((np.arange(7) - np.arange(7)[:, None]) % 7, (0, 1, 3))
    cases["7 in 7 blocks of 3"], rows = (np.where(held, whole, np.nan), whole), []
    for name, (table, whole) in cases.items():
        (found, seconds, memory), base = run(table), run(whole)[1]
        error = f"{found['relative_error']:.1%}" if found["relative_error"] else "-"
        figures = [f"{found['pvalue']:.2g}", error, f"{seconds:.1f}", f"{seconds / base:.1f}"]
        rows.append([name, found["method"], *figures, f"{memory / 1e6:.0f}"])
    return Grid(["table", "method", "p", "s.e.", "seconds", "ratio", "peak MB"], rows, text_columns=[0, 1])


def calibration() -> str:
    gaps, covered, least = [], 0, 0.0
    for k, b, share in _CHECKED:
        for effect in (1, 2, 4, 8):
            for decimals in (0, 6):
                table = with_holes(measurements(k, b, effect, decimals), share)
                exact = friedman_test(table, nan_policy="skillings-mack", method="exact").log_pvalue
                options = {"method": "annealing", "precision": 0.03, "rng": len(gaps)}
                found = friedman_test(table, nan_policy="skillings-mack", **options)
                covered += found.log_interval[0] <= exact <= found.log_interval[1]
                gaps.append((found.log_pvalue - exact) / (found.relative_error or math.nan))
                least = min(least, exact)
    return (
        f"{len(gaps)} tables, down to p = {math.exp(least):.0e}: {np.isnan(gaps).sum()} bounds, and "
        f"{covered} intervals hold the exact p. In standard errors, the gaps have mean "
        f"{np.nanmean(gaps):.2f} and standard deviation {np.nanstd(gaps):.2f}."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = sys.argv[1:] or ["commands", "calibration"]
    if "commands" in parts:
        with tempfile.TemporaryDirectory() as scratch:
            print(commands(Path(scratch, "table.csv")).markdown(), end="\n\n")
    if "calibration" in parts:
        print(calibration())
