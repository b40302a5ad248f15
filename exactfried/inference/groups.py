"""Tests of several groups: each stands alone, and those that could be tested are one family."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from exactfried.core import budget, progress
from exactfried.core.budget import Cost
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.core.words import counted, quoted
from exactfried.data.table import Table, UnreadGroup
from exactfried.inference.corrections import CORRECTIONS, USUAL, at_most
from exactfried.inference.outcome import Outcome
from exactfried.inference.testing import Plan, costs_of, run_test
from exactfried.null import many
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import TABLES_WORTH_COMPILING, Settings
from exactfried.statistics.ranks import Ranks


def run_groups(
    groups: Sequence[Table | UnreadGroup],
    plan: Plan,
    settings: Settings,
    on_each: Callable[[Outcome, NullDistribution], None] | None = None,
) -> list[Outcome]:
    """An outcome for each group, or one for data without groups. If none can be tested, that is an error."""
    alpha, settings = plan.alpha, replace(settings, is_one_of_many=len(groups) >= TABLES_WORTH_COMPILING)

    def test(table: Table) -> Outcome:
        outcome, null = run_test(table, plan, settings)
        if on_each:
            on_each(outcome, null)
        return outcome

    if isinstance(groups[0], Table) and groups[0].group is None:
        _check_adjust_is_used(groups[0], plan)
        return [test(groups[0])]
    tables = [group for group in groups if isinstance(group, Table)]
    many.announce(
        _seconds_for(tables, plan, settings), f"Testing {counted(len(tables), 'group')}", plan.kind, settings
    )
    outcomes, first_refusal = [], None
    for done, group in enumerate(groups):
        if isinstance(group, UnreadGroup):
            outcomes.append(Outcome.untested(group.group, group.error, float(alpha)))
            continue
        try:
            with progress.step("Testing groups", done / len(groups), 1 / len(groups)):
                outcomes.append(test(group))
        except (InputError, OutOfReachError) as refusal:
            outcomes.append(Outcome.untested(str(group.group), str(refusal), float(alpha)))
            first_refusal = first_refusal or type(refusal)(
                f"No group can be tested. For {quoted(group.group)}: {refusal}"
            )
    tested = [outcome for outcome in outcomes if not outcome.error]
    if not tested and first_refusal:
        raise first_refusal
    family = iter(_adjusted(tested, alpha, plan.adjust or USUAL))
    return [outcome if outcome.error else next(family) for outcome in outcomes]


def _check_adjust_is_used(table: Table, plan: Plan) -> None:
    """For data without groups, where only pairs can need a correction."""
    if plan.adjust is None:
        return
    unused = table.notes.choice("adjust", plan.adjust)
    if not plan.pairs:
        raise InputError(
            f"{unused} is for many pairs or groups, and this is one test. Add "
            f"{table.notes.option('pairwise', True)}, or leave it out."
        )
    if not plan.pairs.takes_correction:
        table.notes.say(f"{unused} was not used: the range test allows for all pairs by itself.")


def _seconds_for(tables: Sequence[Table], plan: Plan, settings: Settings) -> float:
    def ties_of(table: Table) -> object:
        return (
            plan.kind.of_data(table.values, Ranks.of(table.values))[0].given.blocks
            if table.observed.all()
            else id(table)
        )

    def seconds(sharers: Callable[[Table], int]) -> float:
        def costs(table: Table) -> list[Cost]:
            own = costs_of(table, plan, settings)
            return [
                replace(cost, work=cost.work / sharers(table)) if is_shared else cost
                for cost, is_shared in own
            ]

        return many.predicted_seconds(tables, costs)

    if (unshared := seconds(lambda table: 1)) <= budget.TIME_LIMIT:
        return unshared
    sharing = Counter(map(ties_of, tables))  # Groups with the same ties count their law once.
    return seconds(lambda table: sharing[ties_of(table)])


def _adjusted(results: Sequence[Outcome], alpha: Fraction, adjust: str) -> list[Outcome]:
    """Each result with its adjusted p-value. A formula that gave no p-value still counts as a test."""
    logs = np.array([result.log_pvalue for result in results])
    # A formula that is infinite has no p-value, but rejects at every level.
    stand_ins = [-math.inf if result.rejects else 0.0 for result in results]
    raised = CORRECTIONS[adjust].adjusted(np.where(np.isnan(logs), stand_ins, logs))
    return [
        replace(
            result,
            adjust=adjust,
            adjusted_pvalue=math.exp(log),
            log_adjusted_pvalue=log,
            adjusted_rejects=None if result.rejects is None else rejects,
        )
        for result, log, rejects in zip(
            results,
            np.where(np.isnan(logs), np.nan, raised).tolist(),
            at_most(raised, alpha).tolist(),
            strict=True,
        )
    ]
