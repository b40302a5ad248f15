"""Many exact tests beside SciPy's chi-square approximation: `python -m benchmarks.many_tests`."""

import timeit

import numpy as np
from scipy.stats import friedmanchisquare

from exactfried import friedman_test, friedman_tests
from exactfried.report.formats.grid import Grid


def main() -> None:
    rng = np.random.default_rng(0)
    untied = rng.normal(size=(100_000, 12, 5))
    cases = {
        "100,000 tables, K=5, B=12": (
            lambda: friedman_tests(untied),
            lambda: friedmanchisquare(*untied.T),
        ),
        "1,000 calls, K=5, B=12": (
            lambda: [friedman_test(table) for table in untied[:1000]],
            lambda: [friedmanchisquare(*table.T) for table in untied[:1000]],
        ),
    }
    rows = []
    for name, runs in cases.items():
        ours, theirs = (min(timeit.repeat(run, number=1, repeat=3)) for run in runs)
        rows.append([name, f"{ours:.3g} s", f"{theirs:.3g} s", f"{ours / theirs:.3g}"])
    print(Grid(["", "exactfried", "SciPy", "ratio"], rows, text_columns=[0]).markdown())


if __name__ == "__main__":
    main()
