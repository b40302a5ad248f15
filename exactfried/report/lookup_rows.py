"""What `pvalue --from` prints: each row of the file, with its answer."""

import math
from collections.abc import Collection, Sequence
from typing import Any

from exactfried.core.probability import probability_text
from exactfried.inference.lookup import NO_TIES, Lookup
from exactfried.inference.lookup_rows import Row, Rows
from exactfried.inference.printed_verdicts import PrintedPairs
from exactfried.report.formats.grid import Grid
from exactfried.report.lookups import lookup_record, own_log_chi_square

_FIELDS = ("t", "pvalue", "log_pvalue", "method", "is_bound", "pvalue_fraction", "chi2_pvalue")
_MORE_FIELDS = ("arithmetic", "resamples", "relative_error", "error_estimate", "validated")
_ENDS = {"pvalue_range": "pvalue", "interval": "interval"}  # In CSV, each end has a column.


def row_records(table: Rows, is_flat: bool) -> list[dict[str, Any]]:
    """The file's cells come first. In CSV they stay text, and in JSON those that were read are numbers."""
    answers = [_answer(row, is_flat) for row in table.rows]
    names = _apart(table.headings, answers[0] if answers else ())
    records = []
    for row, answer in zip(table.rows, answers, strict=True):
        cells: list[Any] = [*row.cells]
        if row.found and not is_flat:
            design = row.found.statistic.design
            for role, number in {"k": design.k, "b": design.b, "statistic": row.found.value}.items():
                if role in table.roles:
                    cells[table.roles[role]] = number
        records.append(dict(zip(names, cells, strict=True)) | answer)
    return records


def _answer(row: Row, is_flat: bool) -> dict[str, Any]:
    record = lookup_record(row.found, PrintedPairs()) if row.found else {}
    answer: dict[str, Any] = {name: record.get(name) for name in (*_FIELDS, *_ENDS, *_MORE_FIELDS)} | {
        "rejects": row.rejects
    }
    if is_flat:
        del answer["pvalue_fraction"]  # A spreadsheet would take it for a date.
    for name, stem in _ENDS.items() if is_flat else ():
        answer[f"{stem}_low"], answer[f"{stem}_high"] = answer.pop(name) or (None, None)
    for name in ("notes", "warnings"):
        answer[name] = " ".join(record.get(name, ())) if is_flat else record.get(name, ())
    return answer | {"error": row.error}


def _apart(headings: Sequence[str], taken: Collection[str]) -> list[str]:
    """The file's headings, made unique: one that is taken or repeated gains the prefix "given_"."""
    names: dict[str, None] = {}
    for heading in headings:
        name = heading
        while name in taken or name in names:
            name = f"given_{name}"
        names[name] = None
    return [*names]


def rows_grid(table: Rows) -> Grid:
    """Columns that would be empty are left out, and each remark stands once beneath, by its number."""
    remarks: dict[str, int] = {}
    answers = []
    for row in table.rows:
        own = [row.error] if row.error else row.found.doubts if row.found else []
        numbers = [str(remarks.setdefault(remark, len(remarks) + 1)) for remark in own]
        answer = _cells(row.found) if row.found else {"p": "none"}
        answer["p <= alpha"] = {True: "yes", False: "no", None: ""}[row.rejects]
        answers.append(answer | {"see": ", ".join(numbers)})
    order = ("p", "method", "if rounded", "chi2 p", "p <= alpha", "see")
    used = [name for name in order if any(answer.get(name) for answer in answers)]
    rows = [
        [*row.cells, *(answer.get(name, "") for name in used)]
        for row, answer in zip(table.rows, answers, strict=True)
    ]
    notes = [f"{number}. {remark}" for remark, number in remarks.items()]
    if "if rounded" in used:
        notes.append("if rounded: the p-values of all the values that round to the statistic.")
    if any(row.found and NO_TIES in row.found.asides for row in table.rows):
        notes.append(NO_TIES)
    width = len(table.headings)
    carried = [place for place in range(width) if place not in table.roles.values()]
    words = [width + place for place, name in enumerate(used) if name in ("method", "see")]
    headings = [*_apart(table.headings, used), *used]
    return Grid(headings, rows, notes=notes, text_columns=[*carried, *words], name_columns=range(width))


def _cells(found: Lookup) -> dict[str, str]:
    pvalue, log_chi_square = found.pvalue, own_log_chi_square(found)
    p = "none" if math.isnan(pvalue.pvalue) else f"{'< ' if pvalue.is_bound else ''}{pvalue.text()}"
    return {
        "p": p,
        "method": pvalue.method,
        "if rounded": " to ".join(f"{end:.3g}" for end in found.pvalue_range or ()),
        "chi2 p": "" if log_chi_square is None else probability_text(log_chi_square),
    }
