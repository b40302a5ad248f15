"""A statistic on a table's blocks, for the distribution that is conditional on its ties."""

import numpy as np

from exactfried.core.exceptions import InputError, warn
from exactfried.data.table import Table
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.ranks import Ranks, near_ties

ADVICE = "The test itself can still give these data a p-value."


def require_sizes(kind: type[CompleteStatistic], table: Table) -> None:
    if kind.uses_sizes and (table.is_ordinal or not np.isfinite(table.values[table.observed]).all()):
        which = "ratings in words or categories" if table.is_ordinal else "infinite values and failures"
        raise InputError(
            f"{kind.subject} compares the sizes of differences, and {which} have only an order. "
            "Use the usual statistic, which needs no more."
        )


def given_the_ties(kind: type[CompleteStatistic], table: Table) -> CompleteStatistic:
    """The statistic, conditional on the ties of a complete table. Doubts about reading it are warned of."""
    require_sizes(kind, table)
    for doubt in table.notes.warnings:
        warn(doubt)
    blocks, pair = near_ties(table.values)
    if len(blocks):
        warn(
            f"Nearly equal values are ranked as different, such as {pair[0]} and {pair[1]} in "
            f"{table.mention(int(blocks[0]))}. To tie them, round the data."
        )
    return kind.of_data(table.values, Ranks.of(table.values))[0]
