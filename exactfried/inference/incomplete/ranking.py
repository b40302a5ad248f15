"""From a table with holes to ranks within what each block holds."""

import math
from dataclasses import replace

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted, listed, quoted
from exactfried.data.table import Table
from exactfried.engine.incomplete.blocks import IncompleteBlocks, linked_groups
from exactfried.statistics.ranks import Ranks

_MOST_GROUPS_NAMED = 8


def screened(table: Table, advice: str = "") -> Table:
    """The table without its blocks of fewer than two values. The rest must connect all the treatments.

    `advice` is for a caller that has no option to choose columns.
    """
    option = table.notes.option
    observed = table.observed
    if (is_short := observed.sum(axis=1) < 2).any():
        short = np.flatnonzero(is_short).tolist()
        names = listed([*map(table.mention, short)], 12)
        table.notes.say(f"Left out {counted(len(short), 'block')} with fewer than two values: {names}.")
        table = replace(
            table,
            values=table.values[~is_short],
            blocks=[table.blocks[row] for row in np.flatnonzero(~is_short).tolist()],
            dropped=[*table.dropped, *(str(table.blocks[row]) for row in short)],
        )
    if len(table.values) < 2:
        raise InputError(
            f"{table.source} has {counted(len(table.values), 'block')} with two or more values. The test "
            "compares rankings between blocks, so it needs at least 2."
        )
    if unseen := [quoted(table.treatments[place]) for place in np.flatnonzero(~observed.any(axis=0))]:
        advice = advice or f"Name the treatments that have values with {option('columns')}."
        raise InputError(f"{table.source} has no value at all for {listed(unseen)}. {advice}")
    if (groups := linked_groups(_meetings(observed))).any():
        advice = advice or f"Test each group apart, with {option('columns')} or {option('exclude')}."
        raise InputError(
            f"{table.source}: no chain of blocks connects these groups of treatments, so they cannot be "
            f"compared: {_groups_text(table.treatments, groups)}. {advice}"
        )
    return table


def unlinked_notes(blocks: IncompleteBlocks, names: list[str]) -> list[str]:
    if not blocks.groups.any():
        return []
    return [
        "Only blocks whose values are all tied connect these groups, so treatments are compared within them "
        f"alone: {_groups_text(names, blocks.groups)}."
    ]


def _groups_text(names: list[str], groups: Array) -> str:
    members = ([quoted(names[place]) for place in np.flatnonzero(groups == one)] for one in np.unique(groups))
    return listed([f"({listed(own)})" for own in members], _MOST_GROUPS_NAMED)


def within_observed(ranks: Ranks, observed: Array) -> IncompleteBlocks:
    """Each block's scores among the values that it holds.

    `ranks` puts the missing cells at one end of each block, so the others need only be centred again.
    """
    scores = ranks.scores * observed
    centres = scores.sum(axis=1, keepdims=True) // observed.sum(axis=1, keepdims=True)
    return IncompleteBlocks((scores - centres) * observed, observed)


def mean_ranks(blocks: IncompleteBlocks) -> list[float]:
    """A rank among k counts (K+1)/(k+1) times: the null mean of that value's rank among all K."""
    # In integers, so that equal mean ranks come out equal.
    sums = blocks.sums_by_size
    unit = math.lcm(*(size + 1 for size in sums))
    totals = np.sum([own.astype(object) * (unit // (size + 1)) for size, own in sums.items()], axis=0)
    wholes = blocks.observed.sum(axis=0).astype(object) * unit
    return list((blocks.k + 1) * (wholes + totals) / (2 * wholes))


def is_balanced(blocks: IncompleteBlocks) -> bool:
    """Whether the blocks have one size, and all pairs meet equally often."""
    meetings = _meetings(blocks.observed)[np.triu_indices(blocks.k, 1)]
    return not (np.ptp(blocks.sizes) or np.ptp(meetings))


def _meetings(observed: Array) -> Array:
    held = observed.astype(np.float32)  # Counts of blocks are exact in it.
    return np.asarray(held.T @ held)
