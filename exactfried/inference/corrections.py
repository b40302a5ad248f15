"""Corrections for testing many pairs or groups. Each turns log p-values into adjusted log p-values.

No adjusted p-value falls when a raw one rises. So bounds on the raw ones give bounds on the adjusted ones.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats


def holm(log_pvalues: Floats) -> Floats:
    order = np.argsort(log_pvalues, kind="stable")
    adjusted = np.empty_like(log_pvalues)
    adjusted[order] = np.maximum.accumulate(log_pvalues[order] + np.log(np.arange(len(order), 0, -1)))
    return np.minimum(adjusted, 0)


def bonferroni(log_pvalues: Floats) -> Floats:
    return np.minimum(log_pvalues + math.log(len(log_pvalues)), 0)


def hochberg(log_pvalues: Floats) -> Floats:
    return _stepped_up(log_pvalues, np.arange(1, len(log_pvalues) + 1))


def benjamini_hochberg(log_pvalues: Floats) -> Floats:
    count = len(log_pvalues)
    return _stepped_up(log_pvalues, count / np.arange(count, 0, -1))


def _stepped_up(log_pvalues: Floats, factors: Array) -> Floats:
    """The first factor is for the largest p-value. No adjusted p-value exceeds that of a larger one."""
    order = np.argsort(-log_pvalues, kind="stable")
    adjusted = np.empty_like(log_pvalues)
    adjusted[order] = np.minimum.accumulate(log_pvalues[order] + np.log(factors))
    return np.minimum(adjusted, 0)


def at_most(log_pvalues: Floats, alpha: Fraction) -> Array:
    """A p-value that equals alpha but for float rounding is significant."""
    return log_pvalues <= math.log(alpha) + 1e-12


class Correction(NamedTuple):
    adjusted: Callable[[Floats], Floats]
    author: str | None  # as in "Holm p" and "Holm-adjusted"; None if nothing is adjusted
    name: str  # as in "with Holm's correction"
    promise: str  # what it controls


_FAMILY_WISE = "controls the family-wise error rate"
_IF_POSITIVE = "if the tests are independent or positively dependent"
CORRECTIONS = {
    "holm": Correction(holm, "Holm", "Holm's correction", f"Holm's correction {_FAMILY_WISE}."),
    "bonferroni": Correction(
        bonferroni, "Bonferroni", "Bonferroni's correction", f"Bonferroni's correction {_FAMILY_WISE}."
    ),
    "hochberg": Correction(
        hochberg,
        "Hochberg",
        "Hochberg's correction",
        f"Hochberg's correction {_FAMILY_WISE}, {_IF_POSITIVE}.",
    ),
    "bh": Correction(
        benjamini_hochberg,
        "BH",
        "the Benjamini–Hochberg correction",
        f"The Benjamini–Hochberg (BH) correction controls the false discovery rate, {_IF_POSITIVE}.",
    ),
    "none": Correction(
        np.copy,
        None,
        "no correction",
        "With no correction, only each single test's error rate is controlled, not the family-wise one.",
    ),
}
USUAL = "holm"
