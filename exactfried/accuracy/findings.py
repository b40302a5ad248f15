"""What many designs' errors add up to: which approximation is closest, and from where each can be trusted."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from exactfried.accuracy.errors import ErrorRow
from exactfried.approx.lattice import Lattice

# A true size within this share of α counts as kept.
SIZE_TOLERANCE = 0.1


class Advice(NamedTuple):
    """For one K and level, over the B that were computed."""

    k: int
    alpha: float
    first_b: int
    last_b: int
    closest: str | None  # of the formulas, by the typical error of the p-value at the critical value
    typical_errors: dict[str, float]  # the median of |percentage error|
    trusted_from: dict[str, int | None]  # the B from which on the true size stays within tolerance
    as_close: list[str]  # the other formulas with the same typical error as the closest


class Tally(NamedTuple):
    """One approximation over all designs and levels."""

    name: str
    closest: int  # at how many critical values no formula is closer
    typical_error: float | None
    kept: int  # how often its true size is within tolerance, above it, and below it
    liberal: int
    conservative: int


def is_formula(name: str) -> bool:
    """The user's functions compete with the built-in formulas. The lattice method is a computation."""
    return name != Lattice.name


def size_ratio(row: ErrorRow) -> float | None:
    """None where the true size does not exist, or its bound does not even show on which side it lies."""
    return None if row["true_size"] is None or not row["verdict"] else row["true_size"] / row["alpha"]


def is_near(size: float | None, alpha: float) -> bool:
    return size is not None and abs(size / alpha - 1) <= SIZE_TOLERANCE + 1e-12


def keeps_size(row: ErrorRow) -> bool:
    return not row["true_size_is_bound"] and is_near(row["true_size"], row["alpha"])


def cases(rows: Sequence[ErrorRow]) -> list[dict[str, ErrorRow]]:
    """The rows of each design and level, by approximation."""
    groups = itertools.groupby(rows, lambda row: (row["k"], row["b"], row["alpha"]))
    return [{row["approximation"]: row for row in group} for _, group in groups]


def distance(row: ErrorRow) -> float | None:
    """|percentage error| at the critical value. An infinite statistic has p = 0, so it is off by 100%."""
    if row["percent_error"] is not None:
        return abs(row["percent_error"])
    return 100.0 if row["size"] is not None and row["true_size"] is not None else None


def _least(distances: Mapping[str, float]) -> list[str]:
    """All that share the least distance. Two ways to compute one formula differ in their last digits."""
    least = min(distances.values(), default=0)
    return [name for name, value in distances.items() if math.isclose(value, least, abs_tol=1e-8)]


def closest_formulas(case: dict[str, ErrorRow]) -> list[str]:
    distances = {
        name: value for name in filter(is_formula, case) if (value := distance(case[name])) is not None
    }
    return _least(distances)


def recommended(case: dict[str, ErrorRow]) -> list[ErrorRow]:
    """Of the formulas that keep their size, those nearest to α. Of equals, those with the closest p."""
    kept = {name: row for name, row in case.items() if is_formula(name) and keeps_size(row)}
    nearest = _least({name: abs((size_ratio(row) or 0) - 1) for name, row in kept.items()})
    return [case[name] for name in _least({name: distance(case[name]) or 0 for name in nearest})]


def _typical(rows: Sequence[ErrorRow]) -> float | None:
    distances = [value for value in map(distance, rows) if value is not None]
    return statistics.median(distances) if distances else None


def advise(rows: Sequence[ErrorRow]) -> list[Advice]:
    series: dict[tuple[int, float], dict[str, list[ErrorRow]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        series[row["k"], row["alpha"]][row["approximation"]].append(row)
    advice = []
    for (k, alpha), by_name in series.items():
        typical = {name: value for name, own in by_name.items() if (value := _typical(own)) is not None}
        best = _least({name: typical[name] for name in filter(is_formula, typical)})
        kept = {name: list(itertools.takewhile(keeps_size, reversed(own))) for name, own in by_name.items()}
        trusted = {name: own[-1]["b"] if own else None for name, own in kept.items()}
        first_b, last_b = by_name["FL"][0]["b"], by_name["FL"][-1]["b"]
        advice.append(Advice(k, alpha, first_b, last_b, next(iter(best), None), typical, trusted, best[1:]))
    return advice


def tally(rows: Sequence[ErrorRow]) -> list[Tally]:
    winners = [name for case in cases(rows) for name in closest_formulas(case)]
    tallies = []
    for name in dict.fromkeys(row["approximation"] for row in rows):
        own = [row for row in rows if row["approximation"] == name and row["true_size"] is not None]
        missed = [row["verdict"] for row in own if not keeps_size(row)]
        counts = (len(own) - len(missed), missed.count("liberal"), missed.count("conservative"))
        tallies.append(Tally(name, winners.count(name), _typical(own), *counts))
    return tallies
