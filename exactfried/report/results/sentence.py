"""A test's result as a sentence to quote, in the style of the APA."""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from exactfried import statistics
from exactfried.core.formula_names import KNOWN_AS
from exactfried.core.probability import known_digits, scientific
from exactfried.core.pvalue import PValue
from exactfried.core.words import counted, printable
from exactfried.inference.concordance import LEVEL
from exactfried.inference.corrections import CORRECTIONS, USUAL, Correction
from exactfried.inference.outcome import Outcome

_SAMPLERS = {"monte-carlo": "Monte Carlo", "annealing": "annealed importance sampling"}
_FORMULAS = KNOWN_AS | {"chi2": "chi-square"}
_LEAST_STATED = Decimal("0.001")
_MOST_DECIMALS = 12
_MOST_NAMED = 6


def sentence(result: Outcome) -> str:
    name = result.known_as or f"a {_usual_name(result)}"
    opening = capitalized(name) if result.group is None else f"In group {whole_name(result.group)}, {name}"
    design = f"{counted(result.k, 'treatment')} in {blocks_text(result)}"
    return f"{opening} of {design} {_finding(result)}, {statistics_text(result)}."


def capitalized(text: str) -> str:
    return text[0].upper() + text[1:]


def whole_name(name: str) -> str:
    return f'"{printable(name)}"'


def test_name(result: Outcome) -> str:
    """To open a caption's sentence."""
    return capitalized(result.known_as.removeprefix("the ")) if result.known_as else _usual_name(result)


def _usual_name(result: Outcome) -> str:
    return f"{statistics.of_test(result.test).author} {'trend test' if result.trend else 'test'}"


def statistic_number(result: Outcome, digits: int = 6) -> str:
    return f"{result.statistic:.{15 if statistics.of_test(result.test).is_whole else digits}g}"


def statistic_text(result: Outcome, digits: int = 6) -> str:
    kind = statistics.of_test(result.test)
    return f"{kind.author} {kind.symbol} = {statistic_number(result, digits)}"


def ties_remark(result: Outcome) -> str:
    return (
        " (corrected for ties)"
        if result.has_ties and statistics.of_test(result.test).corrects_for_ties
        else ""
    )


def blocks_text(result: Outcome) -> str:
    return counted(result.b, "incomplete block" if result.is_incomplete else "block")


def order_text(result: Outcome) -> str:
    """The order that Page's test was given, without its middle if it is long."""
    names = [*map(printable, result.trend or ())]
    return " < ".join(names if len(names) <= _MOST_NAMED else [*names[:2], "…", *names[-2:]])


def correction_of(result: Outcome) -> Correction:
    return CORRECTIONS[result.adjust or USUAL]


def alpha_text(result: Outcome) -> str:
    return f"α = {_without_zero(f'{result.alpha:g}')}"


def _finding(result: Outcome) -> str:
    rejects = result.rejects if result.adjusted_pvalue is None else result.adjusted_rejects
    if rejects is None:
        return "gave no decision"
    if result.is_bound and not rejects:  # The true p-value may still be below α.
        return f"was inconclusive at {alpha_text(result)}"
    effect = f"increase in the order {order_text(result)}" if result.trend else "difference"
    return f"showed {'a' if rejects else 'no'} significant {effect} at {alpha_text(result)}"


def statistics_text(result: Outcome) -> str:
    """The statistic, the p-value with how it was found, and Kendall's W."""
    parts = [*_statistics(result), _pvalue(result)]
    if result.log_adjusted_pvalue is not None and not math.isnan(result.log_adjusted_pvalue):
        adjusted = apa_probability(_scaled(result, result.log_adjusted_pvalue), result.alpha)
        author = correction_of(result).author
        parts.append(f"{f'{author}-adjusted p {adjusted}' if author else 'not adjusted'} across groups")
    return ", ".join(parts if result.is_incomplete else [*parts, _concordance(result)])


def _statistics(result: Outcome) -> list[str]:
    kind = statistics.of_test(result.test)
    in_books = kind.formula_names[0]
    number = statistic_number(result) if kind.is_whole else f"{result.statistic:.2f}"
    remark = "" if result.known_as else ties_remark(result)  # Such a test has no uncorrected form.
    own = f"{kind.quoted_symbol}{_freedom(result.approximations[in_books].df)} = {number}{remark}"
    formula = result.approximations.get(result.method)
    if not formula or formula.statistic is None or (result.method == in_books and formula.df):
        return [own]
    return [own, f"{'F' if formula.df else 'z'}{_freedom(formula.df)} = {formula.statistic:z.2f}"]


def _freedom(df: tuple[float, ...] | None) -> str:
    return f"({', '.join(f'{round(part, 2):.12g}' for part in df)})" if df else ""


def _pvalue(result: Outcome) -> str:
    approximation = f"{_FORMULAS.get(result.method, result.method)} approximation"
    if math.isnan(result.log_pvalue):
        formula = result.approximations.get(result.method)
        return f"no p-value by the {approximation}{f' ({formula.reason})' if formula else ''}"
    p = f"{'one-sided ' if result.trend else ''}p {apa_probability(result, result.alpha)}"
    if result.method == "exact":
        return f"exact {p}"
    if result.method not in _SAMPLERS:
        return f"{p} ({'an upper bound' if result.is_bound else approximation})"
    unit = "resample" if result.method == "monte-carlo" else "run"
    runs = f", {counted(result.resamples, unit)}" if result.resamples else ""
    return f"{p} ({'upper bound by ' if result.is_bound else ''}{_SAMPLERS[result.method]}{runs})"


def _scaled(found: PValue, log_pvalue: float) -> PValue:
    """The p-value after a correction for many tests, which multiplies its uncertainty too."""
    rise, ends = log_pvalue - found.log_pvalue, found.log_interval
    margin = found.relative_margin if found.error_estimate else None
    return replace(
        found,
        pvalue=math.exp(log_pvalue),
        log_pvalue=log_pvalue,
        log_interval=ends and (ends[0] + rise, ends[1] + rise),
        error_estimate=margin and margin * math.exp(log_pvalue),
    )


def apa_probability(found: PValue, alpha: float) -> str:
    """What follows "p". It has three decimals, or fewer where they are not known, or more to keep it off α.

    >>> [apa_probability(PValue.from_log("exact", math.log(p)), 0.05) for p in (0.0312, 0.04996, 1e-9)]
    ['= .031', '= .04996', '< .001']
    """
    p, level = Decimal(scientific(max(found.log_pvalue, -1e5), _MOST_DECIMALS)), Decimal(f"{alpha:.12g}")
    log_most = found.log_interval[1] if found.log_interval else found.log_pvalue
    if log_most < math.log(_LEAST_STATED) - 1e-12 and level >= _LEAST_STATED:
        return "< .001"
    if p < _LEAST_STATED**2:
        return f"{'<' if found.is_bound else '='} {found.text(2)}"
    if p >= 1:
        return "≤ 1" if found.is_bound else "= 1"
    margin = None if found.is_bound else found.relative_margin
    known = known_digits(found.log_pvalue, margin, _MOST_DECIMALS) - 1 - p.adjusted()
    for decimals in range(min(3, known), _MOST_DECIMALS + 1):
        shown = p.quantize(Decimal(10) ** -decimals, ROUND_CEILING if found.is_bound else ROUND_HALF_EVEN)
        if shown and (shown.compare(level) == p.compare(level) or decimals >= known):
            break
    if found.is_bound:
        return f"< {_without_zero(f'{shown:f}')}"
    if shown == 1:
        return f"> {_without_zero(f'{p.quantize(Decimal(10) ** -decimals, ROUND_FLOOR):f}')}"
    return f"= {_without_zero(f'{shown:f}')}"


def _concordance(result: Outcome) -> str:
    ends = result.kendall_w_interval or ()
    decimals = 3 if 0 < max((result.kendall_w, *ends)) < 0.1 else 2
    while ends and decimals < _MOST_DECIMALS and round(ends[0], decimals) == round(ends[1], decimals):
        decimals += 1
    w, *limits = (_without_zero(f"{value:.{decimals}f}") for value in (result.kendall_w, *ends))
    if not ends:
        return f"Kendall's W = {w}"
    bias = ", which a sample's W overstates" if result.kendall_w > ends[1] else ""
    return f"Kendall's W = {w}, {LEVEL:.0%} CI [{', '.join(limits)}] for the population's concordance{bias}"


def _without_zero(number: str) -> str:
    """The APA drops the leading zero of a number that cannot exceed 1."""
    return number[1:] if number.startswith("0.") else number
