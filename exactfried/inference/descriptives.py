"""What was compared, and each treatment's median and quartiles."""

import math
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array
from exactfried.data.table import Table
from exactfried.inference.outcome import Compared

_FIRST_BLOCKS = 15  # whose labels a result keeps; no more fit a line


class Descriptives(NamedTuple):
    """Named as the fields of the result."""

    medians: dict[str, float]
    quartiles: dict[str, tuple[float, float]]  # the lower and the upper
    is_ordinal: bool  # whether these are places in an order of words, counted from 1
    compared: Compared


def describe(table: Table) -> Descriptives:
    medians, quartiles = {}, {}
    for name, column in zip(table.treatments, table.values.T, strict=True):
        ascending = np.sort(column[~np.isnan(column)])
        if table.is_ordinal:
            ascending = ascending + 1
        medians[name] = _quantile(ascending, 0.5)
        quartiles[name] = _quantile(ascending, 0.25), _quantile(ascending, 0.75)
    labels = *table.blocks[: min(_FIRST_BLOCKS, len(table.blocks) - 1)], table.blocks[-1]
    compared = Compared(tuple(map(str, labels)), *table.headings)
    return Descriptives(medians, quartiles, table.is_ordinal, compared)


def _quantile(ascending: Array, share: float) -> float:
    """Interpolated as by NumPy and R. NumPy's own gives NaN beside an infinite value."""
    place, part = divmod(share * (len(ascending) - 1), 1)
    below, above = float(ascending[int(place)]), float(ascending[int(place) + math.ceil(part)])
    return below if below == above else (1 - part) * below + part * above
