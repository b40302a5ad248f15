"""Seeded tables such as users bring: ratings, rounded accuracies and untied data, with or without effects."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Floats

COUNT = 200
_KINDS = ("ratings", "accuracies", "untied")
_NAMES = (
    "forest",
    "boosting",
    "linear",
    "neighbours",
    "bayes",
    "kernel",
    "network",
    "stump",
    "rules",
    "ridge",
)
_EFFECTS = (0, 0.15, 0.3, 0.5, 0.8)  # the treatments' standard deviation, over that of the noise


class EverydayTable(NamedTuple):
    name: str
    values: Floats  # blocks × treatments

    def write(self, path: Path) -> str:
        """As CSV. It returns the header."""
        header = ",".join(_NAMES[: self.values.shape[1]])
        np.savetxt(path, self.values, "%.10g", ",", header=header, comments="")
        return header


def everyday_table(number: int) -> EverydayTable:
    """K is from 3 to 10, and B from 5 to 100, evenly on a logarithmic scale."""
    rng = np.random.default_rng(number)
    k, b = int(rng.integers(3, 11)), round(5 * 20 ** rng.random())
    kind, effect = _KINDS[number % len(_KINDS)], _EFFECTS[number % len(_EFFECTS)]
    shifts = np.linspace(-1, 1, k)
    values = rng.normal(size=(b, k)) + rng.permutation(shifts) * effect / shifts.std()
    levels = rng.normal(size=(b, 1))
    if kind == "ratings":
        points = int(rng.choice([5, 7]))
        values = np.clip(np.rint((values + levels / 2) * points / 5 + (points + 1) / 2), 1, points)
    elif kind == "accuracies":
        values = np.round(0.75 + 0.05 * levels + 0.02 * values, int(rng.integers(2, 4)))
    return EverydayTable(f"{kind}, K={k}, B={b}, effect {effect}", values)
