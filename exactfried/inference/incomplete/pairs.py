"""Pairwise tests in incomplete blocks. A pair is judged on the blocks that hold both.

Its ranks are those among all that each of these blocks holds, so every pair has a law of its own.
"""

from fractions import Fraction

import numpy as np

from exactfried.core import progress
from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.budget import Cost
from exactfried.core.exceptions import InputError
from exactfried.data.table import Table
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.incomplete.blocks import IncompleteBlocks
from exactfried.inference.incomplete.ranking import mean_ranks
from exactfried.inference.pairwise import rank_sums, signed_ranks, signs
from exactfried.inference.pairwise.comparison import FEWER_PAIRS, Findings
from exactfried.inference.pairwise.posthoc import Posthoc, Request, pairs_for, summed_up
from exactfried.inference.pairwise.sides import Sides
from exactfried.null.settings import Settings

_ROOM = 2e8  # bytes, for the spectra that pairs share
_FOR_COMPLETE_BLOCKS = {"range": "The range test", "conover": "Conover's test"}


def compare(
    table: Table, blocks: IncompleteBlocks, request: Request, alpha: Fraction, settings: Settings
) -> Posthoc:
    """As `pairwise.posthoc.compare`."""
    if request.test in _FOR_COMPLETE_BLOCKS:
        raise InputError(
            f"{_FOR_COMPLETE_BLOCKS[request.test]} does not apply to incomplete blocks, since their rank "
            f"sums are not alike. Use {table.notes.option('posthoc', 'holm')}, which judges each pair on the "
            "blocks that hold both."
        )
    pairs, sides = pairs_for(table, request), request.sides
    totals = _over_shared(blocks, blocks.scores, pairs) - _over_shared(blocks, blocks.scores, pairs[:, ::-1])
    if request.test == "wilcoxon":
        found = signed_ranks.findings_of(table.values, pairs, sides, settings)
    elif request.test == "sign":
        found = signs.findings_of(table.values, pairs, sides, settings)
    else:
        rising = (-totals if table.best == "high" else totals).astype(np.int64)
        found = _rank_sum_findings(blocks, pairs, sides.leads(rising), sides, settings)
    shared = _over_shared(blocks, np.ones((1, 1)), pairs).astype(int)
    found = found._replace(details={**found.details, "shared_blocks": shared.tolist()})
    return summed_up(table, request, pairs, totals / 2, mean_ranks(blocks), found, alpha, settings)


def _over_shared(blocks: IncompleteBlocks, amounts: Array, pairs: Ints) -> Floats:
    """For each pair, the sum of the first's amounts (blocks × treatments) over the blocks that hold both."""
    held = blocks.observed.astype(float)
    return np.asarray(((amounts * held).T @ held)[pairs[:, 0], pairs[:, 1]])


def _rank_sum_findings(
    blocks: IncompleteBlocks, pairs: Ints, leads: Ints, sides: Sides, settings: Settings
) -> Findings:
    """`leads` are in doubled rank sums."""
    sizes, held = blocks.sizes[:, None], np.ascontiguousarray(blocks.observed.T)
    variances = _over_shared(blocks, sizes * (sizes + 1) / 6, pairs)  # As in Dunn's test, without ties.
    z = np.abs(leads) / 2 / np.sqrt(np.maximum(variances, 1))
    log_least = _over_shared(blocks, rank_sums.log_widest(blocks.scores, blocks.sizes)[:, None], pairs)
    telling = log_least < 0 if sides.is_one else leads > 0  # The others have p = 1.
    logs = np.zeros(len(pairs))
    # In order of z, so that pairs which need the same tilt come together.
    if pending := [pair for pair in np.argsort(z).tolist() if telling[pair]]:
        patterns, kinds = _patterns(blocks)
        steps = rank_sums.Steps(patterns, _ROOM)

        def counts(pair: int) -> Ints:
            return np.bincount(kinds[held[pairs[pair]].all(axis=0)], minlength=len(patterns))

        cells = steps.sums.spectrum_cells(counts(pending[len(pending) // 2]))
        each = cells * (
            SECONDS.incomplete_reused_cell if 8 * cells < _ROOM / 4 else SECONDS.incomplete_transformed_cell
        )
        each += SECONDS.incomplete_comparison + len(kinds) * SECONDS.incomplete_compared_block
        settings.budget.admit([Cost(work=len(pending) * each)], "The exact test of these pairs", FEWER_PAIRS)
        for done, pair in enumerate(pending):
            progress.report("Testing pairs", done / len(pending))
            logs[pair] = steps.log_pvalues(counts(pair), leads[[pair]], sides)[0]
    return Findings(logs, sides.log_normal_pvalues(leads / 2, variances), {}, log_least_tails=log_least)


def _patterns(blocks: IncompleteBlocks) -> tuple[list[Array], Ints]:
    """The distinct ascending scores, and which of them each block has."""
    k = blocks.k
    ascending = np.ascontiguousarray(np.sort(np.where(blocks.observed, blocks.scores, k).astype(np.int16)))
    distinct, kinds = np.unique(ascending.view(f"V{2 * k}").ravel(), return_inverse=True)
    return [row[row < k] for row in distinct.view(np.int16).reshape(-1, k)], kinds
