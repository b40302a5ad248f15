"""From the choice of a post-hoc test to its comparisons and letters."""

import importlib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from types import ModuleType
from typing import NamedTuple, Self

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.design import read_choice
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted, listed, quoted
from exactfried.data.table import Table, find_name
from exactfried.inference.corrections import CORRECTIONS, USUAL, at_most
from exactfried.inference.pairwise.comparison import (
    Comparison,
    CriticalDifference,
    Family,
    Findings,
    Verdicts,
    shares,
)
from exactfried.inference.pairwise.letters import letters_of
from exactfried.inference.pairwise.ranges import RangeTest
from exactfried.inference.pairwise.sides import BOTH, Sides
from exactfried.inference.pairwise.signs import count_signs
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.statistics import ALTERNATIVES
from exactfried.statistics.ranks import Ranks

# Each test's module defines `findings(family, settings) -> Findings`.
_MODULES = {
    "holm": "rank_sums",
    "range": "ranges",
    "wilcoxon": "signed_ranks",
    "sign": "signs",
    "conover": "conover",
}
_EXACT_FORMS = {"nemenyi": "range", "dunn": "holm"}
_NO_CONOVER = (
    "Conover's t has no value where all blocks have the same ranks, since it divides by their variation. So "
    "the pairs have the exact test of the same differences."
)


@dataclass(frozen=True)
class Request:
    test: str
    control: object = None
    sides: Sides = BOTH
    adjust: str = USUAL  # the correction, for a test that does not allow for the number of pairs itself

    @classmethod
    def of(
        cls, pairwise: bool, posthoc: str | None, control: object, alternative: object = None
    ) -> Self | None:
        """The request for pairwise tests; None unless `pairwise`, `posthoc` or `control` is given."""
        sides = BOTH if alternative is None else Sides(read_choice(alternative, ALTERNATIVES, "alternative"))
        if sides.is_one and control is None:
            raise InputError(
                f"The alternative {sides.alternative} is for comparing each treatment with a control. Name "
                "the control with --control (in Python, control=), or leave out the alternative."
            )
        if posthoc is not None:
            return cls(_read_test(posthoc), control, sides)
        return cls("holm", control, sides) if pairwise or control is not None else None

    @property
    def takes_correction(self) -> bool:
        return self.test != "range"


def _read_test(name: object) -> str:
    chosen = read_choice(name, [*_MODULES, *_EXACT_FORMS], "post-hoc test")
    return _EXACT_FORMS.get(chosen, chosen)


class Posthoc(NamedTuple):
    """Named as the fields of the result, which are None without pairwise tests."""

    posthoc: str | None = None
    control: str | None = None
    alternative: str | None = None
    pairwise: list[Comparison] | None = None
    letters: dict[str, list[str]] | None = None
    critical_difference: CriticalDifference | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def compare(table: Table, ranks: Ranks, request: Request, alpha: Fraction, settings: Settings) -> Posthoc:
    """All pairs, or each treatment against the control."""
    if request.test == "conover" and not _module("conover").residual(ranks):
        exact = compare(table, ranks, replace(request, test="holm"), alpha, settings)
        return exact._replace(warnings=[_NO_CONOVER, *exact.warnings])
    family = _family(table, ranks, request, alpha)
    found = _module(request.test).findings(family, settings)
    differences = _upward(table) * family.differences / 2
    return summed_up(table, request, family.pairs, differences, ranks.mean_ranks, found, alpha, settings)


def _module(test: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{_MODULES[test]}")


def _family(table: Table, ranks: Ranks, request: Request, alpha: Fraction) -> Family:
    rising = ranks if _upward(table) > 0 else Ranks(-ranks.scores)
    pairs = pairs_for(table, request)
    return Family(table.values, rising, pairs, request.control is not None, request.sides, alpha)


def _upward(table: Table) -> int:
    """1 if the table's ranks rise with its values, and otherwise −1."""
    return -1 if table.best == "high" else 1


def questions_for(
    table: Table, ranks: Ranks, request: Request, alpha: Fraction, settings: Settings
) -> list[tuple[NullDistribution, Question]]:
    """What `compare` will ask of null distributions. The other tests of pairs are quick beside that."""
    if request.test != "range":
        return []
    test = RangeTest(_family(table, ranks, request, alpha), settings)
    return [(test.null, test.question)]


def pairs_for(table: Table, request: Request) -> Array:
    """The places of the pairs to compare, if the test suits the table. A control is always the second."""
    names, option = table.treatments, table.notes.option
    if request.test == "wilcoxon" and table.is_ordinal:
        raise InputError(
            "The signed-rank test compares the sizes of differences, and ratings in words or categories have "
            f"only an order. Use {option('posthoc', 'sign')}, which also judges each pair alone, or "
            f"{option('posthoc', 'holm')}."
        )
    if request.control is None:
        return np.array(list(itertools.combinations(range(len(names)), 2)))
    control = find_name(names, request.control, "treatment")
    return np.array([(place, control) for place in range(len(names)) if place != control])


def summed_up(
    table: Table,
    request: Request,
    pairs: Array,
    differences: Array,
    mean_ranks: Sequence[float],
    found: Findings,
    alpha: Fraction,
    settings: Settings,
) -> Posthoc:
    """Correct a test's findings, and gather them as a result. `differences` are of the pairs' rank sums."""
    names, upward = table.treatments, _upward(table)
    verdicts = found.verdicts or corrected(found, request, alpha)
    leads = upward * differences if found.leads is None else found.leads
    first_ranks, second_ranks = upward * np.array(mean_ranks)[pairs.T]
    higher = [
        names[first] if lead > 0 else names[second] if lead < 0 else None
        for (first, second), lead in zip(pairs.tolist(), leads.tolist(), strict=True)
    ]
    details = {
        "can_differ": verdicts.can_differ.tolist(),
        "higher": higher,
        "opposes_mean_ranks": (verdicts.differ & (leads * (first_ranks - second_ranks) < 0)).tolist(),
        **_wins(table, pairs, found, settings),
        **found.details,
    }
    comparisons = _comparisons(names, pairs, differences, found._replace(details=details), verdicts)
    control = None if request.control is None else comparisons[0].second
    letters = letters_of(dict(zip(names, mean_ranks, strict=True)), comparisons) if control is None else None
    notes, warnings = [*found.notes, *_too_few_notes(comparisons, alpha)], _reversal_warnings(comparisons)
    alternative, critical = request.sides.alternative, verdicts.critical_difference
    return Posthoc(request.test, control, alternative, comparisons, letters, critical, notes, warnings)


def corrected(found: Findings, request: Request, alpha: Fraction) -> Verdicts:
    assert found.log_least_tails is not None
    correct = CORRECTIONS[request.adjust].adjusted
    adjusted = correct(found.log_pvalues)
    # Adjusted p-values only rise with the raw ones, so none can be less than with every pair at its extreme.
    least = correct(request.sides.log_pvalues(found.log_least_tails))
    return Verdicts(adjusted, differ := at_most(adjusted, alpha), at_most(least, alpha) | differ)


def _wins(table: Table, pairs: Array, found: Findings, settings: Settings) -> dict[str, list[float | None]]:
    """The share of a pair's blocks that each side wins. The higher value wins, unless low values are best."""
    if "n_plus" in found.details:
        above, below = np.array(found.details["n_plus"]), np.array(found.details["n_minus"])
    else:
        above, below = count_signs(table.values, pairs, settings)
    blocks = np.array(found.details.get("shared_blocks") or np.full(len(pairs), len(table.values)))
    first, second = (below, above) if table.best == "low" else (above, below)
    return {"first_wins": shares(first, blocks), "second_wins": shares(second, blocks)}


def _too_few_notes(comparisons: Sequence[Comparison], alpha: Fraction) -> list[str]:
    if not (unable := [one for one in comparisons if not one.can_differ]):
        return []
    is_complete = unable[0].shared_blocks is None
    level = f"at alpha = {float(alpha):g}"
    verdict = f"too few blocks{' with unequal values' if is_complete else ''} ever to differ {level}"
    if len(unable) == len(comparisons):
        reason = (
            f"The blocks are too few for any pair to differ {level}"
            if is_complete
            else f"Every pair shares {verdict}"
        )
        return [f"{reason}, so the pairwise tests cannot show anything."]
    named = [
        f"{quoted(one.first)} and {quoted(one.second)}{'' if is_complete else f' ({one.shared_blocks})'}"
        for one in unable
    ]
    verb = "shares" if len(unable) == 1 else "share"
    return [f"{counted(len(unable), 'pair')} {verb} {verdict}: {listed(named, 6)}."]


def reversals(comparisons: Sequence[Comparison]) -> list[str]:
    """What each pair's own test found, where that is against the order of the mean ranks."""
    return [
        f"{quoted(one.higher)} has higher values than "
        f"{quoted(one.second if one.higher == one.first else one.first)}"
        for one in comparisons
        if one.opposes_mean_ranks
    ]


def _reversal_warnings(comparisons: Sequence[Comparison]) -> list[str]:
    if not (found := reversals(comparisons)):
        return []
    return [
        f"The mean ranks, and so the letters and the diagram, show {counted(len(found), 'pair')} the wrong "
        f"way round. By the pair's own test, {listed(found, 4)}."
    ]


def _comparisons(
    names: Sequence[str], pairs: Array, differences: Array, found: Findings, verdicts: Verdicts
) -> list[Comparison]:
    logs, adjusted = found.log_pvalues, verdicts.log_adjusted_pvalues
    numbers = np.column_stack((differences, np.exp(logs), logs, np.exp(adjusted), adjusted)).tolist()
    details = {
        "differs": verdicts.differ.tolist(),
        "large_sample_pvalue": np.exp(found.log_large_sample_pvalues).tolist(),
        "log_large_sample_pvalue": found.log_large_sample_pvalues.tolist(),
        **found.details,
    }
    usual = dict.fromkeys(Comparison.__annotations__) | {"method": "exact", "is_bound": False}
    rows = zip(pairs.tolist(), numbers, zip(*details.values(), strict=True), strict=True)
    return [
        Comparison(names[first], names[second], *own).having(**usual | dict(zip(details, more, strict=True)))
        for (first, second), own, more in rows
    ]
