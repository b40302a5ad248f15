"""How often each pairwise test separates treatments that are alike, at α = 0.05.

    python -m benchmarks.false_findings [TABLES]

First, all treatments are alike, and any pair that differs is an error: that is the family-wise error rate.
Then the data are binary, with 100 blocks. A control and one treatment succeed half of the time, and eight
more 97% of the time. All are compared with the control, and the error is to separate the two equal ones.
"""

import itertools
import sys
import warnings

import numpy as np

from exactfried import ExactfriedWarning, friedman_test

RATES = [0.5, 0.5, *[0.97] * 8]
DESIGNS = ((3, 5), (3, 10), (5, 5), (5, 20), (10, 10))


def show(what, errors):
    share = np.mean(errors)
    print(f"{what}: {share:.1%}, with a standard error of {(share * (1 - share) / len(errors)) ** 0.5:.1%}")


def main(count=2000):
    warnings.simplefilter("ignore", ExactfriedWarning)
    for (k, b), test in itertools.product(DESIGNS, ("holm", "conover")):
        tables = np.random.default_rng(0).normal(size=(count, b, k))
        results = (friedman_test(table, method="chi2", posthoc=test) for table in tables)
        show(f"K={k}, B={b}, {test}", [any(pair.differs for pair in one.pairwise) for one in results])
    tables = (np.random.default_rng(0).random((count, 100, len(RATES))) < RATES).astype(int)
    for test in ("holm", "conover", "wilcoxon", "sign"):
        results = (friedman_test(table, method="chi2", posthoc=test, control=1) for table in tables)
        show(f"binary, {test}", [result.pairwise[0].differs for result in results])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
