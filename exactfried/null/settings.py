"""What the user asked of the methods. The command's help is made from this, so it imports little."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from exactfried.core.budget import Budget
from exactfried.core.exceptions import InputError
from exactfried.core.formula_names import full_name, short_name

if TYPE_CHECKING:
    from exactfried.approx.lattice import Lattice
    from exactfried.null.supply import Supply
    from exactfried.statistics.base import Statistic
    from exactfried.tables.store import Store

METHODS = ("auto", "exact", "lattice", "expansion", "monte-carlo", "annealing", "chi2", "FR", "FM", "FL")
SAMPLING = ("monte-carlo", "annealing")
TABLES_WORTH_COMPILING = 500
_FINEST, _COARSEST = 0.0005, 0.2


def methods_help() -> str:
    *others, last = map(full_name, METHODS)
    return f"{', '.join(others)} or {last}."


@dataclass(frozen=True)
class Settings:
    """One command's or call's. Copies made with `replace` share its store and its budget."""

    store: Store
    method: str = "exact"
    resamples: int | None = None
    rng: Any = None
    precision: float | None = None  # the relative standard error that annealing is to reach
    is_one_of_many: bool = False  # whether so many tables are tested that compiling pays for small ones
    advice: str = "`--method auto` gives a labelled approximation instead."  # where exact work is refused
    budget: Budget = field(default_factory=Budget)

    def asking(
        self,
        kind: type[Statistic],
        method: str,
        resamples: int | None = None,
        rng: Any = None,
        precision: Any = None,
    ) -> Settings:
        """With what the user chose for this statistic, validated."""
        from exactfried.core.design import read_choice, whole_number

        count = None if resamples is None else whole_number(resamples, "resamples", 1, 10**12)
        name = read_choice(short_name(method), (*METHODS, *kind.formula_names), "method")
        if precision is not None and "annealing" not in kind.methods:
            raise InputError(
                f"precision is for annealing, which {kind.subject} does not use. Give resamples."
            )
        if precision is not None:
            _check_precision(precision, name)
        return replace(self, method=name, resamples=count, rng=rng, precision=precision and float(precision))

    def advising(self, advice: str) -> Settings:
        return replace(self, advice=advice)

    @property
    def asks_for_samples(self) -> bool:
        """Whether the user said how much to sample. A refusal of that must not be passed over."""
        return bool(self.precision or self.resamples)

    @cached_property
    def supply(self) -> Supply:
        from exactfried.null.supply import Supply

        return Supply(self.store, self.budget)

    @cached_property
    def lattice(self) -> Lattice:
        """One for the whole request, since it remembers its latest law."""
        from exactfried.approx.lattice import Lattice

        return Lattice(self.store)


def _check_precision(precision: Any, method: str) -> None:
    if not isinstance(precision, numbers.Real) or precision < _FINEST or not precision <= _COARSEST:
        raise InputError(
            f"precision is a relative standard error, from {_FINEST} to {_COARSEST}, not {precision!r}."
        )
    if method not in ("auto", "annealing"):
        raise InputError(f"precision is for the methods annealing and auto, not {method}.")
