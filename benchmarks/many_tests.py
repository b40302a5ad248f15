"""Many exact tests beside SciPy's chi-square approximation: `python -m benchmarks.many_tests`."""

import timeit

import numpy as np
from scipy.stats import friedmanchisquare

from exactfried import friedman_test, friedman_tests
from exactfried.report.formats.grid import Grid


def main() -> None:
    rng = np.random.default_rng(0)
    untied, ratings = rng.normal(size=(100_000, 12, 5)), rng.integers(1, 6, (10_000, 10, 4))
    # Each tied law is counted once and then remembered, so those tables are timed once.
    cases = {
        "100,000 tables, K=5, B=12": (
            lambda: friedman_tests(untied),
            lambda: friedmanchisquare(*untied.T),
            3,
        ),
        "10,000 five-point tables, K=4, B=10": (
            lambda: friedman_tests(ratings),
            lambda: friedmanchisquare(*ratings.T),
            1,
        ),
        "1,000 calls, K=5, B=12": (
            lambda: [friedman_test(table) for table in untied[:1000]],
            lambda: [friedmanchisquare(*table.T) for table in untied[:1000]],
            3,
        ),
    }
    rows = []
    for name, (*runs, repeats) in cases.items():
        ours, theirs = (min(timeit.repeat(run, number=1, repeat=repeats)) for run in runs)
        rows.append([name, f"{ours:.3g} s", f"{theirs:.3g} s", f"{ours / theirs:.3g}"])
    print(Grid(["", "exactfried", "SciPy", "ratio"], rows, text_columns=[0]).markdown())


if __name__ == "__main__":
    main()
