"""A p-value and its label, as text and as a record."""

import math
from typing import Any

from exactfried.core.formula_names import KNOWN_AS
from exactfried.core.probability import error_text, fraction_text, known_digits, rounded_text
from exactfried.core.pvalue import PValue
from exactfried.core.words import counted
from exactfried.report.formats.grid import never_zero

_LONGEST_FRACTION = 10**12


def pvalue_text(result: PValue) -> str:
    """The p-value and how it was found, on one line."""
    if math.isnan(result.log_pvalue):
        return f"no p-value ({result.method})"
    p = result.text()
    if result.is_bound:
        return f"p < {p} ({_bound_source(result)})"
    if result.error_bound:
        return f"p = {p} (exact to within {error_text(result.error_bound)})"
    if result.log_interval:
        digits = max(known_digits(result.log_pvalue, result.relative_margin), 2)
        low, high = map(rounded_text, result.log_interval, (digits, digits), (math.floor, math.ceil))
        runs = counted(result.resamples or 0, "resample" if result.method == "monte-carlo" else "run")
        return f"p = {p} ({result.method}, {runs}; 99% interval {low} to {high})"
    if result.validated is not None:
        error = f"; estimated error {result.error_estimate:.1g}" if result.error_estimate else ""
        return f"p = {p} ({result.method} approximation{error})"
    if result.method != "exact":
        known_as = f", {KNOWN_AS[result.method]}" if result.method in KNOWN_AS else ""
        return f"p = {p} ({result.method} approximation{known_as})"
    fraction = result.pvalue_fraction
    if fraction and 1 < fraction.denominator < _LONGEST_FRACTION:
        return f"p = {p} (exact: {fraction})"
    return f"p = {p} (exact, {result.arithmetic} arithmetic)"


def _bound_source(result: PValue) -> str:
    if result.resamples:
        return f"{result.method}, 99% bound: none of {counted(result.resamples, 'resample')} was as extreme"
    source = "the end of the exact distribution" if result.method == "exact" else result.method
    return f"a bound, from {source}"


def pvalue_record(result: PValue) -> dict[str, Any]:
    return {
        "pvalue": never_zero(result.pvalue, result.log_pvalue),
        "log_pvalue": result.log_pvalue,
        "method": result.method,
        "arithmetic": result.arithmetic,
        "pvalue_fraction": result.pvalue_fraction and fraction_text(result.pvalue_fraction),
        "is_bound": result.is_bound,
        "interval": _interval_record(result),
        "log_interval": result.log_interval,
        "relative_error": result.relative_error,
        "resamples": result.resamples,
        "error_estimate": result.error_estimate or None,
        "validated": result.validated,
        "notes": result.notes,
        "warnings": result.warnings,
    }


def _interval_record(result: PValue) -> list[Any] | None:
    if not result.interval or not result.log_interval:
        return None
    return list(map(never_zero, result.interval, result.log_interval))
