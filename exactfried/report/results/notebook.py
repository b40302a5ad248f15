"""Results for a notebook: as HTML, and as pandas frames."""

from collections.abc import Sequence
from typing import Any

from exactfried.core.design import read_choice
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted
from exactfried.inference.outcome import Outcome
from exactfried.report.formats.passage import Part, rendered
from exactfried.report.results.compared import compared_lines, shared_lines
from exactfried.report.results.groups import failures, groups_grid, remarks, tested
from exactfried.report.results.sentence import sentence
from exactfried.report.results.summary import verdict_line
from exactfried.report.results.treatments import treatment_records, treatments_grid

_MOST_GROUPS = 30
_GROUP_FIELDS = (
    *("group", "test", "k", "b", "statistic", "pvalue", "log_pvalue", "method", "is_bound", "interval"),
    *("adjusted_pvalue", "log_adjusted_pvalue", "adjusted_rejects", "kendall_w", "kendall_w_interval"),
)


def _html(parts: Sequence[Part]) -> str:
    # The classes keep MathJax from reading a name with dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{rendered(parts, "html")}\n</div>'


def result_html(result: Outcome) -> str:
    warnings = [f"Warning: {doubt}" for doubt in result.warnings]
    return _html(
        [
            [*compared_lines(result), verdict_line(result), sentence(result)],
            treatments_grid(result, option="summary(details=True)"),
            [*warnings, *result.notes],
        ]
    )


def groups_html(results: Sequence[Outcome]) -> str:
    shown = results[:_MOST_GROUPS]
    rest = [f"And {counted(len(results) - len(shown), 'more group')}."] if len(results) > len(shown) else []
    warnings = [f"Warning: {doubt}" for doubt in remarks(shown, "warnings")]
    lines = [*map(sentence, tested(shown)), *rest, *failures(results)[-_MOST_GROUPS:], *warnings]
    return _html([shared_lines(tested(results)), groups_grid(shown), [*lines, *remarks(shown, "notes")]])


def frame_records(result: Outcome, rows: str) -> list[dict[str, Any]]:
    if read_choice(rows, ("treatments", "pairs"), "kind of rows") == "treatments":
        return treatment_records(result)
    if result.pairwise is None:
        raise InputError('This result has no pairs. Run the test with posthoc="holm" or another.')
    return [one._asdict() | vars(one) for one in result.pairwise]


def group_fields(result: Outcome) -> dict[str, Any]:
    later = {"error": result.error, "known_as": result.known_as, "adjust": result.adjust}
    if result.error:
        return dict.fromkeys((*_GROUP_FIELDS, "sentence")) | {"group": result.group} | later
    fields = {name: getattr(result, name) for name in _GROUP_FIELDS}
    return fields | {"sentence": sentence(result)} | later


def frame_of(records: Sequence[dict[str, Any]]) -> Any:
    try:
        import pandas  # type: ignore[import-untyped]
    except ImportError:
        raise ImportError("to_frame needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(records)
