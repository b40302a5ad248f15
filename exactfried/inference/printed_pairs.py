"""Which pairs differ, where only the rank sums or the mean ranks are known. The tests are those of data."""

import itertools
import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.rank_sums import RankSums
from exactfried.data.table import MOST_BLOCKS, MOST_TREATMENTS, find_name
from exactfried.inference.pairwise import ranges, rank_sums
from exactfried.inference.pairwise.comparison import Family, Findings
from exactfried.inference.pairwise.posthoc import Request
from exactfried.inference.printed_verdicts import PrintedPair, PrintedPairs
from exactfried.null.settings import Settings
from exactfried.statistics.given import GivenBlocks
from exactfried.statistics.ranks import Ranks

_TESTS = {"holm": rank_sums, "range": ranges}


class _Untied(Ranks):
    """Blocks without ties, whose scores are not known."""

    @cached_property
    def given(self) -> GivenBlocks:
        return GivenBlocks.untied(self.design)


class _Family(Family):
    """Its `values` are the pairs' distances."""

    @property
    def differences(self) -> Ints:
        return self.values


def compare_sums(sums: RankSums, request: Request, alpha: Fraction, settings: Settings) -> PrintedPairs:
    """Each pair is tested at the least distance that rounding allows, and judged at the largest too."""
    design, names = sums.design, sums.names
    if request.test not in _TESTS:
        raise InputError(f"The test {request.test} needs the data. Rank sums allow holm and range.")
    if design.k > MOST_TREATMENTS or design.b > MOST_BLOCKS:
        raise InputError(
            f"Pairs are tested for up to {MOST_TREATMENTS:,} treatments and {MOST_BLOCKS:,} blocks."
        )
    if request.control is None:
        pairs = np.array(list(itertools.combinations(range(design.k), 2)))
    else:
        control = find_name(names, request.control, "treatment")
        pairs = np.array([(place, control) for place in range(design.k) if place != control])
    ranks = _Untied(np.broadcast_to(0, (design.b, design.k)))

    def findings(doubled: Array) -> Findings:
        distances = np.abs(doubled) + doubled % 2  # Without ties, reaching 16.5 means reaching 17.
        family = _Family(distances, ranks, pairs, request.control is not None, alpha)
        found: Findings = _TESTS[request.test].findings(family, settings)
        return found

    lows, highs = _differences(sums, pairs)
    nearest = np.clip(0, lows, highs)
    found = findings(nearest)
    may_differ = found.differ if sums.is_settled else findings(np.maximum(highs, -lows)).differ
    methods = found.details.get("method", ["exact"] * len(pairs))
    bounds = found.details.get("is_bound", [False] * len(pairs))
    verdicts = [
        PrintedPair(
            first=names[first],
            second=names[second],
            difference=float(nearest[place] / 2),
            pvalue=math.exp(found.log_pvalues[place]),
            log_pvalue=float(found.log_pvalues[place]),
            adjusted_pvalue=math.exp(found.log_adjusted_pvalues[place]),
            log_adjusted_pvalue=float(found.log_adjusted_pvalues[place]),
            differs=bool(found.differ[place]) if found.differ[place] or not may_differ[place] else None,
            method=methods[place],
            is_bound=bounds[place],
        )
        for place, (first, second) in enumerate(pairs.tolist())
    ]
    notes = [*found.notes]
    if not sums.is_settled:
        notes.append("Each difference is the least that the rounded mean ranks allow.")
    if (nearest % 2).any():
        notes.append(
            "Without ties every difference is whole, so one with a half counts as the next whole one."
        )
    named = None if request.control is None else verdicts[0].second
    return PrintedPairs(request.test, float(alpha), named, verdicts, found.critical_difference, notes)


def _differences(sums: RankSums, pairs: Ints) -> tuple[Ints, Ints]:
    """The least and the largest of each pair, doubled."""
    lows, highs, (first, second) = np.array(sums.lows), np.array(sums.highs), pairs.T
    if sums.sets is None:
        return lows[first] - highs[second], highs[first] - lows[second]
    leads = np.array([(sums.sets[:, [place]] - sums.sets).max(axis=0) for place in range(sums.design.k)])
    return -leads[second, first], leads[first, second]
