"""The result of a test on data, as records for JSON and CSV."""

import itertools
from collections.abc import Iterable
from typing import Any

from exactfried.inference.outcome import Outcome
from exactfried.report.formats.grid import never_zero
from exactfried.report.pvalues import pvalue_record
from exactfried.report.results.comparisons import comparison_rows, posthoc_record
from exactfried.report.results.incomplete import treatment_fields
from exactfried.report.results.sentence import sentence
from exactfried.report.results.treatments import descriptive_fields

_DESCRIPTIVES = ("median", "lower_quartile", "upper_quartile", "rank_sum")
# Programs may read CSV columns by position, so these follow all others. A new column joins the end.
_LATER_COLUMNS = (
    *(f"{side}{name}" for side in ("", "first_", "second_") for name in _DESCRIPTIVES),
    *("higher", "opposes_mean_ranks", "n_plus", "n_minus"),
    *("kendall_w_low", "kendall_w_high", "sentence", "trend", "error"),
    *("known_as", "adjust", "alternative", "first_wins", "second_wins", "rank_biserial"),
)


def outcome_record(result: Outcome) -> dict[str, Any]:
    approximations = {
        name: one._asdict() | {"pvalue": never_zero(one.pvalue, one.log_pvalue)}
        for name, one in result.approximations.items()
    }
    own = ("kendall_w", "has_ties", "alpha", "rejects", "mean_ranks", "best", "dropped_blocks")
    descriptive = ("kendall_w_interval", "rank_sums", "medians", "quartiles", "is_ordinal", "trend")
    return {
        "test": result.test,
        "k": result.k,
        "b": result.b,
        "statistic": result.statistic,
        **pvalue_record(result),
        **{name: getattr(result, name) for name in own},
        "block_counts": result.block_counts,
        "weighted_scores": result.weighted_scores,
        "approximations": approximations,
        **posthoc_record(result),
        **{name: getattr(result, name) for name in descriptive},
        "known_as": result.known_as,
        "sentence": sentence(result),
    }


def interval_fields(result: Outcome, prefix: str = "") -> dict[str, float]:
    """For CSV: the ends of the p-value's interval, if it has one."""
    ends = pvalue_record(result)["interval"]
    return {f"{prefix}interval_low": ends[0], f"{prefix}interval_high": ends[1]} if ends else {}


def outcome_rows(result: Outcome) -> list[dict[str, Any]]:
    """For CSV: a row for each pair if pairs were tested, and otherwise for each treatment."""
    record = pvalue_record(result)
    overall: dict[str, Any] = {"k": result.k, "b": result.b, "statistic": result.statistic}
    overall |= {name: record[name] for name in ("pvalue", "method", "is_bound")}
    overall["kendall_w"] = result.kendall_w
    if result.is_incomplete:
        chi2 = result.approximations["chi2"]
        overall["test"], overall["chi2_pvalue"] = result.test, never_zero(chi2.pvalue, chi2.log_pvalue)
    overall |= interval_fields(result, "overall_" if result.pairwise else "")
    if result.best:
        overall["best"] = result.best
    overall |= later_fields(result)
    if not result.pairwise:
        return with_later_columns_last(
            {"treatment": name, "mean_rank": rank}
            | treatment_fields(result, name)
            | overall
            | descriptive_fields(result, name)
            for name, rank in result.mean_ranks.items()
        )
    overall["overall_pvalue"], overall["overall_method"] = overall.pop("pvalue"), overall.pop("method")
    rows = comparison_rows(result, overall)
    for row, side in itertools.product(rows, ("first", "second")):
        row |= {f"{side}_{key}": value for key, value in descriptive_fields(result, row[side]).items()}
    return with_later_columns_last(rows)


def later_fields(result: Outcome) -> dict[str, Any]:
    """The overall test's CSV fields that must go last, so that released columns keep their places."""
    low, high = result.kendall_w_interval or (None, None)
    fields = {"kendall_w_low": low, "kendall_w_high": high, "sentence": sentence(result)}
    fields |= {"known_as": result.known_as, "adjust": result.adjust, "alternative": result.alternative}
    return fields | ({"trend": " < ".join(result.trend)} if result.trend else {})


def with_later_columns_last(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Rows that all have the same columns, of which the released ones keep their places."""
    rows = [*rows]
    present = dict.fromkeys(key for row in rows for key in row)
    order = [key for key in present if key not in _LATER_COLUMNS]
    order += [key for key in _LATER_COLUMNS if key in present]
    return [{key: row.get(key) for key in order} for row in rows]
