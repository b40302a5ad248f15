"""Page's (1963) L, for a stated order: the sum of each treatment's place in the order times its rank sum."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from exactfried.core import budget, progress
from exactfried.core.arrays import Array, Floats
from exactfried.core.exceptions import InputError
from exactfried.core.pvalue import PValue
from exactfried.core.words import listed, quoted
from exactfried.data.options import split_names
from exactfried.data.table import Table, find_name, places_of
from exactfried.data.wildcards import expanded
from exactfried.engine.trend import TrendSums, centred_places
from exactfried.inference.problems import USE_AUTO, Answer, Problem, complete
from exactfried.inference.ranking import Ranks
from exactfried.tables.store import Store


class Page(Problem):
    """`ranks` has the treatments in the stated order, and gives the lowest value rank 1."""

    subject = "Page's test"
    methods, formulas = ("exact", "monte-carlo"), ("normal",)

    def __init__(self, ranks: Ranks) -> None:
        self._ranks, k, b = ranks, ranks.design.k, ranks.design.b
        self._sums = TrendSums(*ranks.patterns)
        self._observed = int(centred_places(k) @ np.array(ranks.sums))  # four times L less its mean
        self.t, self.cells = (b * k * (k + 1) ** 2 + self._observed) / 4, k * b
        self.is_fixed = ranks.squares == 0
        self.z = 0.0 if self.is_fixed else self._observed / math.sqrt(self._sums.variance)

    def formula(self, name: str) -> PValue:
        """Corrected for ties, and not for continuity."""
        from scipy import special

        return PValue.from_log(name, 0.0 if self.is_fixed else float(special.log_ndtr(-self.z)))

    def exact_cost(self, store: Store) -> budget.Cost:
        return self._sums.cost

    def exact(self, store: Store, insists: bool) -> Answer:
        budget.admit([self._sums.cost], "The exact p-value of Page's test", USE_AUTO)
        tail = self._sums.tail(self._observed, progress.reporter("Counting"))
        if isinstance(tail, Fraction):
            return self.answered(PValue("exact", float(tail), math.log(tail), "integer", tail))
        return self.answered(PValue("exact", math.exp(tail), tail, "float64"))

    def distribution(self) -> tuple[Floats, Floats]:
        """The values of L that are likely enough to be seen in a figure, and their exact probabilities."""
        sums, probabilities = self._sums.body()
        return self.t + (sums - self._observed) / 4, probabilities

    def target(self) -> float:
        return self._observed

    def draw_seconds(self) -> float:
        return complete.draw_seconds(self._ranks.design)

    def sampler(self) -> Callable[[int, np.random.Generator], Array]:
        from exactfried.engine.samplers.resample import random_sums

        sums, places = self._sums, centred_places(self._ranks.design.k)
        return lambda count, rng: random_sums(sums.patterns, sums.counts, count, rng) @ places


def _split(trend: str, names: Sequence[str]) -> list[str]:
    """At commas, unless a name holds one."""

    def is_known(wanted: object) -> bool:
        return bool(places_of(names, wanted))

    parts = split_names(trend)
    return parts if all(map(is_known, parts)) else expanded(trend, is_known, ())


def places_in(table: Table, trend: Sequence[object] | str) -> list[int]:
    """The columns in the stated order, which must name each treatment once."""
    option, names = table.notes.option, table.treatments
    name = option("trend").rstrip("=")
    if not table.observed.all():
        drop, last = table.notes.missing_option("drop"), table.notes.last_options
        raise InputError(f"Page's test needs complete blocks. Use {drop} or {last}, or leave out {name}.")
    if isinstance(trend, str):
        trend = _split(trend, names)
    places = [find_name(names, wanted, "treatment") for wanted in trend]
    if repeated := [place for at, place in enumerate(places) if place in places[:at]]:
        raise InputError(f"{name} names {quoted(names[repeated[0]])} twice. Name each treatment once.")
    if absent := [quoted(names[place]) for place in sorted({*range(len(names))} - {*places})]:
        raise InputError(
            f"{name} must name every treatment, lowest first, and lacks {listed(absent)}. To test only some "
            f"treatments, choose them with {option('columns')}."
        )
    return places
