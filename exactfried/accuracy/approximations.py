"""The approximations that a user wants measured: a statistic's own, and the user's functions."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from exactfried.approx.family import Approximation, scaled
from exactfried.approx.lattice import Lattice, TiedLattice
from exactfried.core.arrays import Array, Floats
from exactfried.core.design import Design, read_choice, several
from exactfried.core.exceptions import InputError
from exactfried.core.formula_names import short_name
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic


@dataclass(frozen=True)
class Custom(Approximation):
    """A researcher's own function (value, k, b) -> p."""

    name: str
    function: Callable[[Any, int, int], Any]
    of: CompleteStatistic

    def tails(self, design: Design, t: Floats) -> Floats:
        values = np.array(self.of.shown(t))
        try:
            tails = np.asarray(self.function(values.copy(), design.k, design.b), float)
        except (TypeError, ValueError):  # It takes one number at a time.
            tails = np.empty(0)
        if tails.shape != t.shape:
            tails = np.array([self.function(one, design.k, design.b) for one in values.tolist()], float)
        if np.any(wrong := ~np.isfinite(tails)):
            where = f"{self.of.symbol}={values[wrong][0]:g}, {design}"
            raise InputError(f"{self.name} gave {tails[wrong][0]} at {where}: not a p-value.")
        return tails

    def threshold(self, design: Design, alpha: float) -> float:
        return math.nan  # The function need not be monotone.

    def rejects(self, design: Design, t: Floats, alpha: float) -> Array:
        return self.tails(design, t) < alpha * (1 - 1e-11)


def name_of(function: Callable[..., Any]) -> str:
    return str(getattr(function, "__name__", "custom"))


class Wanted(NamedTuple):
    given: Any = (
        None  # names, functions or a mapping of names to functions; by default, all that are built in
    )
    scales: Sequence[float] = ()  # of further members F_S

    def of(self, statistic: CompleteStatistic, settings: Settings) -> list[Approximation]:
        built_in = {name: statistic.formula(name) for name in statistic.formula_names}
        if Lattice.name in type(statistic).methods:
            given = statistic.given
            built_in[Lattice.name] = (
                settings.lattice if given.is_plain else TiedLattice(settings.store, given.ties)
            )
        elif self.scales:
            raise InputError(
                f"The family F_S approximates T, and not {statistic.subject}. Leave out the scale."
            )
        chosen: list[Approximation] = []
        for one in several(built_in if self.given is None else self.given):
            if isinstance(self.given, Mapping):
                chosen.append(Custom(str(one), self.given[one], statistic))
            elif callable(one):
                chosen.append(Custom(name_of(one), one, statistic))
            else:
                chosen.append(built_in[read_choice(short_name(one), built_in, "approximation")])
        return [*chosen, *map(scaled, self.scales)]
