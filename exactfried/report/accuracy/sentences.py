"""What the report says in words. Every sentence is computed from the rows."""

from collections.abc import Iterator, Sequence

from exactfried.accuracy import findings
from exactfried.accuracy.errors import ErrorRow
from exactfried.accuracy.findings import SIZE_TOLERANCE, Advice, Tally
from exactfried.approx.family import FAMILY
from exactfried.core.formula_names import full_name
from exactfried.core.words import counted, joined, ranges_text
from exactfried.report.accuracy.error_tables import true_size_text


def answer(case: dict[str, ErrorRow]) -> str:
    """Which approximation to use for one design and level."""
    if next(iter(case.values()))["size"] is None:
        return "Use more blocks: no result here is rare enough to be significant."
    if not (best := findings.recommended(case)):
        return f"Use the exact test: no formula has a true size within {SIZE_TOLERANCE:.0%} of α."
    name, size = " or ".join(full_name(row["approximation"]) for row in best), true_size_text(best[0])
    return f"Use {name}: its true size is {size}, and no formula is nearer to α."


def percent(number: float | None) -> str:
    return "-" if number is None else "<0.001%" if number < 0.001 else f"{float(f'{number:.2g}'):g}%"


def overall(rows: Sequence[ErrorRow], tallies: Sequence[Tally], advice: Sequence[Advice]) -> Iterator[str]:
    formulas = sorted((one for one in tallies if findings.is_formula(one.name)), key=lambda one: -one.closest)
    best, others = formulas[0], formulas[1:]
    count = "four" if len(formulas) == len(FAMILY) else len(formulas)
    closest = [findings.closest_formulas(case) for case in findings.cases(rows)]
    if total := sum(map(bool, closest)):
        shares = joined([f"{full_name(one.name)} at {one.closest:,}" for one in others])
        yield (
            f"Of the {count} formulas, {full_name(best.name)} gives the closest p-value at {best.closest:,} "
            f"of {total:,} exact critical values; {shares}."
        )
        if shared := sum(len(names) > 1 for names in closest):
            yield f"At {shared:,} of them several formulas are equally close, and each of those counts."
        typical = joined(
            [
                f"{percent(one.typical_error)} for {one.name}"
                for one in tallies
                if one.typical_error is not None
            ]
        )
        yield f"The median error of the p-value there is {typical}."
    for alpha in dict.fromkeys(one.alpha for one in advice):
        winners: dict[str, list[int]] = {}
        for one in advice:
            if one.alpha == alpha and one.closest:
                winners.setdefault(" = ".join([one.closest, *one.as_close]), []).append(one.k)
        if winners:
            where = "; ".join(f"{name} for K = {ranges_text(ks)}" for name, ks in winners.items())
            yield f"At alpha = {alpha:g}, the formula with the least median error is {where}."
    yield from _size_sentences(rows, tallies)
    liberal = {one.name: one.liberal for one in formulas}
    conservative = {one.name: one.conservative for one in formulas}
    for side, counts in (("above", liberal), ("below", conservative)):
        if times := max(counts.values()):
            names = [name for name, own in counts.items() if own == times]
            subject = f"{joined(names)} {'are' if names[1:] else 'is'}"
            yield f"Among the formulas, {subject} most often {side} that band: in {counted(times, 'case')}."


def _size_sentences(rows: Sequence[ErrorRow], tallies: Sequence[Tally]) -> Iterator[str]:
    cases = findings.cases(rows)
    shares = [f"{one.name} in {one.kept:,}" for one in sorted(tallies, key=lambda one: -one.kept)]
    yield (
        f"Of {counted(len(cases), 'case')} (a design at a level), the true size is within "
        f"{SIZE_TOLERANCE:.0%} of alpha for {joined(shares)}."
    )
    kept = sum(findings.is_near(case["FL"]["size"], case["FL"]["alpha"]) for case in cases)
    if kept < len(cases):
        yield f"The exact test is within that band in {kept:,}, since T takes few values in small designs."
