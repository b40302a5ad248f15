"""From the choice of a post-hoc test to its comparisons and letters."""

import importlib
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.design import read_choice
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted, listed, quoted
from exactfried.data.table import Table, find_name
from exactfried.inference.pairwise.comparison import (
    Comparison,
    CriticalDifference,
    Family,
    Findings,
    at_most,
    holm,
)
from exactfried.inference.pairwise.letters import letters_of
from exactfried.inference.pairwise.ranges import RangeTest
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.statistics.ranks import Ranks

# Each test's module defines `findings(family, settings) -> Findings`.
_MODULES = {"holm": "rank_sums", "range": "ranges", "wilcoxon": "signed_ranks", "sign": "signs"}
_EXACT_FORMS = {"nemenyi": "range", "dunn": "holm"}


@dataclass(frozen=True)
class Request:
    test: str
    control: object = None

    @classmethod
    def of(cls, pairwise: bool, posthoc: str | None, control: object) -> Self | None:
        """Each of the three asks for pairwise tests."""
        if posthoc is not None:
            return cls(_read_test(posthoc), control)
        return cls("holm", control) if pairwise or control is not None else None


def _read_test(name: object) -> str:
    if str(name).strip().lower().startswith("conover"):
        raise InputError(
            "Conover's test is a t approximation, and is not offered. `--posthoc holm` (in Python, "
            'posthoc="holm") tests the same differences in rank sums exactly.'
        )
    chosen = read_choice(name, [*_MODULES, *_EXACT_FORMS], "post-hoc test")
    return _EXACT_FORMS.get(chosen, chosen)


class Posthoc(NamedTuple):
    """Named as the fields of the result, which are None without pairwise tests."""

    posthoc: str | None = None
    control: str | None = None
    pairwise: list[Comparison] | None = None
    letters: dict[str, list[str]] | None = None
    critical_difference: CriticalDifference | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def compare(table: Table, ranks: Ranks, request: Request, alpha: Fraction, settings: Settings) -> Posthoc:
    """All pairs, or each treatment against the control."""
    pairs = pairs_for(table, request)
    family = Family(table.values, ranks, pairs, request.control is not None, alpha)
    found = importlib.import_module(f"{__package__}.{_MODULES[request.test]}").findings(family, settings)
    return summed_up(table, request, pairs, family.differences / 2, ranks.mean_ranks, found, alpha)


def questions_for(
    table: Table, ranks: Ranks, request: Request, alpha: Fraction, settings: Settings
) -> list[tuple[NullDistribution, Question]]:
    """What `compare` will ask of null distributions. The other tests of pairs are quick beside that."""
    if request.test != "range":
        return []
    test = RangeTest(
        Family(table.values, ranks, pairs_for(table, request), request.control is not None, alpha), settings
    )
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
) -> Posthoc:
    """`differences` are of each pair's rank sums."""
    names = table.treatments
    upward = -1 if table.best == "high" else 1  # whether ranks rise with the values
    leads = upward * differences if found.leads is None else found.leads
    first_ranks, second_ranks = upward * np.array(mean_ranks)[pairs.T]
    higher = [
        names[first] if lead > 0 else names[second] if lead < 0 else None
        for (first, second), lead in zip(pairs.tolist(), leads.tolist(), strict=True)
    ]
    details = {
        "can_differ": _can_differ(found, alpha).tolist(),
        "higher": higher,
        "opposes_mean_ranks": (found.differ & (leads * (first_ranks - second_ranks) < 0)).tolist(),
        **found.details,
    }
    comparisons = _comparisons(names, pairs, differences, found._replace(details=details))
    control = None if request.control is None else comparisons[0].second
    letters = letters_of(dict(zip(names, mean_ranks, strict=True)), comparisons) if control is None else None
    notes, warnings = [*found.notes, *_too_few_notes(comparisons, alpha)], _reversal_warnings(comparisons)
    return Posthoc(request.test, control, comparisons, letters, found.critical_difference, notes, warnings)


def _can_differ(found: Findings, alpha: Fraction) -> Array:
    if found.log_least_tails is None:
        return np.full(len(found.differ), found.critical_difference is not None)
    # Holm's p-values only rise with the raw ones, so none can be less than with every pair at its extreme.
    least = holm(np.minimum(found.log_least_tails + math.log(2), 0))
    return np.asarray(at_most(least, alpha) | found.differ)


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


def _comparisons(names: Sequence[str], pairs: Array, differences: Array, found: Findings) -> list[Comparison]:
    logs, adjusted = found.log_pvalues, found.log_adjusted_pvalues
    numbers = np.column_stack((differences, np.exp(logs), logs, np.exp(adjusted), adjusted)).tolist()
    details = {
        "differs": found.differ.tolist(),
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
