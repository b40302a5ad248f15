"""Which pairs differ, where only the rank sums or the mean ranks are known. The tests are those of data."""

import itertools
import math
from fractions import Fraction

import numpy as np

from exactfried.core.arrays import Ints
from exactfried.core.exceptions import InputError
from exactfried.core.rank_sums import RankSums
from exactfried.core.words import listed, quoted
from exactfried.data.table import MOST_TREATMENTS, find_name
from exactfried.inference.pairwise import ranges, rank_sums
from exactfried.inference.pairwise.comparison import Family, Findings, Verdicts
from exactfried.inference.pairwise.posthoc import Request, corrected
from exactfried.inference.pairwise.sides import Sides
from exactfried.inference.printed_verdicts import PrintedPair, PrintedPairs
from exactfried.null.settings import Settings
from exactfried.statistics.ranks import Ranks

_TESTS = {"holm": rank_sums, "range": ranges}
_MOST_CELLS = 10**7


class _Family(Family):
    """Pairs whose differences come from a paper. Its ranks are stand-ins, for the null distribution only."""

    distances: Ints

    @property
    def differences(self) -> Ints:
        return self.distances


def compare_sums(sums: RankSums, request: Request, alpha: Fraction, settings: Settings) -> PrintedPairs:
    """Each pair is tested at the least distance that rounding allows, and judged at the largest too."""
    design, names = sums.design, sums.names
    if request.test not in _TESTS:
        raise InputError(f"The test {request.test} needs the data. Rank sums allow holm and range.")
    if design.k > MOST_TREATMENTS or design.k * design.b > _MOST_CELLS:
        raise InputError(
            f"Pairs are tested for K up to {MOST_TREATMENTS:,}, and K × B up to {_MOST_CELLS:,}."
        )
    if request.control is None:
        pairs = np.array(list(itertools.combinations(range(design.k), 2)))
    else:
        control = find_name(names, request.control, "treatment")
        pairs = np.array([(place, control) for place in range(design.k) if place != control])
    ranks = Ranks(np.tile(np.arange(1 - design.k, design.k, 2), (design.b, 1)))

    def tested(doubled: Ints) -> tuple[Findings, Verdicts]:
        family = _Family(ranks.scores, ranks, pairs, request.control is not None, request.sides, alpha)
        leads = request.sides.leads(doubled) + doubled % 2  # Without ties, reaching 16.5 means reaching 17.
        family.distances = request.sides.leads(leads)
        found: Findings = _TESTS[request.test].findings(family, settings)
        return found, found.verdicts or corrected(found, request, alpha)

    nearest, farthest = _extremes(sums, pairs, request.sides)
    found, judged = tested(nearest)
    may_differ = judged.differ if sums.is_settled else tested(farthest)[1].differ
    methods = found.details.get("method", ["exact"] * len(pairs))
    bounds = found.details.get("is_bound", [False] * len(pairs))
    verdicts = [
        PrintedPair(
            first=names[first],
            second=names[second],
            difference=float(nearest[place] / 2),
            pvalue=math.exp(found.log_pvalues[place]),
            log_pvalue=float(found.log_pvalues[place]),
            adjusted_pvalue=math.exp(judged.log_adjusted_pvalues[place]),
            log_adjusted_pvalue=float(judged.log_adjusted_pvalues[place]),
            differs=bool(judged.differ[place]) if judged.differ[place] or not may_differ[place] else None,
            method=methods[place],
            is_bound=bounds[place],
        )
        for place, (first, second) in enumerate(pairs.tolist())
    ]
    notes = [*found.notes]
    if not sums.is_settled:
        notes.append("Each difference is the least significant that the rounded mean ranks allow.")
    if (nearest % 2).any():
        notes.append(
            "Without ties every difference is whole, so one with a half counts as the next whole one."
        )
    named = None if request.control is None else verdicts[0].second
    doubt = None
    if sums.with_halves:
        must, may = (tested(ends)[1].differ for ends in _extremes(sums.with_halves, pairs, request.sides))
        doubt = _doubt_of([one for one, is_open in zip(verdicts, must != may, strict=True) if is_open])
    return PrintedPairs(
        request.test,
        float(alpha),
        named,
        verdicts,
        judged.critical_difference,
        notes,
        request.sides.alternative,
        request.adjust if request.takes_correction else None,
        doubt,
    )


def _doubt_of(open_with_ties: list[PrintedPair]) -> str | None:
    """Pairs that are unclear even without ties are marked so already."""
    named = [
        f"{quoted(one.first)} against {quoted(one.second)}"
        for one in open_with_ties
        if one.differs is not None
    ]
    return (
        f"If the data had ties, sums with halves could change the verdict on {listed(named)}."
        if named
        else None
    )


def _extremes(sums: RankSums, pairs: Ints, sides: Sides) -> tuple[Ints, Ints]:
    """The least and the most significant difference of each pair, doubled."""
    lows, highs = _differences(sums, pairs)
    if not sides.is_one:
        return np.clip(0, lows, highs), np.maximum(highs, -lows)
    return (lows, highs) if sides.alternative == "greater" else (highs, lows)


def _differences(sums: RankSums, pairs: Ints) -> tuple[Ints, Ints]:
    """The least and the largest of each pair, doubled."""
    lows, highs, (first, second) = np.array(sums.lows), np.array(sums.highs), pairs.T
    if sums.sets is None:
        return lows[first] - highs[second], highs[first] - lows[second]
    leads = np.array([(sums.sets[:, [place]] - sums.sets).max(axis=0) for place in range(sums.design.k)])
    return -leads[second, first], leads[first, second]
