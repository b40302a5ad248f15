"""An approximation to try with `exactfried errors --approximation mine.py:corrected`."""

from scipy.stats import chi2


def corrected(t, k, b):
    """Chi-square, with a correction for continuity."""
    return chi2.sf(t - 12 / (b * k * (k + 1)), k - 1)
