"""Pairwise tests and letters, as grids and as records."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from exactfried.core.probability import bound_text, known_digits, probability_text, rounded_text
from exactfried.inference.outcome import Outcome
from exactfried.inference.pairwise import Comparison
from exactfried.report.formats.grid import Grid, fixed, never_zero
from exactfried.report.results.incomplete import treatment_fields
from exactfried.report.results.sentence import correction_of


class _Wording(NamedTuple):
    tests: str
    large_sample: str | None  # the heading of the large-sample p-value, unless that is the only one
    remark: str  # on it


_DIRECTION = "> and < say which of the two has the higher values, by the pair's own test."
_DUNN = _Wording(
    "tests of differences in rank sums",
    "Dunn p",
    "Dunn p is the large-sample form of p. SPSS and Prism multiply it by the number of pairs.",
)
_NEMENYI = _Wording(
    "Nemenyi tests, by the range of the rank sums",
    "Nemenyi p",
    "range p controls the family-wise error rate. Nemenyi p is its large-sample form.",
)
_NORMAL = _Wording(
    "Wilcoxon signed-rank tests",
    "normal p",
    "normal p is the large-sample form of p. W+ sums the ranks where the first has the higher value.",
)
_SIGNS = _Wording(
    "sign tests",
    "normal p",
    "normal p is the large-sample form of p. n+ counts the blocks where the first has the higher value.",
)
_CONOVER = _Wording(
    "Conover tests of differences in rank sums, by the t approximation",
    None,
    "p is approximate. The post-hoc test holm is exact for the same differences.",
)
_WORDINGS = {"holm": _DUNN, "range": _NEMENYI, "wilcoxon": _NORMAL, "sign": _SIGNS, "conover": _CONOVER}
_SIDE_WORDS = {"greater": "above", "less": "below"}


def tests_name(result: Outcome) -> str:
    """The post-hoc test, called exact only if it is so for every pair."""
    tests = _WORDINGS[result.posthoc or ""].tests
    if result.posthoc == "range" and result.control is not None:
        tests = "tests by the largest rank-sum difference from the control"
    side = side_word(result)
    if side:
        tests += f", for values {side} the control's"
    if result.posthoc != "range":
        tests += f", with {correction_of(result).name}"
    sided = "one-sided" if side else "two-sided"
    methods = {one.method for one in result.pairwise or ()}
    if result.critical_difference:
        methods.add(result.critical_difference.method)
    if methods == {"exact"}:
        return f"Exact {sided} {tests}"
    if methods == {"bonferroni"}:
        return f"Bounded {sided} {tests}"
    if methods == {"t"}:
        return f"{sided.capitalize()} {tests}"
    if "normal" in methods:
        partly = "partly " if "exact" in methods else ""
        return f"{sided.capitalize()} {tests}, {partly}by the normal approximation"
    if "expansion" in methods:
        return f"{sided.capitalize()} {tests}, approximated by the method expansion"
    return f"{'Exact or bounded' if 'exact' in methods else 'Sampled'} {sided} {tests}"


def side_word(result: Outcome) -> str | None:
    """Where one-sided tests look for the treatments' values: above or below the control's."""
    return _SIDE_WORDS.get(result.alternative or "")


def correction_notes(result: Outcome) -> list[str]:
    """What the correction of the pairs controls. The range test has none."""
    if result.posthoc == "range":
        return []
    caveat = " With approximate p-values, the true rate can be higher." if result.posthoc == "conover" else ""
    return [correction_of(result).promise + caveat]


def adjusted_heading(result: Outcome) -> str:
    return "range p" if result.posthoc == "range" else corrected_heading(result)


def corrected_heading(result: Outcome) -> str:
    """The heading of the adjusted p-values, such as "Holm p". Without a correction it is "p"."""
    author = correction_of(result).author
    return f"{author} p" if author else "p"


def posthoc_record(result: Outcome) -> dict[str, Any]:
    critical = result.critical_difference
    return {
        "posthoc": result.posthoc,
        "control": result.control,
        "alternative": result.alternative,
        "adjust": result.adjust,
        "letters": result.letters,
        "critical_difference": critical and critical._asdict(),
        "pairwise": result.pairwise and [_comparison_record(one) for one in result.pairwise],
    }


def _comparison_record(one: Comparison) -> dict[str, Any]:
    record = one._asdict() | vars(one)
    for name in ("pvalue", "adjusted_pvalue", "large_sample_pvalue"):
        record[name] = never_zero(record[name], record[f"log_{name}"])
    return record


def comparison_rows(result: Outcome, overall: dict[str, Any]) -> list[dict[str, Any]]:
    """For CSV: each pair's seven fields, the overall test, and then the rest."""
    letters, critical, rows = letter_texts(result), result.critical_difference, []
    for one in result.pairwise or ():
        record = _comparison_record(one)
        low, high = record.pop("interval") or (None, None)
        record["adjusted_is_bound"] = record.pop("is_bound")  # The overall test has an `is_bound` too.
        row = {name: record.pop(name) for name in one._fields} | overall | {"posthoc": result.posthoc}
        row |= record | {"interval_low": low, "interval_high": high}
        row["critical_difference"] = critical and critical.rank_sums
        for side, name in (("first", one.first), ("second", one.second)):
            row |= {f"{side}_mean_rank": result.mean_ranks[name], f"{side}_letters": letters.get(name)}
            row |= treatment_fields(result, name, f"{side}_")
        rows.append(row)
    return rows


def letter_texts(result: Outcome) -> dict[str, str]:
    """Letters run together, unless there are so many that some have numbers."""
    letters = result.letters or {}
    gap = " " if any(len(letter) > 1 for own in letters.values() for letter in own) else ""
    return {name: gap.join(own) for name, own in letters.items()}


def comparisons_grid(result: Outcome, with_effects: bool = True) -> Grid:
    wording = _WORDINGS[result.posthoc or ""]
    pairs = _by_pvalue(result)
    columns = _name_columns(pairs)
    if result.is_incomplete:
        columns["blocks"] = [f"{one.shared_blocks:,}" for one in pairs]
    if result.posthoc == "wilcoxon":
        columns["W+"] = [f"{one.w_plus:.15g}" for one in pairs]
        columns["W-"] = [f"{one.w_minus:.15g}" for one in pairs]
    elif result.posthoc == "sign":
        columns["n+"] = [f"{one.n_plus:,}" for one in pairs]
        columns["n-"] = [f"{one.n_minus:,}" for one in pairs]
    else:
        columns["difference"] = [f"{one.difference:.12g}" for one in pairs]
    columns["p"] = [probability_text(one.log_pvalue) for one in pairs]
    columns[adjusted_heading(result)] = [adjusted_text(one) for one in pairs]
    columns["differ"] = [verdict_of(one) for one in pairs]
    if any(one.resamples for one in pairs):
        columns["99% interval"] = [_interval_text(one) for one in pairs]
    if wording.large_sample:
        columns[wording.large_sample] = [probability_text(one.log_large_sample_pvalue) for one in pairs]
    if any(one.method not in ("exact", "t") for one in pairs):
        columns["method"] = [one.method for one in pairs]
    notes = [_DIRECTION, *_method_notes(pairs, adjusted_heading(result)), wording.remark]
    if result.best == "high" and "difference" in columns:
        notes.insert(1, "difference is of rank sums, which are lower for higher values.")
    if with_effects:
        columns |= _effect_columns(result, pairs)
        notes.append(_effect_note(result))
    return _grid(columns, notes)


def effects_grid(result: Outcome) -> Grid:
    pairs = _by_pvalue(result)
    return _grid(_name_columns(pairs) | _effect_columns(result, pairs), [_effect_note(result)])


def _by_pvalue(result: Outcome) -> list[Comparison]:
    return sorted(result.pairwise or (), key=lambda one: one.log_pvalue)


def _grid(columns: dict[str, list[str]], notes: Sequence[str]) -> Grid:
    return Grid(
        list(columns),
        list(zip(*columns.values(), strict=True)),
        notes=notes,
        text_columns=[place for place, name in enumerate(columns) if name in ("first", "second", "method")],
        key_columns=3,
        name_columns=[0, 2],
        longest_name=40,
    )


def _name_columns(pairs: Sequence[Comparison]) -> dict[str, list[str]]:
    return {
        "first": [one.first for one in pairs],
        "": [{one.first: ">", one.second: "<", None: ""}[one.higher] for one in pairs],
        "second": [one.second for one in pairs],
    }


def _effect_columns(result: Outcome, pairs: Sequence[Comparison]) -> dict[str, list[str]]:
    columns = {"wins": [_wins_text(one, result.b) for one in pairs]}
    if result.posthoc == "wilcoxon":
        columns["r"] = [fixed(one.rank_biserial, 2) for one in pairs]
    return columns


def _wins_text(one: Comparison, blocks: int) -> str:
    if one.first_wins is None or one.second_wins is None:
        return "-"
    decimals = max(math.ceil(math.log10(blocks)) - 2, 0)  # enough for one block to show
    return f"{one.first_wins:.{decimals}%} : {one.second_wins:.{decimals}%}"


def _effect_note(result: Outcome) -> str:
    value = f"better ({result.best}er)" if result.best else "higher"
    note = f"wins: the share of the blocks where the first has the {value} value, and the second."
    return f"{note} r: the rank-biserial correlation." if result.posthoc == "wilcoxon" else note


def verdict_of(one: Comparison) -> str:
    return "yes" if one.differs else "no" if one.can_differ else "cannot"


def adjusted_text(one: Comparison) -> str:
    if one.is_bound:
        return f"< {bound_text(one.log_adjusted_pvalue)}"
    return probability_text(one.log_adjusted_pvalue, _digits(one))


def _interval_text(one: Comparison) -> str:
    if not (one.interval and one.resamples):
        return "-"
    low, high = (math.log(end) if end else -math.inf for end in one.interval)
    digits = _digits(one)
    return f"{rounded_text(low, digits, math.floor)} to {rounded_text(high, digits, math.ceil)}"


def _digits(one: Comparison) -> int:
    margin = (one.interval[1] - one.interval[0]) / 2 / one.adjusted_pvalue if one.interval else None
    return max(known_digits(one.log_adjusted_pvalue, margin), 2)


def critical_notes(result: Outcome) -> list[str]:
    if critical := result.critical_difference:
        size = {
            "exact": "true size",
            "expansion": "approximate size",
            "monte-carlo": "sampled size",
            "bonferroni": "size about or under",
        }
        return [
            f"Critical difference: {critical.rank_sums:.12g} in rank sums, {critical.mean_ranks:.4g} in mean "
            f"ranks ({size[critical.method]} {critical.size:.3g})."
        ]
    none = f"There is no critical difference: none can be significant at alpha = {result.alpha:g}."
    return [none] if result.posthoc == "range" else []


def _method_notes(pairs: Sequence[Comparison], heading: str) -> list[str]:
    notes = [
        f"monte-carlo: {heading} is from {resamples:,} resamples; p is exact."
        for resamples in {one.resamples for one in pairs}
        if resamples
    ]
    if not all(one.can_differ for one in pairs):
        notes.append("cannot: the pair shares too few blocks ever to differ.")
    if any(one.method == "bonferroni" for one in pairs):
        notes.append(f"bonferroni: {heading} is at most the exact p times the number of pairs.")
    return notes
