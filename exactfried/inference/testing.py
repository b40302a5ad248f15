"""The test of a validated table, by any statistic that has one. A table with holes gets Skillings–Mack's."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from exactfried import statistics
from exactfried.approx.family import CHI2, FAMILY, Approximation
from exactfried.core.arrays import Array
from exactfried.core.budget import Cost
from exactfried.core.design import Design, Level, read_choice, read_level, whole_number
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted, joined, listed, quoted
from exactfried.data.table import Table
from exactfried.inference.concordance import concordance_interval
from exactfried.inference.conditional import require_sizes
from exactfried.inference.corrections import CORRECTIONS
from exactfried.inference.descriptives import describe
from exactfried.inference.order import places_in
from exactfried.inference.outcome import ApproximateTest, Outcome
from exactfried.inference.pairwise.posthoc import Posthoc, Request, compare, questions_for
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.statistics.base import Multiple, Statistic
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.ranges import Range
from exactfried.statistics.ranks import Ranks, near_ties

if TYPE_CHECKING:
    from exactfried.engine.incomplete.blocks import IncompleteBlocks


def rank_table(table: Table) -> Ranks:
    """Rank within blocks. Near-ties are noted on the table."""
    values = table.values
    blocks, pair = near_ties(values)
    if len(blocks):
        gap, own = float(pair[1] - pair[0]), values[blocks[0]]
        # The pair's own size sets the decimals, so that small values keep theirs, unless it stands for 0.
        size = float(np.abs(pair if gap < abs(pair[0]) / 1e4 else own[np.isfinite(own)]).max())
        enough = min(int(np.finfo(values.dtype).precision) - 1, 10) - math.ceil(math.log10(size))
        enough = min(enough, math.floor(-math.log10(gap)) - 1)
        table.notes.warn(
            f"In {counted(len(blocks), 'block')}, nearly equal values are ranked as different, such as "
            f"{pair[0]} and {pair[1]} in {table.mention(int(blocks[0]))}. To tie them, add "
            f"{table.notes.option('digits', enough)}."
        )
    ranks = Ranks.of(values)
    return replace(ranks, scores=-ranks.scores) if table.best == "high" else ranks


def _rounded(values: Array, digits: int) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = np.round(values.astype(float), digits)
    return np.where(np.isfinite(rounded), rounded, values)  # A huge value has no such decimals.


@dataclass(frozen=True)
class Plan:
    """Which test the user wants, of one table or of each group."""

    kind: type[CompleteStatistic]
    alpha: Fraction
    digits: int | None = None
    pairs: Request | None = None
    trend: Sequence[object] | str | None = None  # the order of the treatments, for a statistic that has one
    adjust: str | None = None  # the correction for pairs and groups, if the user named one

    @classmethod
    def of(
        cls,
        statistic: object,
        alpha: Level,
        digits: int | None,
        pairs: Request | None,
        trend: Any,
        adjust: object = None,
    ) -> Self:
        """The plan for these arguments. If no statistic is named, a trend means Page's L, and otherwise T."""
        kinds = {name: statistics.named(name) for name in statistics.TESTED}
        usual = next(name for name, kind in kinds.items() if kind.is_ordered == (trend is not None))
        kind = kinds[read_choice(usual if statistic is None else statistic, kinds, "statistic for a test")]
        if kind.is_ordered and trend is None:
            raise InputError(f"{kind.author}'s test needs the order of the treatments. Give it as the trend.")
        if trend is not None and not kind.is_ordered:
            raise InputError(f"{kind.author}'s test takes no order of the treatments. Leave out the trend.")
        decimals = None if digits is None else whole_number(digits, "digits", -300, 300)
        correction = None if adjust is None else read_choice(adjust, CORRECTIONS, "correction")
        if pairs and correction:
            pairs = replace(pairs, adjust=correction)
        return cls(kind, read_level(alpha), decimals, pairs, trend, correction)


class _Observed(NamedTuple):
    table: Table
    ranks: Ranks
    statistic: Statistic
    multiple: Multiple
    trend: list[str] | None = None
    incomplete: "IncompleteBlocks | None" = None


def run_test(table: Table, plan: Plan, settings: Settings) -> tuple[Outcome, NullDistribution]:
    """The result, and for a figure the null distribution that gave it."""
    observed = _observed(table, plan)
    table, statistic, design = observed.table, observed.statistic, observed.statistic.design
    if observed.incomplete:
        fields = _incomplete_fields(table, observed.incomplete, plan, settings)
    else:
        fields = _complete_fields(table, observed.ranks, plan, settings)
    null, t = _null_of(statistic, plan, settings), float(observed.multiple * statistic.unit)
    found = null.tail(observed.multiple).noting(*fields.pop("remarks"))
    formulas = {
        name: _approximate(statistic.formula(name), design, t, float(plan.alpha))
        for name in statistic.formula_names
    }
    own = formulas.get(found.method)
    notes = (*table.notes.lines, *found.notes, *fields.pop("notes"))
    warnings = (*table.notes.warnings, *found.warnings, *fields.pop("warnings"))
    outcome = Outcome(
        **vars(replace(found, notes=notes, warnings=warnings)),
        test=statistic.test,
        k=len(table.treatments),
        b=len(table.values),
        statistic=float(statistic.shown(t)),
        trend=observed.trend,
        adjust=plan.pairs.adjust if plan.pairs and plan.pairs.takes_correction else None,
        best=table.best,
        alpha=float(plan.alpha),
        rejects=own.rejects if own else found.at_most(plan.alpha),
        approximations=fields.pop("inapplicable", {}) | formulas,
        dropped_blocks=table.dropped,
        group=table.group,
        **describe(table)._asdict(),
        **fields,
    )
    return outcome, null


def costs_of(table: Table, plan: Plan, settings: Settings) -> list[tuple[Cost, bool]]:
    """The cost of each question that `run_test` will ask of a null distribution.

    With each comes whether it is answered exactly, since tables with the same ties then share the work.
    """
    observed = _observed(replace(table, notes=copy.deepcopy(table.notes)), plan)
    asked = [(_null_of(observed.statistic, plan, settings), Question([observed.multiple]))]
    if plan.pairs and not observed.incomplete:
        asked += questions_for(observed.table, observed.ranks, plan.pairs, plan.alpha, settings)
    return [(null.cost(question), null.first_method(question) is null.exact) for null, question in asked]


def _null_of(statistic: Statistic, plan: Plan, settings: Settings) -> NullDistribution:
    """The overall test's null distribution. It uses auto if the named method suits only the range test."""
    is_for_pairs = plan.pairs and plan.pairs.test == "range" and settings.method in Range.methods
    if is_for_pairs and settings.method not in statistic.methods:
        settings = replace(settings, method="auto")
    return NullDistribution(statistic, settings)


def _observed(table: Table, plan: Plan) -> _Observed:
    kind = plan.kind
    require_sizes(kind, table)
    if plan.digits is not None:
        table = replace(table, values=_rounded(table.values, plan.digits))
    if not table.observed.all():
        from exactfried.inference.incomplete import ranking

        table = ranking.screened(table)
    if not table.observed.all():
        from exactfried.statistics.skillings_mack import Durbin, SkillingsMack

        if not kind.takes_holes:
            last = "" if kind.uses_sizes else f" or {table.notes.last_options}"
            drop = table.notes.missing_option("drop")
            raise InputError(f"{kind.author}'s test needs complete blocks. Use {drop}{last}.")
        ranks = rank_table(table)
        blocks = ranking.within_observed(ranks, table.observed)
        with_holes = (Durbin if ranking.is_balanced(blocks) else SkillingsMack)(blocks, table.treatments)
        return _Observed(table, ranks, with_holes, with_holes.observed, incomplete=blocks)
    if plan.trend is None:
        ranks = rank_table(table)
        return _Observed(table, ranks, *kind.of_data(table.values, ranks))
    places, ranks = places_in(table, plan.trend), rank_table(table)
    # The order is that of the values, whichever end of them is best.
    ordered = Ranks(-ranks.scores[:, places] if table.best == "high" else ranks.scores[:, places])
    trend = [table.treatments[place] for place in places]
    return _Observed(table, ranks, *kind.of_data(table.values[:, places], ordered), trend)


def _complete_fields(table: Table, ranks: Ranks, plan: Plan, settings: Settings) -> dict[str, Any]:
    posthoc = compare(table, ranks, plan.pairs, plan.alpha, settings) if plan.pairs else Posthoc()
    remarks = _constant_notes(ranks.scores, plan.kind.is_ordered)
    special = plan.kind.special_case(table.values)
    if special and not remarks:
        remarks = [f"With {special.data} this is {special.name}."]
    weighted = None
    if sums := plan.kind.weighted_sums(table.values, ranks):
        weighted = dict(zip(table.treatments, sums, strict=True))
        remarks = [*remarks, _weighted_note(weighted)]
    return {
        "weighted_scores": weighted,
        "known_as": special and special.name,
        "remarks": remarks,
        "kendall_w": float(ranks.statistic / ranks.design.maximum),
        "kendall_w_interval": concordance_interval(ranks.scores),
        "has_ties": ranks.has_ties,
        "rank_sums": _rank_sums(table, ranks.scores),
        "mean_ranks": dict(zip(table.treatments, ranks.mean_ranks, strict=True)),
        **posthoc._asdict(),
    }


def _weighted_note(sums: dict[str, float]) -> str:
    ascending = [f"{quoted(name)} {sums[name]:+.12g}" for name in sorted(sums, key=sums.__getitem__)]
    return (
        f"The test weights the blocks. Its sums of centred ranks are {listed(ascending)}. Mean ranks, W and "
        "tests of pairs are not weighted."
    )


def _incomplete_fields(
    table: Table, blocks: "IncompleteBlocks", plan: Plan, settings: Settings
) -> dict[str, Any]:
    from exactfried.inference.incomplete import pairs, ranking

    names = table.treatments
    posthoc = pairs.compare(table, blocks, plan.pairs, plan.alpha, settings) if plan.pairs else Posthoc()
    reason = f"{joined([name for name in FAMILY if name != CHI2.name])} do not apply to incomplete blocks"
    return {
        "remarks": _constant_notes(blocks.scores) or ranking.unlinked_notes(blocks, names),
        "inapplicable": dict.fromkeys(FAMILY, ApproximateTest(None, None, None, None, None, reason)),
        "kendall_w": math.nan,
        "has_ties": bool(blocks.tie_shares.min() < 1),
        "mean_ranks": dict(zip(names, ranking.mean_ranks(blocks), strict=True)),
        "rank_sums": _rank_sums(table, blocks.scores),
        "block_counts": dict(zip(names, blocks.observed.sum(axis=0).tolist(), strict=True)),
        "weighted_scores": dict(zip(names, blocks.sums.tolist(), strict=True)),
        **posthoc._asdict(),
    }


def _rank_sums(table: Table, scores: Array) -> dict[str, float]:
    """Of the ranks among the values that each block holds. `scores` are those ranks, centred and doubled."""
    held = table.observed
    sums = (scores.sum(axis=0) + np.einsum("b,bk->k", held.sum(axis=1) + 1, held)) / 2
    return dict(zip(table.treatments, sums.tolist(), strict=True))


def _constant_notes(scores: Array, is_ordered: bool = False) -> list[str]:
    varied = int(np.count_nonzero(scores.any(axis=1)))
    if varied == 0:
        return ["All values are tied within every block, so nothing tells the treatments apart: p is 1."]
    if varied == 1 and not is_ordered:
        return ["Only one block has unequal values, so every ranking gives this statistic."]
    return []


def _approximate(approximation: Approximation, design: Design, t: float, alpha: float) -> ApproximateTest:
    if reason := approximation.undefined(design):
        return ApproximateTest(None, None, None, None, None, reason)
    df, rejects = (
        approximation.degrees_of_freedom(design) or None,
        bool(approximation.rejects(design, t, alpha)),
    )
    if reason := approximation.undefined(design, t):
        return ApproximateTest(None, df, None, None, rejects, reason)
    log_p = approximation.log_tail(design, t)
    return ApproximateTest(approximation.statistic(design, t), df, math.exp(log_p), log_p, rejects)
