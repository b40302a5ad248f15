"""The result of a test on data, as a screen of text or as a passage for a paper."""

import math
from collections.abc import Sequence
from dataclasses import replace

from exactfried.core.formula_names import full_name
from exactfried.core.probability import probability_text
from exactfried.core.words import joined
from exactfried.inference.concordance import LEVEL
from exactfried.inference.outcome import Outcome
from exactfried.report.formats.grid import Grid, fixed
from exactfried.report.formats.passage import Aside, Part, rendered
from exactfried.report.pvalues import pvalue_text
from exactfried.report.results.compared import compared_lines, compared_note
from exactfried.report.results.comparisons import comparisons_grid, effects_grid, tests_name
from exactfried.report.results.incomplete import design_lines
from exactfried.report.results.sentence import order_text, sentence, statistic_text, ties_remark
from exactfried.report.results.treatments import lists_pairs, paper_grid, treatments_grid


def summary_text(
    result: Outcome, style: str = "text", details: bool = False, label: str | None = None
) -> str:
    """Text leads with what was compared and the verdict, and ends with the sentence. Markdown and LaTeX are
    for a paper, and lead with the table."""
    reading = [*design_lines(result), *result.notes]
    warnings = [f"Warning: {doubt}" for doubt in result.warnings]
    more = [*approximation_parts(result, details), *pair_parts(result, style, details)]
    if style == "text":
        answer = [*compared_lines(result), verdict_line(result), *_statistic_lines(result), *warnings]
        return rendered([answer, reading, treatments_grid(result, details), *more, [sentence(result)]], style)
    doubts, notes = [*warnings, *_doubts(result)], [compared_note(result), *reading]
    if details:
        more = [_statistic_lines(result), treatments_grid(result, details), *more]
    table = paper_grid(result, label or default_label(result))
    return rendered([table, [sentence(result)], doubts, notes if details else Aside(notes), *more], style)


def default_label(result: Outcome) -> str:
    return f"tab:{result.test}"


def verdict_line(result: Outcome) -> str:
    shown, not_shown = "the treatments differ", "no difference is shown"
    if result.trend:
        order = f"in the order {order_text(result)}"
        shown, not_shown = f"the values rise {order}", f"no rise is shown {order}"
    verdicts = {True: shown, False: not_shown, None: "there is no decision"}
    return " ".join((f"At alpha = {result.alpha:g}, {verdicts[result.rejects]}.", *_doubts(result)))


def _statistic_lines(result: Outcome) -> list[str]:
    statistic = statistic_text(result) + (" (a one-sided test)" if result.trend else ties_remark(result))
    if result.is_incomplete:
        return [statistic, pvalue_text(result)]
    lines = [f"{statistic}, Kendall's W = {result.kendall_w:.4f}", pvalue_text(result)]
    if ends := result.kendall_w_interval:
        interval = f"{LEVEL:.0%} interval for the population's W: {ends[0]:.3f} to {ends[1]:.3f}"
        lines.append(f"{interval} (the sample's W can lie above it)")
    return lines


def pair_parts(result: Outcome, style: str, details: bool) -> list[Part]:
    if not lists_pairs(result, details):
        return []
    if style == "latex":  # A page is too narrow for both in one table.
        tests = replace(comparisons_grid(result, with_effects=False), title=f"{tests_name(result)}:")
        return [tests, replace(effects_grid(result), title="Effect sizes:")]
    # In text they follow the table of treatments, whose notes name the tests.
    return [replace(comparisons_grid(result), title="" if style == "text" else f"{tests_name(result)}:")]


def _dissenters(result: Outcome) -> list[str]:
    """The approximations that would decide differently."""
    if result.rejects is None:
        return []
    return [name for name, one in result.approximations.items() if one.rejects == (not result.rejects)]


def _doubts(result: Outcome) -> list[str]:
    sentences = []
    if result.resamples and result.interval and result.interval[0] <= result.alpha <= result.interval[1]:
        more = "resamples" if result.method == "monte-carlo" else "precision"
        sentences.append(f"The interval holds alpha, so more {more} could change this.")
    elif result.error_bound and abs(result.pvalue - result.alpha) <= result.error_bound:
        sentences.append("The p-value is within its error of alpha, so this verdict is not certain.")
    if others := _dissenters(result):
        named = joined([f"{name} ({approximate_p(result, name)})" for name in others])
        sentences.append(f"{named} would {'not reject' if result.rejects else 'reject'}.")
    return sentences


def approximate_p(result: Outcome, name: str) -> str:
    if (log_p := result.approximations[name].log_pvalue) is None:
        return "infinite"
    return probability_text(log_p) if log_p < math.log(0.001) else f"{math.exp(log_p):.4f}"


def approximation_parts(result: Outcome, details: bool) -> Sequence[Part]:
    """The table of approximations. It is shown only with `details`, or if one would decide differently."""
    if not (details or _dissenters(result)):
        return []
    rows = []
    for name, one in result.approximations.items():
        if one.reason and result.is_incomplete:
            continue
        df = ", ".join(f"{round(part, 2):.12g}" for part in one.df) if one.df else "-"
        p = "-" if one.reason else approximate_p(result, name)
        rows.append([full_name(name), fixed(one.statistic, 4), df, p])
    reasons = [*dict.fromkeys(f"{one.reason}." for one in result.approximations.values() if one.reason)]
    return [Grid(["approximation", "statistic", "df", "p"], rows, notes=reasons, text_columns=[0])]
