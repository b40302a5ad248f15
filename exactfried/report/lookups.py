"""What `pvalue` prints for one look-up."""

import math
from typing import Any

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.core.chi_square import chi_square_log_tails
from exactfried.core.probability import bound_text, probability_text
from exactfried.core.words import listed
from exactfried.inference.corrections import CORRECTIONS
from exactfried.inference.lookup import Lookup
from exactfried.inference.printed_verdicts import PrintedPair, PrintedPairs
from exactfried.report.formats.grid import Grid, never_zero
from exactfried.report.pvalues import pvalue_record, pvalue_text
from exactfried.statistics.complete import CompleteStatistic

_VERDICTS = {True: "yes", False: "no", None: "unclear"}
_TESTED = {
    "two-sided": "Two-sided tests of differences in rank sums",
    "greater": "One-sided tests for rank sums above the control's",
    "less": "One-sided tests for rank sums below the control's",
}
_MOST_SHOWN_SUMS = 12


def log_chi_square(statistic: CompleteStatistic, t: Floats) -> Floats | None:
    """Chi-square's log p-values, where the statistic is a scale of Friedman's T."""
    if statistic.other_scales(0)["t"] is None:
        return None
    return chi_square_log_tails(statistic.design.k - 1, t)


def own_log_chi_square(found: Lookup) -> float | None:
    logs = log_chi_square(found.statistic, np.array([found.t]))
    return None if logs is None else float(logs[0])


def lookup_text(found: Lookup, pairs: PrintedPairs, from_mean_ranks: bool = False) -> str:
    statistic = found.statistic
    lines = [f"{statistic.design}, {statistic.symbol} = {found.value:.{15 if statistic.is_whole else 10}g}"]
    if (t := statistic.other_scales(found.t)["t"]) not in (None, found.value):
        lines[0] += f" (T = {t:.6g})"
    lines.append(pvalue_text(found.pvalue))
    if found.pvalue.method != "chi2" and (log_p := own_log_chi_square(found)) is not None:
        lines.append(f"Chi-square gives p = {probability_text(log_p)}.")
    if from_mean_ranks and (sums := _rank_sums(found)):
        opening = "Without ties, the" if found.sums and found.sums.with_halves else "The"
        lines.append(
            f"{opening} rank sums are {listed([f'{total:.15g}' for total in sums], _MOST_SHOWN_SUMS)}."
        )
    lines += found.pvalue.notes
    return "\n".join([*lines, "", _pairs_grid(pairs).render("text")] if pairs.pairwise else lines)


def lookup_record(found: Lookup, pairs: PrintedPairs) -> dict[str, Any]:
    design, log_p = found.statistic.design, own_log_chi_square(found)
    given = {"k": design.k, "b": design.b, "statistic": found.value, **found.statistic.other_scales(found.t)}
    return {
        **given,
        **pvalue_record(found.pvalue.noting(*pairs.notes)),
        "pvalue_range": found.pvalue_range,
        "chi2_pvalue": None if log_p is None else never_zero(math.exp(log_p), log_p),
        "rank_sums": _rank_sums(found),
        "posthoc": pairs.posthoc,
        "alpha": pairs.alpha,
        "control": pairs.control,
        "pairwise": pairs.pairwise and [_pair_record(one) for one in pairs.pairwise],
        "critical_difference": pairs.critical_difference and pairs.critical_difference._asdict(),
        "alternative": pairs.alternative,
        "adjust": pairs.adjust,
    }


def _rank_sums(found: Lookup) -> tuple[float, ...] | None:
    return tuple(doubled / 2 for doubled in found.sums.lows) if found.sums and found.sums.is_settled else None


def _pair_record(one: PrintedPair) -> dict[str, Any]:
    return one._asdict() | {
        "pvalue": never_zero(one.pvalue, one.log_pvalue),
        "adjusted_pvalue": never_zero(one.adjusted_pvalue, one.log_adjusted_pvalue),
    }


def _pairs_grid(found: PrintedPairs) -> Grid:
    pairs = sorted(found.pairwise or (), key=lambda one: one.log_pvalue)
    correction = CORRECTIONS[found.adjust] if found.adjust else None
    author = correction.author if correction else "range"
    columns = {
        "first": [one.first for one in pairs],
        "second": [one.second for one in pairs],
        "difference": [f"{one.difference:.12g}" for one in pairs],
        "p": [probability_text(one.log_pvalue) for one in pairs],
        **({f"{author} p": [_adjusted_text(one) for one in pairs]} if author else {}),
        "differ": [_VERDICTS[one.differs] for one in pairs],
    }
    if any(one.method != "exact" for one in pairs):
        columns["method"] = [one.method for one in pairs]
    notes = [*found.notes]
    if critical := found.critical_difference:
        size = "true size" if critical.method == "exact" else f"{critical.method}, size"
        notes.append(
            f"Critical difference: {critical.rank_sums:.12g} in rank sums, {critical.mean_ranks:.4g} in mean "
            f"ranks ({size} {critical.size:.3g})."
        )
    if any(one.differs is None for one in pairs):
        notes.append("unclear: the verdict may depend on how the mean ranks were rounded.")
    how = f"with {correction.name}" if correction else "by the largest difference"
    title = f"{_TESTED[found.alternative or 'two-sided']}, {how}, at alpha = {found.alpha:g}:"
    rows = list(zip(*columns.values(), strict=True))
    return Grid(list(columns), rows, title, notes, text_columns=[0, 1], name_columns=[0, 1], longest_name=40)


def _adjusted_text(one: PrintedPair) -> str:
    if one.is_bound:
        return f"< {bound_text(one.log_adjusted_pvalue)}"
    return probability_text(one.log_adjusted_pvalue, 4 if one.method == "exact" else 2)
