"""The post-hoc tests: `python -m benchmarks.pairwise`.

Whole commands on 40 treatments and 112 blocks, each with its diagram, beside the same command without
pairwise tests. Then the exact signed-rank tests of all pairs, beside SciPy's.
"""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.processes import run_measured
from exactfried.inference.pairwise.signed_ranks import signed_rank_tests
from exactfried.report.formats.grid import Grid

K, B = 40, 112


def measurements() -> np.ndarray:
    """Treatments differ in both level and noise, so that signed-rank groups have gaps."""
    rng = np.random.default_rng(0)
    return rng.normal(size=(B, K)) * rng.uniform(0.2, 1.8, K) + 2 * rng.permutation(K) / K


def commands(folder: Path) -> Grid:
    header, rows = ",".join(f"method {place}" for place in range(K)), []
    np.savetxt(path := folder / "table.csv", measurements(), "%.2f", ",", header=header, comments="")
    plain = [sys.executable, "-m", "exactfried", "test", str(path)]
    run_measured([*plain, "--posthoc", "range", "--resamples", "100"])  # so that all code is compiled
    base = run_measured(plain)
    for test in ("none", "holm", "range", "wilcoxon"):
        more = ["--posthoc", test, "--diagram", str(folder / "diagram.png")]
        run = base if test == "none" else run_measured([*plain, *more])
        rows.append(
            [test, f"{run.seconds:.1f}", f"{run.seconds / base.seconds:.1f}", f"{run.memory / 1e6:.0f}"]
        )
    return Grid(["--posthoc", "seconds", "ratio", "peak MB"], rows, text_columns=[0])


def against_scipy() -> str:
    table, pairs = measurements(), np.array(list(itertools.combinations(range(K), 2)))
    start = time.perf_counter()
    ours = np.exp(signed_rank_tests(table, pairs, all_exact=True).log_pvalues)
    middle = time.perf_counter()
    theirs = [stats.wilcoxon(*table.T[pair], method="exact").pvalue for pair in pairs]
    ratio = (time.perf_counter() - middle) / (middle - start)
    return (
        f"{len(pairs)} exact signed-rank tests without ties: {middle - start:.3f} s, and {ratio:.0f} times "
        f"that in SciPy. The p-values differ by at most {np.abs(ours - theirs).max():.1e}."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(commands(Path(scratch)).markdown(), against_scipy(), sep="\n\n")
