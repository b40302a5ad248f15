"""What many designs' errors add up to: which approximation is closest, and from where each can be trusted."""

import itertools
import statistics
from collections import defaultdict
from collections.abc import Sequence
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


class Tally(NamedTuple):
    """One approximation over all designs and levels."""

    name: str
    closest: int  # at how many critical values it is the closest of the formulas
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


def closest_formula(case: dict[str, ErrorRow]) -> str | None:
    distances = {
        name: value for name in filter(is_formula, case) if (value := distance(case[name])) is not None
    }
    return min(distances, key=distances.__getitem__, default=None)


def recommended(case: dict[str, ErrorRow]) -> ErrorRow | None:
    """Of the formulas that keep their size, the one nearest to α. Of equals, that with the closest p."""
    kept = [row for name, row in case.items() if is_formula(name) and keeps_size(row)]
    return min(kept, key=lambda row: (abs((size_ratio(row) or 0) - 1), distance(row) or 0), default=None)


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
        closest = min(filter(is_formula, typical), key=typical.__getitem__, default=None)
        kept = {name: list(itertools.takewhile(keeps_size, reversed(own))) for name, own in by_name.items()}
        trusted = {name: own[-1]["b"] if own else None for name, own in kept.items()}
        advice.append(
            Advice(k, alpha, by_name["FL"][0]["b"], by_name["FL"][-1]["b"], closest, typical, trusted)
        )
    return advice


def tally(rows: Sequence[ErrorRow]) -> list[Tally]:
    winners = [closest_formula(case) for case in cases(rows)]
    tallies = []
    for name in dict.fromkeys(row["approximation"] for row in rows):
        own = [row for row in rows if row["approximation"] == name and row["true_size"] is not None]
        missed = [row["verdict"] for row in own if not keeps_size(row)]
        counts = (len(own) - len(missed), missed.count("liberal"), missed.count("conservative"))
        tallies.append(Tally(name, winners.count(name), _typical(own), *counts))
    return tallies
