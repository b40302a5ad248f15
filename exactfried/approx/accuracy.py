"""Each approximation's errors against an exact law."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any, TypedDict

import numpy as np

from exactfried.approx.family import FAMILY, Approximation, scaled
from exactfried.approx.lattice import Lattice, TiedLattice
from exactfried.approx.ties import Ties
from exactfried.core import progress
from exactfried.core.arrays import Array, Floats
from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design, read_choice, several
from exactfried.core.distribution import typed_notes
from exactfried.core.exceptions import InputError, warn
from exactfried.core.formula_names import short_name
from exactfried.core.law import Law
from exactfried.core.typed import parse_statistic, read_among
from exactfried.engine.cost.recipes import Need
from exactfried.engine.scores import Blocks, Tally
from exactfried.tables.store import Store

# `max_error` looks at the values whose exact tail is at most this.
UPPER_TAIL = 0.2
_LEAST_USUAL_LEVEL = Fraction(1, 10_000)


class ErrorRow(TypedDict):
    """One design, level and approximation. What does not exist is None, and `note` says why."""

    k: int
    b: int
    alpha: float
    approximation: str
    critical_value: float | None
    size: float | None  # the exact tail at the critical value
    tail: float | None  # the approximation's tail there
    error: float | None
    percent_error: float | None
    threshold: float | None  # the approximate test rejects above this T
    true_size: float | None
    verdict: str | None
    max_error: float | None
    arithmetic: str
    note: str | None
    has_ties: bool  # whether all this is conditional on a table's ties


@dataclass(frozen=True)
class Custom(Approximation):
    """A researcher's own function (t, k, b) -> p."""

    name: str
    function: Callable[[Any, int, int], Any]

    def tails(self, design: Design, t: Floats) -> Floats:
        try:
            tails = np.asarray(self.function(t.copy(), design.k, design.b), float)
        except (TypeError, ValueError):  # It takes one number at a time.
            tails = np.empty(0)
        if tails.shape != t.shape:
            tails = np.array([self.function(one, design.k, design.b) for one in t.tolist()], float)
        if np.any(wrong := ~np.isfinite(tails)):
            raise InputError(
                f"{self.name} gave {tails[wrong][0]} at T={t[wrong][0]:g}, {design}: not a p-value."
            )
        return tails

    def threshold(self, design: Design, alpha: float) -> float:
        return math.nan  # The function need not be monotone.

    def rejects(self, design: Design, t: Floats, alpha: float) -> Array:
        return self.tails(design, t) < alpha * (1 - 1e-11)


def choose_approximations(
    store: Store, wanted: Any = None, scales: Sequence[float] = (), ties: Ties | None = None
) -> list[Approximation]:
    """From names, functions or a mapping of names to functions; by default, all that are built in."""
    built_in = {**FAMILY, Lattice.name: TiedLattice(store, ties) if ties else Lattice(store)}
    chosen: list[Approximation] = []
    for one in several(built_in if wanted is None else wanted):
        if isinstance(wanted, Mapping):
            chosen.append(Custom(str(one), wanted[one]))
        elif callable(one):
            chosen.append(Custom(getattr(one, "__name__", "custom"), one))
        else:
            chosen.append(built_in[read_choice(short_name(one), built_in, "approximation")])
    return [*chosen, *map(scaled, scales)]


def true_size(law: Law, approximation: Approximation, alpha: float) -> float | None:
    """The probability under the null that the approximate test rejects; None if the law ends too soon."""
    rejected = approximation.rejects(law.design, law.values, alpha)
    if law.ends_early and not rejected[-1]:
        return None
    if rejected.any() and rejected[(first := rejected.argmax()) :].all():
        return float(law.tails[first])
    if law.ends_early:  # It is taken to go on rejecting beyond the end.
        return float(law.probabilities[:-1][rejected[:-1]].sum() + law.tails[-1])
    return float(law.probabilities[rejected].sum())


def need_for(levels: Sequence[Fraction], statistic: Tally = "spread") -> Need:
    """Ask for tails down to a tenth of the least level: an approximate test's true size is seldom smaller."""
    return Need.at_levels([min([*levels, _LEAST_USUAL_LEVEL]) / 10], statistic)


def long_enough(
    law: Law,
    longer: Callable[[Law], Law | None],
    levels: Sequence[Fraction],
    approximations: Sequence[Approximation],
    at: Any,
) -> Law:
    """This law, or a longer one if it ends before an approximation rejects or before `at`."""

    def ends_too_soon(law: Law) -> bool:
        defined, end = [one for one in approximations if not one.undefined(law.design)], law.values[-1:]
        if at is not None and parse_statistic(at, law.design).value > end[0]:
            return True
        return not all(one.rejects(law.design, end, float(min(levels)))[0] for one in defined)

    while law.ends_early and ends_too_soon(law) and (found := longer(law)):
        law = found
    return law


def measure(
    store: Store,
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    approximations: Sequence[Approximation],
    at: Any = None,
) -> list[ErrorRow]:
    rows: list[ErrorRow] = []
    count = sum(map(len, designs.values()))
    for done, law in enumerate(store.laws(designs, need_for(levels), "Errors need the exact one."), 1):
        longer = partial(store.longer, Blocks.untied(law.design.k, law.design.b))
        rows += error_rows(
            store, long_enough(law, longer, levels, approximations, at), levels, approximations, at
        )
        progress.report("Measuring errors", done / count)
    return rows


def error_rows(
    store: Store,
    law: Law,
    levels: Sequence[Fraction],
    approximations: Sequence[Approximation],
    at: Any = None,
    criticals: Sequence[CriticalValue] | None = None,
    has_ties: bool = False,
) -> Iterator[ErrorRow]:
    """The errors at each level's critical value or, if `at` is given, at that statistic.

    The store knows no critical values under ties, so those must be given.
    """
    design = law.design
    points: list[tuple[float | None, float | None]]
    if at is None:
        criticals = criticals or store.criticals_of(law, levels, "conservative")
        points = [(critical.value, critical.size) for critical in criticals]
    else:
        points = [_given_point(law, at, has_ties)] * len(levels)
    worst = [None if one.undefined(design) else _max_error(law, one) for one in approximations]
    for level, (value, size) in zip(levels, points, strict=True):
        for approximation, max_error in zip(approximations, worst, strict=True):
            note = approximation.undefined(design, value or 0)
            tail = error = threshold = actual = verdict = None
            if value is None or size is None:
                note = note or "no exact test can reject at this level"
            elif note is None:
                tail = float(approximation.tails(design, np.array([value]))[0])
                error = tail - size
            if not approximation.undefined(design):
                threshold = approximation.threshold(design, float(level))
                actual = true_size(law, approximation, float(level))
                verdict = "liberal" if actual and actual > level * (1 + 1e-12) else "conservative"
                if actual is None:
                    note = note or "its true size is too small to be computed"
            yield ErrorRow(
                k=design.k,
                b=design.b,
                alpha=float(level),
                approximation=approximation.name,
                critical_value=value,
                size=size,
                tail=tail,
                error=error,
                percent_error=100 * error / size if error is not None and size else None,
                threshold=None if threshold is None or math.isnan(threshold) else threshold,
                true_size=actual,
                verdict=verdict,
                max_error=max_error,
                arithmetic=law.arithmetic,
                note=note,
                has_ties=has_ties,
            )


def _given_point(law: Law, at: Any, has_ties: bool) -> tuple[float, float]:
    typed = parse_statistic(at, law.design)
    reading = read_among(law.values, typed)
    for note in typed_notes(law, typed, reading, has_ties):
        warn(note)
    if reading.position == len(law.values) and law.complete:
        raise InputError(
            f"With these ties, T is at most {law.values[-1]:.10g}, so it cannot be {typed.text}."
        )
    if reading.position == len(law.values):
        raise InputError(f"The exact tail at {typed.text} is too small to be computed at {law.design}.")
    value = float(law.values[reading.position]) if reading.attainable else typed.value
    return value, float(law.tails[reading.position])


def _max_error(law: Law, approximation: Approximation) -> float:
    """The largest absolute error over the upper tail."""
    first = min(int(np.searchsorted(-law.tails, -UPPER_TAIL)), len(law.tails) - 1)
    # Below 1e-12 both tails are too small to hold the maximum, unless the function is a stranger's.
    end = (
        len(law.tails) if isinstance(approximation, Custom) else int(np.searchsorted(-law.tails, -1e-12)) + 1
    )
    return float(np.abs(approximation.tails(law.design, law.values[first:end]) - law.tails[first:end]).max())
