"""Many tests that each stand alone, as in groups and stacks. Their total time is announced, not refused."""

import contextlib
from collections.abc import Callable, Sequence
from typing import TypeVar

from exactfried.core import budget, machine
from exactfried.core.budget import Cost
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.null.settings import Settings
from exactfried.statistics.base import Statistic

Item = TypeVar("Item")

_SAMPLE = 12  # Predicting one test can take a twentieth of its time.


def predicted_seconds(items: Sequence[Item], costs_of: Callable[[Item], Sequence[Cost]]) -> float:
    """From an evenly spread sample. A test that will be refused takes no time."""
    sample, seconds = items[:: len(items) // _SAMPLE + 1], 0.0
    for item in sample:
        with contextlib.suppress(InputError, OutOfReachError):
            seconds += sum(
                cost.seconds(machine.cores()) for cost in costs_of(item) if not budget.refusal([cost])
            )
    return seconds * len(items) / max(len(sample), 1)


def announce(seconds: float, what: str, kind: type[Statistic], settings: Settings) -> None:
    formula = f"`--method {kind.formula_names[-1]}` approximates at once"
    sampling = (
        "`--method monte-carlo` is quicker" if settings.method in ("auto", "exact", "annealing") else None
    )
    settings.budget.announce(seconds, what, f"{sampling}, and {formula}." if sampling else f"{formula}.")
