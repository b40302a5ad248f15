"""The figure of a test: its null distribution and the mean ranks."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exactfried.approx.family import CHI2, FL, Approximation
from exactfried.core.arrays import Floats
from exactfried.core.design import Design
from exactfried.core.law import Law
from exactfried.inference.outcome import Outcome
from exactfried.inference.problems.page import Page
from exactfried.report.formats.canvas import BLUE, GREY, INK, VERMILION, literals, new_figure
from exactfried.report.pvalues import pvalue_text
from exactfried.report.results.sentence import TEST_NAMES
from exactfried.report.tables.figure import draw_probabilities, visible

_MOST_RANKS = 40


def outcome_figure(result: Outcome, law: Law | Page | None, title: bool = True) -> Figure:
    shown = sorted(result.mean_ranks.items(), key=lambda item: item[1])
    if result.trend:
        shown = [(name, result.mean_ranks[name]) for name in result.trend]
    if len(shown) > _MOST_RANKS:
        del shown[_MOST_RANKS // 2 : -_MOST_RANKS // 2]
    figure, (null, ranks) = new_figure(11, max(4, 1.4 + 0.2 * len(shown)), columns=2, width_ratios=(3, 2))
    if title:
        figure.suptitle(f"{TEST_NAMES[result.test]} {_statistic_text(result)}, {pvalue_text(result)}")
    if isinstance(law, Page):
        _draw_exact_trend(null, result, law)
    elif result.trend:
        _draw_normal_trend(null, result)
    else:
        _draw_null(null, result, law)

    places, middle = range(len(shown)), (result.k + 1) / 2
    ranks.axvline(middle, color=GREY, linewidth=1)
    ranks.hlines(places, middle, [rank for _, rank in shown], BLUE, linewidth=1)
    ranks.plot([rank for _, rank in shown], places, "o", color=BLUE)
    ranks.set_yticks(places, literals([name for name, _ in shown]))
    part = f" ({len(shown)} of {result.k}, from both ends)" if len(shown) < result.k else ""
    ranks.set(
        title=f"Mean ranks{part}", xlabel=f"mean rank ({result.rank_meaning})", ylim=(-0.6, len(shown) - 0.4)
    )
    if result.best and not result.trend:
        ranks.invert_yaxis()  # so that the best is on top
    ranks.set_xlim(1 - 0.03 * result.k, 1.03 * result.k)
    return figure


def _statistic_text(result: Outcome) -> str:
    return f"L = {result.statistic:.15g}" if result.trend else f"T = {result.statistic:.5g}"


def _draw_exact(panel: Axes, result: Outcome, values: Floats, probabilities: Floats) -> None:
    extreme = values >= result.statistic * (1 - 1e-12)
    for part, colour, label in (
        (~extreme, BLUE, "less extreme"),
        (extreme, VERMILION, "at least as extreme"),
    ):
        if part.any():
            draw_probabilities(panel, values[part], probabilities[part], colour, label)
    given = ", given the ties" if result.has_ties else ""
    panel.set(title=f"Exact null distribution{given}", ylabel="probability")


def _draw_null(panel: Axes, result: Outcome, law: Law | None) -> None:
    observed = result.statistic
    if law:
        values = law.values[: visible(law)]
        _draw_exact(panel, result, values, law.probabilities[: len(values)])
        edge = float(values[-1])
    else:
        formula: Approximation = FL
        design = Design(result.k, result.b)
        edge = min(FL.threshold(design, 1e-4), design.maximum)
        if result.is_incomplete and (df := result.approximations[CHI2.name].df):
            design = Design(int(df[0]) + 1, result.b)
            formula, edge = CHI2, CHI2.threshold(design, 1e-4)
        t = np.linspace(0, edge, 400)
        panel.plot(
            (t[1:] + t[:-1]) / 2, -np.diff(formula.tails(design, t)) / t[1], color=BLUE, label=formula.name
        )
        panel.set(title=f"Null distribution ({formula.name} approximation)", ylabel="density")
    _mark_observed(panel, "T", observed, edge)
    panel.set_xlabel(f"{TEST_NAMES[result.test]} statistic T")


def _draw_exact_trend(panel: Axes, result: Outcome, page: Page) -> None:
    values, probabilities = page.distribution()
    _draw_exact(panel, result, values, probabilities)
    _mark_observed(panel, "L", result.statistic, values[-1], middle=values.mean())
    panel.set_xlabel("Page statistic L")


def _draw_normal_trend(panel: Axes, result: Outcome) -> None:
    z = np.linspace(-4, 4, 400)
    panel.plot(z, np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi), color=BLUE, label="normal")
    panel.set(title="Null distribution (normal approximation)", ylabel="density")
    _mark_observed(panel, "z", result.approximations["normal"].statistic or 0, z[-1])
    panel.set_xlabel("z, which is Page's L in standard deviations from its mean")


def _mark_observed(panel: Axes, name: str, observed: float, edge: float, middle: float = 0) -> None:
    """By a line or, far beyond the edge of the distribution, by an arrow."""
    text = f"observed {name} = {observed:.6g}"
    if abs(observed - middle) <= 3 * (edge - middle):
        panel.axvline(observed, color=INK, linestyle="--", linewidth=1, label=f"observed {name}")
    elif observed < middle:
        panel.text(0, 0.15, f" ← {text}", transform=panel.transAxes)
    else:
        panel.text(1, 0.15, f"{text} →", transform=panel.transAxes, ha="right")
    panel.set_ylim(0, 1.15 * panel.dataLim.y1)
    panel.legend(loc="upper right", ncols=3, fontsize=9, edgecolor="none", framealpha=1)
