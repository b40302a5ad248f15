"""The report: one page that opens offline."""

import base64
import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from html import escape
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
from matplotlib.figure import Figure

import exactfried
from exactfried.accuracy import findings
from exactfried.accuracy.approximations import Wanted
from exactfried.accuracy.errors import ErrorRow, measure
from exactfried.accuracy.findings import SIZE_TOLERANCE, Advice
from exactfried.core import forking, progress
from exactfried.core.atomic import write_whole
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted, ranges_text
from exactfried.null.distribution import NullDistribution
from exactfried.null.exact import LOG_BODY
from exactfried.null.settings import Settings
from exactfried.report.accuracy import figures as page_figures
from exactfried.report.accuracy import sentences
from exactfried.report.accuracy.error_tables import critical_text, percent_text, tail_text, true_size_text
from exactfried.report.formats.canvas import image_of, one_font_warning
from exactfried.statistics.friedman import Friedman

# Limits on the figures, which keep the page small whatever is asked for.
_MOST_MAPPED_LEVELS, _MOST_PLOTTED_KS = 3, 6
_DOTS_PER_INCH = 150


class Page(NamedTuple):
    html: str
    figures: dict[str, bytes]  # by file name, if they were asked for
    findings: list[str]
    advice: list[Advice]

    def save_figures(self, folder: Path) -> list[Path]:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in self.figures.items():
            write_whole(folder / name, content)
        return [folder / name for name in self.figures]


class _Picture(NamedTuple):
    section: str
    name: str
    description: str
    draw: Callable[[], Figure]


def build_page(
    settings: Settings,
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    functions: Sequence[tuple[str, Callable[..., Any]]] = (),
    figure_kind: str | None = None,
) -> Page:
    """The user's named `functions` stand beside the built-in approximations."""
    if not levels or not any(designs.values()):
        raise InputError("A report needs at least one design and one level.")
    wanted = Wanted(added=functions)
    rows = measure(Friedman, designs, levels, wanted, settings)
    advice, tallies = findings.advise(rows), findings.tally(rows)
    overall, size_map = list(sentences.overall(rows, tallies, advice)), page_figures.SizeMap(designs)
    pictures = [*_maps(size_map, rows), *_curves(settings, designs, rows, wanted)]
    half = len(pictures) * 3 // 5  # The maps come first, and are the quickest.
    halves = forking.both(*(partial(_drawn, own, figure_kind) for own in (pictures[:half], pictures[half:])))
    images, files = halves[0][0] + halves[1][0], halves[0][1] | halves[1][1]
    template = resources.files("exactfried.report.accuracy").joinpath("document.html").read_text("utf-8")
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    names = [one.name for one in tallies]
    html = environment.from_string(template).render(
        version=exactfried.__version__,
        design_count=counted(sum(map(len, designs.values())), "design"),
        designs={k: ranges_text(bs) for k, bs in designs.items()},
        levels=[f"{float(level):g}" for level in levels],
        names=names,
        own_names=names[len(names) - len(functions) :],
        tolerance=f"{SIZE_TOLERANCE:.0%}",
        least_tail=f"{page_figures.LEAST_TAIL:g}",
        sentences=overall,
        advice=advice,
        images=images,
        places={"tops": size_map.tops, "lefts": size_map.lefts},
        tables={
            k: "".join(map(_table_row, findings.cases([*own])))
            for k, own in itertools.groupby(rows, lambda row: row["k"])
        },
        percent=sentences.percent,
    )
    return Page(html, files, overall, advice)


def _table_row(case: dict[str, ErrorRow]) -> str:
    """One row of the page's table, whose attributes hold the answer for the page's script.

    The HTML is built here, since a template would take far longer.
    """
    first = next(iter(case.values()))
    exact = [str(first["b"]), f"{first['alpha']:g}", critical_text(first), tail_text(first["size"])]
    cells = [f"<td>{text}" for text in exact]
    for row in case.values():
        mark = f' class="{row["verdict"]}"' if row["verdict"] and not findings.keeps_size(row) else ""
        cells.append(f"<td{mark}>{escape(true_size_text(row))}")
    cells += [f"<td>{percent_text(row)}" for row in case.values()]
    place = f"{first['k']}/{first['b']}/{first['alpha']:g}"
    return f'<tr id="{place}" data-answer="{escape(sentences.answer(case))}">{"".join(cells)}</tr>\n'


@one_font_warning()
def _drawn(pictures: Sequence[_Picture], kind: str | None) -> tuple[list[dict[str, Any]], dict[str, bytes]]:
    """The images for the page, and files of this kind."""
    images, files = [], {}
    for picture in progress.steps("Drawing", pictures):
        figure = picture.draw()
        image = image_of(figure, "png", _DOTS_PER_INCH)
        images.append(picture._asdict() | {"draw": None, "data": base64.b64encode(image).decode()})
        if kind:
            files[f"{picture.name}.{kind}"] = image if kind == "png" else image_of(figure, kind)
    return images, files


def _plotted_ks(designs: Mapping[int, Sequence[int]]) -> list[int]:
    """An even spread of the K that have the most designs."""
    ks = sorted(designs)
    if len(ks) > _MOST_PLOTTED_KS:
        most = max(map(len, designs.values()))
        ks = [k for k in ks if 2 * len(designs[k]) >= most]
    steps = _MOST_PLOTTED_KS - 1
    return sorted({ks[round(step * (len(ks) - 1) / steps)] for step in range(steps + 1)})


def _maps(size_map: page_figures.SizeMap, rows: Sequence[ErrorRow]) -> Iterator[_Picture]:
    groups: dict[float, dict[str, list[ErrorRow]]] = {}
    for row in rows:
        groups.setdefault(row["alpha"], {}).setdefault(row["approximation"], []).append(row)
    for alpha, by_name in itertools.islice(groups.items(), _MOST_MAPPED_LEVELS):
        taken = set()
        for place, (name, own) in enumerate(by_name.items()):
            stem = re.sub(r"\W", "", name)[:40]
            stem += f"-{place}" if stem.lower() in taken else ""  # Some file systems ignore case.
            taken.add(stem.lower())
            description = f"True size of {name} at alpha {alpha:g}, by K and B"
            yield _Picture("maps", f"size_{stem}_{alpha:g}", description, partial(size_map.painted, own))


def _curves(
    settings: Settings, designs: Mapping[int, Sequence[int]], rows: Sequence[ErrorRow], wanted: Wanted
) -> Iterator[_Picture]:
    alpha = 0.05 if any(row["alpha"] == 0.05 for row in rows) else rows[0]["alpha"]
    for k in _plotted_ks(designs):
        own = [row for row in rows if row["k"] == k and row["alpha"] == alpha]
        if any(row["size"] for row in own):
            description = f"Error of each approximation against B, for K={k}"
            yield _Picture("errors", f"error_k{k}", description, partial(page_figures.error_curves, own))
        design = Design(k, min(designs[k], key=lambda b: abs(b - 20)))
        statistic = Friedman.untied(design)
        law = NullDistribution(statistic, settings).body(LOG_BODY)
        draw = partial(page_figures.tail_figure, law, wanted.of(statistic, settings))
        description = f"The exact tail and the approximations at {design}"
        yield _Picture("tails", f"tail_k{k}_b{design.b}", description, draw)
