"""The tests of several groups, in one table."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from exactfried import statistics
from exactfried.core.probability import bound_text, probability_text
from exactfried.core.words import counted, printable, short_names
from exactfried.inference.outcome import Outcome
from exactfried.report.formats.grid import Grid, never_zero
from exactfried.report.formats.passage import Aside, Part, rendered
from exactfried.report.pvalues import pvalue_text
from exactfried.report.results.compared import are_alike, compared_lines, shared_lines
from exactfried.report.results.comparisons import corrected_heading
from exactfried.report.results.incomplete import design_lines
from exactfried.report.results.outcome import (
    interval_fields,
    later_fields,
    outcome_record,
    outcome_rows,
    with_later_columns_last,
)
from exactfried.report.results.sentence import capitalized, correction_of, sentence, statistic_number
from exactfried.report.results.summary import approximation_parts, default_label, pair_parts
from exactfried.report.results.treatments import paper_grid, treatments_grid

_MOST_IN_FULL = 100
_CSV_KEYS = ("group", "k", "b", "statistic", "pvalue", "adjusted_pvalue", "method", "is_bound", "kendall_w")


def tested(results: Sequence[Outcome]) -> list[Outcome]:
    return [result for result in results if not result.error]


def group_records(results: Sequence[Outcome]) -> list[dict[str, Any]]:
    """For JSON. A group that was not tested has the same keys, with None for all but its name and error."""
    blank = dict.fromkeys(_record(tested(results)[0]))
    return [
        blank | {"group": one.group, "error": one.error} if one.error else _record(one) for one in results
    ]


def _record(result: Outcome) -> dict[str, Any]:
    return {"group": result.group, **outcome_record(result), **_adjusted_fields(result), "error": None}


def _adjusted_fields(result: Outcome) -> dict[str, Any]:
    return {
        "adjusted_pvalue": never_zero(result.adjusted_pvalue, result.log_adjusted_pvalue),
        "log_adjusted_pvalue": result.log_adjusted_pvalue,
        "adjusted_rejects": result.adjusted_rejects,
    }


def group_rows(results: Sequence[Outcome]) -> list[dict[str, Any]]:
    """For CSV: a row for each pair if pairs were tested, and otherwise for each group."""
    by_pairs = all(result.pairwise for result in tested(results))
    keys = [*_CSV_KEYS, "test"] if any(result.is_incomplete for result in results) else _CSV_KEYS

    def rows_of(result: Outcome) -> list[dict[str, Any]]:
        if result.error:
            return [{"group": result.group, "error": result.error}]
        if by_pairs:
            adjusted = {"overall_adjusted_pvalue": _adjusted_fields(result)["adjusted_pvalue"]}
            return [{"group": result.group} | row | adjusted for row in outcome_rows(result)]
        record = _record(result)
        return [{key: record[key] for key in keys} | interval_fields(result) | later_fields(result)]

    return with_later_columns_last(row for result in results for row in rows_of(result))


def _names(results: Sequence[Outcome]) -> list[str]:
    short = short_names(str(result.group) for result in results)
    return [printable(short[str(result.group)]) for result in results]


def remarks(results: Sequence[Outcome], kind: str) -> list[str]:
    """The notes or the warnings: once if all groups share one, and otherwise with the group's name."""
    each = [getattr(result, kind) for result in tested(results)]
    shared = [line for line in each[0] if all(line in own for own in each)] if each else []
    pairs = zip(_names(tested(results)), each, strict=True)
    return shared + [f'Group "{name}": {line}' for name, own in pairs for line in own if line not in shared]


def failures(results: Sequence[Outcome]) -> list[str]:
    pairs = zip(_names(results), results, strict=True)
    lines = [f'Group "{name}" was not tested. {result.error}' for name, result in pairs if result.error]
    family = tested(results)
    if lines and family and (correction := correction_of(family[0])).author:
        lines.append(f"{capitalized(correction.name)} is across the {counted(len(family), 'tested group')}.")
    return lines


def groups_grid(results: Sequence[Outcome], label: str | None = None) -> Grid:
    verdicts = {True: "yes", False: "no", None: "-"}
    rows = [
        [
            str(result.group),
            str(result.k),
            str(result.b),
            statistic_number(result),
            "-" if result.is_incomplete else f"{result.kendall_w:.4f}",
            _probability(result, result.log_pvalue),
            _probability(result, result.log_adjusted_pvalue),
            result.method,
            verdicts[result.adjusted_rejects],
        ]
        if not result.error
        else [str(result.group), "-", "-", "-", "-", "-", "-", "not tested", "-"]
        for result in results
    ]
    first = (tested(results) or results)[0]
    tests, finding, heading = "One test", "Treatments differ", "differ"
    if first.trend:
        tests, finding, heading = "One Page test", "The values rise", "rise"
    correction = correction_of(first)
    deciding = f"{correction.author}'s p" if correction.author else "p"
    title = f"{tests} per group. {finding} where {deciding} is at most alpha = {first.alpha:g}."
    symbol = statistics.of_test(first.test).symbol
    headings = ["group", "K", "B", symbol, "W", "p", corrected_heading(first), "method", heading]
    if not correction.author:
        for row in (headings, *rows):
            del row[6]
    return Grid(
        headings,
        rows,
        title,
        notes=[correction.promise],
        text_columns=[0, headings.index("method")],
        name_columns=[0],
        label=label or "tab:groups",
    )


def paper_grids(results: Sequence[Outcome], label: str | None = None) -> list[Grid]:
    numbered = ((place, result) for place, result in enumerate(results, 1) if not result.error)
    return [paper_grid(result, f"{label or default_label(result)}-{place}") for place, result in numbered]


def groups_text(
    results: Sequence[Outcome], style: str = "text", details: bool = False, label: str | None = None
) -> str:
    lines, notes = [f"Warning: {doubt}" for doubt in remarks(results, "warnings")], remarks(results, "notes")
    has_pairs = any(result.pairwise for result in results)
    if has_pairs and any(result.adjust != "none" for result in tested(results)):
        lines.append("Pairwise tests are corrected within each group, not across groups.")
    shown = tested(results)
    parts: list[Part] = [
        shared_lines(shown) if style == "text" else [],  # For a paper, the table comes first.
        groups_grid(results, label),
        [*failures(results), *lines],
        notes if details else Aside(notes),
    ]
    if len(results) > _MOST_IN_FULL and not (details or has_pairs):
        return rendered([*parts, ["For each group's treatments and sentence, add --details."]], style)
    names_each = style == "text" and not are_alike(shown)
    grids = (
        [treatments_grid(one, details) for one in shown] if style == "text" else paper_grids(results, label)
    )
    for name, result, grid in zip(_names(shown), shown, grids, strict=True):
        opening = [f'Group "{name}": {pvalue_text(result)}']
        opening += [*(compared_lines(result) if names_each else ()), *design_lines(result)]
        more = [*approximation_parts(result, details), *pair_parts(result, style, details)]
        parts += [opening, grid, *more, [sentence(result)]]
    return rendered(parts, style)


def _probability(result: Outcome, logarithm: float | None) -> str:
    if logarithm is None or math.isnan(logarithm):
        return "-"
    return f"<{bound_text(logarithm)}" if result.is_bound else probability_text(logarithm)


def group_path(path: Path, place: int, group: str | None) -> Path:
    """Each group's figure gets a file of its own.

    >>> group_path(Path("ranks.pdf"), 1, "top 1/5").name
    'ranks-2-top_1_5.pdf'
    """
    if group is None:
        return path
    return path.with_stem("-".join((path.stem, str(place + 1), re.sub(r"\W+", "_", group)[:40])))
