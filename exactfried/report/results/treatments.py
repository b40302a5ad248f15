"""The table of treatments: as records, for the screen, and with a caption for a paper."""

import math
from collections.abc import Sequence
from typing import Any

from exactfried.core.words import counted, listed
from exactfried.inference.outcome import Outcome
from exactfried.inference.pairwise.posthoc import reversals
from exactfried.report.formats.grid import Grid
from exactfried.report.results.comparisons import (
    adjusted_heading,
    adjusted_text,
    correction_notes,
    critical_notes,
    letter_texts,
    tests_name,
    verdict_of,
)
from exactfried.report.results.incomplete import treatment_fields
from exactfried.report.results.sentence import (
    alpha_text,
    blocks_text,
    order_text,
    statistics_text,
    test_name,
    whole_name,
)

_MOST_SHOWN = 24  # treatments, where nothing but their ranks is asked for
_MOST_WITH_PAIRS = 6  # treatments, whose pairs are listed unasked
_PAPERS_COLUMNS = ("treatment", "blocks", "median", "mean rank", "letters")
_SHARED_LETTER = "Treatments that share a letter were not found to differ"


def descriptive_fields(result: Outcome, name: str) -> dict[str, float]:
    lower, upper = result.quartiles[name]
    own = {"median": result.medians[name], "lower_quartile": lower, "upper_quartile": upper}
    return own | {"rank_sum": result.rank_sums[name]}


def treatment_records(result: Outcome) -> list[dict[str, Any]]:
    """In the order of the data."""
    letters = letter_texts(result)
    return [
        {"treatment": name, **descriptive_fields(result, name), "mean_rank": rank}
        | treatment_fields(result, name)
        | ({"letters": letters[name]} if letters else {})
        for name, rank in result.mean_ranks.items()
    ]


def lists_pairs(result: Outcome, details: bool) -> bool:
    return bool(result.pairwise) and (details or result.k <= _MOST_WITH_PAIRS)


def treatments_grid(result: Outcome, details: bool = False, option: str = "--details") -> Grid:
    """`option` is how this reader would ask for the details."""
    names, notes = _ordered(result), [f"Ranks: {result.rank_meaning}{_rescaling(result)}."]
    if len(names) > _MOST_SHOWN and not (details or result.pairwise):
        notes.append(
            f"{len(names) - _MOST_SHOWN:,} treatments in the middle are left out; {option} shows all."
        )
        del names[_MOST_SHOWN // 2 : -_MOST_SHOWN // 2]
    notes += _median_notes(result)
    if result.letters:
        notes[0] += f" {_SHARED_LETTER}."
    if result.pairwise:
        notes += [f"{tests_name(result)}.", *correction_notes(result), *critical_notes(result)]
    if result.pairwise and not lists_pairs(result, details):
        differing, pairs = sum(one.differs for one in result.pairwise), counted(len(result.pairwise), "pair")
        notes.append(
            f"{differing:,} of the {pairs} {'differs' if differing == 1 else 'differ'}. {option} lists all."
        )
    return _grid(_columns(result, names) | _against_control(result, names), notes=notes)


def paper_grid(result: Outcome, label: str, caption: str | None = None) -> Grid:
    names = _ordered(result)
    columns = {
        heading: cells for heading, cells in _columns(result, names).items() if heading in _PAPERS_COLUMNS
    }
    title = " ".join(_caption(result)) if caption is None else caption
    return _grid(columns | _against_control(result, names), title=title, label=label)


def _grid(columns: dict[str, list[str]], **more: Any) -> Grid:
    words = [place for place, heading in enumerate(columns) if heading in ("treatment", "letters", "differs")]
    return Grid(
        [*columns], [*zip(*columns.values(), strict=True)], text_columns=words, name_columns=[0], **more
    )


def _ordered(result: Outcome) -> list[str]:
    return [*(result.trend or sorted(result.mean_ranks, key=result.mean_ranks.__getitem__))]


def _median_notes(result: Outcome) -> list[str]:
    notes = ["Medians are places in the order of the ratings, counted from 1."] if result.is_ordinal else []
    if not all(math.isfinite(end) for ends in result.quartiles.values() for end in ends):
        notes.append("Some values, such as failures, rank beyond all numbers; inf stands for those.")
    return notes


def _rescaling(result: Outcome) -> str:
    return f" as if each block held all {result.k} treatments" if result.is_incomplete else ""


def _columns(result: Outcome, names: Sequence[str]) -> dict[str, list[str]]:
    letters = letter_texts(result)
    spec = value_format([result.medians[name] for name in names])
    quartile_spec = value_format([end for name in names for end in result.quartiles[name]])
    columns = {"treatment": [*names]}
    if result.is_incomplete:
        columns["blocks"] = [f"{treatment_fields(result, name)['blocks']:,}" for name in names]
    columns["median"] = [format(result.medians[name], spec) for name in names]
    columns["quartiles"] = [
        " to ".join(format(end, quartile_spec) for end in result.quartiles[name]) for name in names
    ]
    if result.is_incomplete:
        columns["weighted score"] = [
            f"{treatment_fields(result, name)['weighted_score']:z.3f}" for name in names
        ]
    else:
        decimals = 1 if any(total % 1 for total in result.rank_sums.values()) else 0
        columns["rank sum"] = [f"{result.rank_sums[name]:.{decimals}f}" for name in names]
    columns["mean rank"] = [f"{result.mean_ranks[name]:.3f}" for name in names]
    if letters:
        columns["letters"] = [letters[name] for name in names]
    return columns


def _against_control(result: Outcome, names: Sequence[str]) -> dict[str, list[str]]:
    """In place of letters. A treatment that differs is said to be higher or lower than the control."""
    if result.control is None:
        return {}
    pvalues, verdicts = {result.control: ""}, {result.control: "(control)"}
    for one in result.pairwise or ():
        pvalues[one.first] = adjusted_text(one)
        side = "higher" if one.higher == one.first else "lower"
        verdicts[one.first] = f"yes, {side}" if one.differs else verdict_of(one)
    return {
        adjusted_heading(result): [pvalues[name] for name in names],
        "differs": [verdicts[name] for name in names],
    }


def value_format(values: Sequence[float]) -> str:
    """One format for a column: four digits of its smallest value and three of its spread, less final zeros.

    >>> value_format([3, 4.5]), value_format([0.91234, 0.8]), value_format([1e-9, 12])
    ('z.1f', 'z.4f', 'z.4g')
    """
    finite = [value for value in values if math.isfinite(value)]
    if not (sizes := [abs(value) for value in finite if value]):
        return "z.0f"
    spread = max(finite) - min(finite)
    if max(sizes) >= 1e15 or min(sizes) < 1e-5 or max(sizes) > 1e6 * min(sizes):
        return "z.4g"
    most = max(3 - math.floor(math.log10(min(sizes))), 0)
    if spread > 1e-12 * max(sizes):
        most = max(most, 2 - math.floor(math.log10(spread)))
    needed = (len(f"{value:.{most}f}".partition(".")[2].rstrip("0")) for value in finite)
    return f"z.{max(needed)}f"


def _caption(result: Outcome) -> list[str]:
    group = "" if result.group is None else f" of group {whole_name(result.group)}"
    order = f" of the order {order_text(result)}" if result.trend else ""
    sentences = [
        f"Medians and mean ranks of {counted(result.k, 'treatment')} in {blocks_text(result)}{group} "
        f"(rank {result.rank_meaning}{_rescaling(result)}).",
        f"{test_name(result)}{order}: {statistics_text(result)}.",
    ]
    if dropped := len(result.dropped_blocks):
        sentences.append(f"This leaves out {counted(dropped, 'block')} with missing values.")
    sentences += _median_notes(result)
    if not result.pairwise:
        return sentences
    compared = _SHARED_LETTER
    if result.control is not None:
        compared = f"Each treatment was compared with {whole_name(result.control)}"
    tests = tests_name(result)
    if critical := result.critical_difference:
        about = "" if critical.method == "exact" else "about "
        tests += f"; critical difference {about}{critical.mean_ranks:.3f} in mean ranks"
    sentences.append(f"{compared} at {alpha_text(result)} ({tests[0].lower()}{tests[1:]}).")
    sentences += correction_notes(result)
    if unable := sum(not one.can_differ for one in result.pairwise):
        sentences.append(f"There are too few blocks for {counted(unable, 'pair')} ever to differ.")
    if found := reversals(result.pairwise):
        sentences.append(f"Against the order of the mean ranks, {listed(found, 4)}.")
    return sentences
