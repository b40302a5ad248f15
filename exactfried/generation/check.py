"""Verifying table files: their seals, each law's identities, and each critical value."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.design import Design
from exactfried.core.law import ENCLOSURE, IntegerLaw, Law, UndecidedError
from exactfried.core.moments import untied_faults
from exactfried.engine.checks import body_faults, within_pairs_bounds
from exactfried.engine.cost.recipes import IN_FLOATS, IN_INTEGERS, Need, Recipe, recipe_within, untied_recipes
from exactfried.engine.cost.sweeps import Goal
from exactfried.engine.scores import Blocks, Tally
from exactfried.tables.format import TableFile, critical_rows
from exactfried.tables.names import contents_of
from exactfried.tables.shipped import FOURIER_TAIL

_FLOAT_TOLERANCE = 1e-10


def blocks_in(file: TableFile) -> list[int]:
    return sorted({*file.law_blocks, *file.rows["b"].tolist()})


def faults_in(file: TableFile) -> Iterator[str]:
    """What is wrong inside a file whose seal holds."""
    promised = contents_of(file.path)
    if promised and (promised.k, list(promised.bs)) != (file.k, blocks_in(file)):
        yield "its name does not match the designs in it"
    if promised and promised.tally != file.tally:
        yield "its name does not match the statistic in it"
    for b in blocks_in(file):
        rows = file.rows[file.rows["b"] == b]
        faults = _row_faults(Design(file.k, b), rows, file.tally)
        if b in file.law_blocks:
            law = file.law(b)
            faults += _law_faults(law, file.tally) + _faults_against(law, rows, file.tally)
            if isinstance(law, IntegerLaw) and not np.array_equal(law.tails, file.stored_tails(b)):
                faults.append("tails")
        if faults:
            yield f"K={file.k}, B={b} has the wrong {', '.join(dict.fromkeys(faults))}"


def recipes_to_rebuild(file: TableFile, bs: Sequence[int]) -> list[Recipe]:
    if any(map(file.has_counts, bs)):
        return untied_recipes(file.k, bs, IN_INTEGERS)
    if errors := {b: error for b in bs if (error := _error_at(file, b))}:
        others = recipes_to_rebuild(file, [b for b in bs if b not in errors])
        return [*others, *(_with_another_period(file, b, error) for b, error in errors.items())]
    if file.law_blocks:
        return untied_recipes(file.k, bs, IN_FLOATS)
    # Far below the least level, so that each critical value is enclosed.
    least_tail = file.rows["alpha"].min() / 100 if bs else 1
    return untied_recipes(file.k, bs, Need("float64", file.tally, math.log(least_tail), error=0))


def _error_at(file: TableFile, b: int) -> float:
    return file.law(b).error if b in file.law_blocks else float(file.rows["error"][file.rows["b"] == b].max())


def _with_another_period(file: TableFile, b: int, error: float) -> Recipe:
    least_tail = (
        max(file.law(b).tails[-1], FOURIER_TAIL) if b in file.law_blocks else file.rows["alpha"].min()
    )
    recipe = recipe_within(Blocks.untied(file.k, b), file.tally, Goal(float(least_tail), 2 * error, longer=3))
    assert recipe  # The engine has made this design before.
    return recipe


def differences(file: TableFile, fresh: Law) -> list[str]:
    """In what a stored design differs from the same one, computed again."""
    b = fresh.design.b
    faults = _faults_against(fresh, file.rows[file.rows["b"] == b], file.tally)
    if b in file.law_blocks:
        stored = file.law(b)
        if stored.error:
            return faults + _faults_between(stored, fresh)
        end = len(stored.multiples) if stored.is_trimmed else None
        if not np.array_equal(stored.multiples, fresh.multiples[:end]):
            faults.append("values")
        elif isinstance(stored, IntegerLaw) and isinstance(fresh, IntegerLaw):
            faults += [] if stored.counts == fresh.counts else ["counts"]
        elif not np.allclose(stored.log_tails, fresh.log_tails[:end], 0, _FLOAT_TOLERANCE):
            faults.append("tails")
    return faults


def _faults_between(stored: Law, fresh: Law) -> list[str]:
    end = min(len(stored.multiples), len(fresh.multiples))
    if not np.array_equal(stored.multiples[:end], fresh.multiples[:end]):
        return ["values"]
    return (
        [] if np.allclose(stored.tails[:end], fresh.tails[:end], 0, stored.error + fresh.error) else ["tails"]
    )


def _law_faults(law: Law, tally: Tally) -> list[str]:
    if law.error:
        return body_faults(Blocks.untied(law.design.k, law.design.b), tally, law)
    return _trimmed_faults(law) if law.is_trimmed else untied_faults(law)


def _trimmed_faults(law: Law) -> list[str]:
    """The checks that a trimmed law fails. Its moments cannot be checked without the far tail."""
    checks = {
        "total": abs(law.probabilities[:-1].sum() + law.tails[-1] - 1) <= _FLOAT_TOLERANCE,
        "enclosure": law.log_tails[-1] >= law.log_dropped - math.log(ENCLOSURE),
    }
    return [name for name, holds in checks.items() if not holds]


def _row_faults(design: Design, rows: Array, tally: Tally) -> list[str]:
    """What can be checked without the law."""
    rows = np.sort(rows, order="alpha")
    exists = rows["sum_of_squares"] > 0 if tally == "spread" else ~np.isnan(rows["value"])
    found = rows[exists]
    values = np.rint(found["value"])
    if tally == "spread":
        values = design.spread_of(found["sum_of_squares"]) * float(design.unit)
    checks = {
        "size (above alpha)": np.all(
            (found["size"] > 0) & (found["size"] + found["error"] <= found["alpha"])
        ),
        "order of the critical values": np.all(np.diff(found["value"]) <= 0)
        and np.all(np.diff(found["size"]) >= 0)
        and not exists[: len(rows) - len(found)].any(),
        "critical values": np.allclose(values, found["value"], 1e-12, 0)
        and np.all(found["value"] <= design.maximum),
    }
    if tally != "spread" and len(found):
        blocks, error = Blocks.untied(design.k, design.b), found["error"].max()
        checks["sizes"] = within_pairs_bounds(blocks, tally, values.astype(np.int64), found["size"], error)
    return [name for name, holds in checks.items() if not holds]


def _faults_against(law: Law, rows: Array, tally: Tally = "spread") -> list[str]:
    faults = []
    for row in rows:
        try:
            expected = critical_rows(law, [Fraction(str(row["alpha"]))], tally)[0]
        except UndecidedError:  # The row was settled in integers, which a float law cannot contradict.
            continue
        if not _agree(row, expected):
            faults.append(f"critical value at alpha={row['alpha']}")
    return faults


def _agree(row: Array, expected: Array) -> bool:
    fields = [name for name in row.dtype.names or () if name not in ("arithmetic", "error")]
    stored, fresh = ([float(one[field]) for field in fields] for one in (row, expected))
    return bool(
        np.allclose(stored, fresh, _FLOAT_TOLERANCE, row["error"] + expected["error"], equal_nan=True)
    )
