"""Whether the rows of a table look more like its treatments than its columns do."""

from collections.abc import Sequence

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.core.words import quoted
from exactfried.data.roles import names
from exactfried.data.roles.statistics import holds_ranks, is_whole, printed_units, rank_bounds


def columns_rank_the_rows(values: Floats) -> bool:
    """Whether each column holds ranks or mean ranks of the rows, and not the other way round as well."""
    rows = len(values)
    if rows < 3 or values.size < 12 or not (np.fmax.reduce(values, axis=None) <= rows):
        return False
    if rows == values.shape[1] and _add_up_as_ranks(values.T):
        return False
    is_telling = not is_whole(2 * values) or values.size > 40  # A few ratings can have those sums by chance.
    if is_telling and _add_up_as_ranks(values):
        return True
    low, high = rank_bounds(values.T)
    are_ranks = holds_ranks(values.T) | (low == values.T).all(axis=1)  # Ties may share their lowest rank.
    return bool(are_ranks.all() and np.mean(low == high) > 0.7)


def _add_up_as_ranks(values: Floats) -> bool:
    """Whether the mean of each column is the middle rank, to within its rounding."""
    rounding = 0.0 if is_whole(2 * values) else np.fmin.reduce(printed_units(values[:200]), axis=None) / 2
    errors = np.abs(values.mean(axis=0) - (len(values) + 1) / 2)
    return bool(values.min() >= 1 and (errors <= rounding + 1e-6).all() and np.ptp(values) > 10 * rounding)


def sign_of_turning(
    corner: str, labels: Sequence[str] | None, heads: Sequence[str], values: Floats
) -> str | None:
    """A weaker sign, if there is one. `corner` names the `labels`, and `values` is rows × columns."""
    rows, columns = values.shape
    if corner.endswith(":"):  # It names what follows it: the columns.
        return f"the columns are headed {quoted(corner)}" if names.names_blocks(corner) else None
    if names.names_treatments(corner):
        return f"they are labelled by {quoted(corner)}"
    if names.names_blocks(corner) and corner.lower() not in ("name", "label"):
        return None
    form = names.series_form(heads) or ""
    stem, are_rows_numbered = (
        form.replace("0", "").strip(" _.-#"),
        "0" in (names.series_form(labels or ()) or ""),
    )
    are_rows_named = labels and not are_rows_numbered and not names.INDIVIDUAL.is_all_of(corner)
    if names.names_blocks(stem) or ("0" in form and are_rows_named and _numbers_blocks(stem, rows, columns)):
        return f"the columns have names such as {quoted(heads[0])}"
    if not labels or rows > 1000:
        return None
    known = [label for label in labels if names.KNOWN_TREATMENT.is_in(label)]
    if known and not any(map(names.KNOWN_TREATMENT.is_in, heads)) and (len(known) > 1 or rows <= columns):
        return f"one is called {quoted(known[0])}"
    rows_rank_the_columns = (np.abs(2 * values.mean(axis=1) / (columns + 1) - 1) < 0.002).all()
    if columns >= max(2 * rows, 8) and not (rows_rank_the_columns or are_rows_numbered):
        return f"there are only {rows}, and {columns:,} columns"
    return None


def _numbers_blocks(stem: str, rows: int, columns: int) -> bool:
    """Whether columns such as "User1" are blocks. Under an unknown word, they must outnumber the rows."""
    is_known = any(known.is_in(stem) for known in (names.TREATMENT, names.FACTOR, names.UNIT, names.NUMBERED))
    return names.INDIVIDUAL.is_all_of(stem) or (bool(stem) and not is_known and columns > max(rows, 4))
