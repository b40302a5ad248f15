"""The report: one page that opens offline. Every sentence of findings is computed from the rows."""

import base64
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from importlib import resources
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

import exactfried
from exactfried.accuracy import findings
from exactfried.accuracy.approximations import Wanted
from exactfried.accuracy.errors import ErrorRow, measure
from exactfried.accuracy.findings import SIZE_TOLERANCE, Advice, Tally
from exactfried.approx.family import FAMILY
from exactfried.core import progress
from exactfried.core.design import Design
from exactfried.core.formula_names import full_name
from exactfried.core.words import counted, joined, ranges_text
from exactfried.null.distribution import NullDistribution
from exactfried.null.exact import LOG_BODY
from exactfried.null.settings import Settings
from exactfried.report.accuracy import figures as page_figures
from exactfried.report.accuracy.error_tables import critical_text
from exactfried.report.formats.canvas import image_of
from exactfried.report.formats.grid import fixed
from exactfried.statistics.friedman import Friedman

# Limits on the figures, which keep the page small whatever is asked for.
_MOST_MAPPED_LEVELS, _MOST_PLOTTED_KS = 3, 6


class Page(NamedTuple):
    html: str
    figures: dict[str, Figure]
    findings: list[str]
    advice: list[Advice]


class _Picture(NamedTuple):
    section: str
    name: str
    description: str
    figure: Figure


def build_page(settings: Settings, designs: Mapping[int, Sequence[int]], levels: Sequence[Fraction]) -> Page:
    rows = measure(Friedman, designs, levels, Wanted(), settings)
    advice, tallies = findings.advise(rows), findings.tally(rows)
    sentences = list(_sentences(rows, tallies, advice))
    pictures, images = list(_pictures(settings, designs, rows)), []
    for done, picture in enumerate(pictures):
        progress.report("Drawing", done / len(pictures))
        images.append(
            picture._asdict() | {"data": base64.b64encode(image_of(picture.figure, "png", 140)).decode()}
        )
    template = resources.files("exactfried.report.accuracy").joinpath("document.html").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    html = environment.from_string(template).render(
        version=exactfried.__version__,
        design_count=counted(sum(map(len, designs.values())), "design"),
        designs={k: ranges_text(bs) for k, bs in designs.items()},
        levels=[float(level) for level in levels],
        names=[one.name for one in tallies],
        formulas=FAMILY,
        tolerance=f"{SIZE_TOLERANCE:.0%}",
        least_tail=f"{page_figures.LEAST_TAIL:g}",
        sentences=sentences,
        advice=advice,
        tallies=tallies,
        images=images,
        cases=findings.cases(rows),
        keeps_size=findings.keeps_size,
        critical_text=critical_text,
        fixed=fixed,
        percent=_percent,
    )
    return Page(html, {picture.name: picture.figure for picture in pictures}, sentences, advice)


def _percent(number: float | None) -> str:
    return "-" if number is None else "<0.001%" if number < 0.001 else f"{float(f'{number:.2g}'):g}%"


def _sentences(rows: Sequence[ErrorRow], tallies: Sequence[Tally], advice: Sequence[Advice]) -> Iterator[str]:
    formulas = sorted((one for one in tallies if one.name in FAMILY), key=lambda one: -one.closest)
    best, others = formulas[0], formulas[1:]
    if total := sum(one.closest for one in formulas):
        shares = joined([f"{full_name(one.name)} at {one.closest:,}" for one in others])
        yield (
            f"Of the four formulas, {full_name(best.name)} gives the closest p-value at {best.closest:,} "
            f"of {total:,} exact critical values; {shares}."
        )
        typical = joined(
            [
                f"{_percent(one.typical_error)} for {one.name}"
                for one in tallies
                if one.typical_error is not None
            ]
        )
        yield f"The median error of the p-value there is {typical}."
    for alpha in dict.fromkeys(one.alpha for one in advice):
        winners: dict[str, list[int]] = {}
        for one in advice:
            if one.alpha == alpha and one.closest:
                winners.setdefault(one.closest, []).append(one.k)
        if winners:
            where = "; ".join(f"{name} for K = {ranges_text(ks)}" for name, ks in winners.items())
            yield f"At alpha = {alpha:g}, the formula with the least median error is {where}."
    yield from _size_sentences(rows, tallies)
    liberal = Counter({one.name: one.liberal for one in formulas})
    conservative = Counter({one.name: one.conservative for one in formulas})
    for side, counts in (("above", liberal), ("below", conservative)):
        name, times = counts.most_common(1)[0]
        if times:
            yield f"Among the formulas, {name} is most often {side} that band: in {counted(times, 'case')}."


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


def _plotted_ks(designs: Mapping[int, Sequence[int]]) -> list[int]:
    """An even spread of the K that have the most designs."""
    ks = sorted(designs)
    if len(ks) > _MOST_PLOTTED_KS:
        most = max(map(len, designs.values()))
        ks = [k for k in ks if 2 * len(designs[k]) >= most]
    steps = _MOST_PLOTTED_KS - 1
    return sorted({ks[round(step * (len(ks) - 1) / steps)] for step in range(steps + 1)})


def _pictures(
    settings: Settings, designs: Mapping[int, Sequence[int]], rows: Sequence[ErrorRow]
) -> Iterator[_Picture]:
    def where(**wanted: Any) -> list[ErrorRow]:
        return [row for row in rows if wanted.items() <= dict(row).items()]

    levels = list(dict.fromkeys(row["alpha"] for row in rows))
    for alpha in levels[:_MOST_MAPPED_LEVELS]:
        for name in dict.fromkeys(row["approximation"] for row in rows):
            figure = page_figures.size_map(where(alpha=alpha, approximation=name))
            yield _Picture(
                "maps",
                f"size_{name}_{alpha:g}",
                f"True size of {name} at alpha {alpha:g}, by K and B",
                figure,
            )
    alpha = 0.05 if 0.05 in levels else levels[0]
    for k in _plotted_ks(designs):
        if any(row["size"] for row in where(k=k, alpha=alpha)):
            figure = page_figures.error_curves(where(k=k, alpha=alpha))
            yield _Picture(
                "errors", f"error_k{k}", f"Error of each approximation against B, for K={k}", figure
            )
        design = Design(k, min(designs[k], key=lambda b: abs(b - 20)))
        statistic = Friedman.untied(design)
        law = NullDistribution(statistic, settings).body(LOG_BODY)
        figure = page_figures.tail_figure(law, Wanted().of(statistic, settings))
        yield _Picture(
            "tails", f"tail_k{k}_b{design.b}", f"The exact tail and the approximations at {design}", figure
        )
