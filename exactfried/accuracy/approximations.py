"""The approximations that a user wants measured: a statistic's own, and the user's functions."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from exactfried.approx.family import FAMILY, Approximation, scaled
from exactfried.approx.lattice import Lattice, TiedLattice
from exactfried.core.arrays import Array, Floats
from exactfried.core.design import Design, read_choice, several
from exactfried.core.exceptions import InputError, warn
from exactfried.core.formula_names import short_name
from exactfried.core.words import shortened
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic

_ROUNDING = 1e-9  # A p-value may lie so far outside 0 to 1 from float error alone.


@dataclass(frozen=True)
class Custom(Approximation):
    """A researcher's own function (value, k, b) -> p."""

    name: str
    function: Callable[[Any, int, int], Any]
    of: CompleteStatistic
    warned: set[str] = field(default_factory=set, compare=False)  # the names warned of in this request

    def tails(self, design: Design, t: Floats) -> Floats:
        values = np.array(self.of.shown(t), float)
        with np.errstate(
            all="ignore"
        ):  # An F statistic divides by 0 at the largest T, and rightly gets p = 0.
            try:
                tails = np.asarray(self.function(values.copy(), design.k, design.b), float)
            except (Exception, SystemExit):  # It may take one number at a time, or fail then with its value.
                tails = np.empty(0)
            if tails.shape != t.shape:
                tails = np.array([self._tail(design, one) for one in values.tolist()])
        if np.any(wrong := ~np.isfinite(tails)):
            raise self._failure(f"gave {tails[wrong][0]}, which is not a p-value,", design, values[wrong][0])
        if self.name not in self.warned and np.any(wrong := np.abs(tails - 0.5) > 0.5 + _ROUNDING):
            self.warned.add(self.name)
            gave = self._did(
                f"gave {tails[wrong][0]:.10g}, which is not between 0 and 1,", design, values[wrong][0]
            )
            warn(f"{gave} Such values are used as they are.")
        return tails

    def _tail(self, design: Design, value: float) -> float:
        try:
            tail = self.function(value, design.k, design.b)
        except (Exception, SystemExit) as error:
            raise self._failure(f"raised {described(error)}", design, value) from error
        try:
            return float(tail)
        except (OverflowError, TypeError, ValueError):
            gave = f"gave {shortened(repr(tail))}, which is not a p-value,"
            raise self._failure(gave, design, value) from None

    def _failure(self, what: str, design: Design, value: float) -> InputError:
        return InputError(self._did(what, design, value))

    def _did(self, what: str, design: Design, value: float) -> str:
        return f"The function {self.name} {what} at {self.of.symbol}={value:g}, {design}."

    def threshold(self, design: Design, alpha: float) -> float:
        return math.nan  # The function need not be monotone.

    def rejects(self, design: Design, t: Floats, alpha: float) -> Array:
        return self.is_significant(self.tails(design, t), alpha)

    @staticmethod
    def is_significant(tails: Floats, alpha: float) -> Array:
        return tails < alpha * (1 - 1e-11)


def described(error: BaseException) -> str:
    return f"{type(error).__name__} ({shortened(str(error), 200)})" if str(error) else type(error).__name__


def name_of(function: Callable[..., Any]) -> str:
    return str(getattr(function, "__name__", "custom"))


def named_functions(given: Any) -> list[tuple[str, Callable[..., Any]]]:
    """From one function, several, or a mapping of names to them. Names of built-in formulas add nothing."""
    if isinstance(given, Mapping):
        return [(str(name), function) for name, function in given.items()]
    members = [] if given is None else [*several(given)]
    for name in (one for one in members if not callable(one)):
        read_choice(short_name(name), (*FAMILY, Lattice.name), "approximation")
    return [(name_of(one), one) for one in members if callable(one)]


@dataclass(frozen=True)
class Wanted:
    # Names, functions or a mapping of names to functions. By default, all that are built in.
    given: Any = None
    scales: Sequence[float] = ()  # of further members F_S
    added: Sequence[tuple[str, Callable[..., Any]]] = ()  # named functions, after those that are given
    _warned: set[str] = field(default_factory=set, compare=False)  # shared by all designs

    def of(self, statistic: CompleteStatistic, settings: Settings) -> list[Approximation]:
        built_in = {name: statistic.formula(name) for name in statistic.formula_names}
        if Lattice.name in type(statistic).methods:
            blocks = statistic.given
            built_in[Lattice.name] = (
                settings.lattice if blocks.is_plain else TiedLattice(settings.store, blocks.ties)
            )
        elif self.scales:
            raise InputError(
                f"The family F_S approximates T, and not {statistic.subject}. Leave out the scale."
            )
        chosen: list[Approximation] = []

        def add(name: str, function: Any) -> None:
            if not callable(function):
                raise InputError(f"The approximation {name} must be a function (t, k, b) -> p.")
            own_name = _unlike(name, {*named, *(one.name for one in chosen)})
            chosen.append(Custom(own_name, function, statistic, self._warned))

        given = [*several(built_in if self.given is None else self.given)]
        named = (
            [] if isinstance(self.given, Mapping) else [short_name(one) for one in given if not callable(one)]
        )
        for one in given:
            if isinstance(self.given, Mapping):
                add(str(one), self.given[one])
            elif callable(one):
                add(name_of(one), one)
            else:
                chosen.append(built_in[read_choice(short_name(one), built_in, "approximation")])
        for name, function in self.added:
            add(name, function)
        return [*chosen, *map(scaled, self.scales)]


def _unlike(name: str, taken: Collection[object]) -> str:
    """Rows and figures tell approximations apart by name, and two lambdas have the same."""
    numbered = (f"{name} ({number})" for number in itertools.count(2))
    return next(one for one in itertools.chain([name], numbered) if one not in taken)
