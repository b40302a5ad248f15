"""The figure of a test: its null distribution and the mean ranks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exactfried.core.arrays import Floats
from exactfried.inference.outcome import Outcome
from exactfried.null.distribution import NullDistribution
from exactfried.report.formats.canvas import BLUE, GREY, INK, VERMILION, literals, new_figure
from exactfried.report.pvalues import pvalue_text
from exactfried.report.results.sentence import statistic_text
from exactfried.report.tables.figure import draw_probabilities, visible

_MOST_RANKS = 40


def outcome_figure(result: Outcome, null: NullDistribution, title: bool = True) -> Figure:
    shown = sorted(result.mean_ranks.items(), key=lambda item: item[1])
    if result.trend:
        shown = [(name, result.mean_ranks[name]) for name in result.trend]
    if len(shown) > _MOST_RANKS:
        del shown[_MOST_RANKS // 2 : -_MOST_RANKS // 2]
    figure, (panel, ranks) = new_figure(11, max(4, 1.4 + 0.2 * len(shown)), columns=2, width_ratios=(3, 2))
    if title:
        figure.suptitle(f"{statistic_text(result, digits=5)}, {pvalue_text(result)}")
    _draw_null(panel, result, null)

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


def _draw_null(panel: Axes, result: Outcome, null: NullDistribution) -> None:
    statistic, law = null.statistic, null.body_if_cheap() if result.method == "exact" else None
    if law:
        shown = visible(null.exact.complete, law)
        values = null.exact.complete.values(law.multiples[shown])
        _draw_exact(panel, result, values, law.probabilities[shown])
    else:
        formula, design = statistic.formula(statistic.formula_names[-1]), statistic.design
        t = np.linspace(formula.threshold(design, 1 - 1e-4), formula.threshold(design, 1e-4), 400)
        values = statistic.shown(t)
        if values[-1] > values[0]:
            density = -np.diff(formula.tails(design, t)) / np.diff(values)
            panel.plot((values[1:] + values[:-1]) / 2, density, color=BLUE, label=formula.name)
        panel.set(title=f"Null distribution ({formula.name} approximation)", ylabel="density")
    middle = float(statistic.shown(0.0))
    _mark_observed(panel, statistic.symbol, result.statistic, float(values[-1]) if len(values) else 0, middle)
    panel.set_xlabel(f"{statistic.author} statistic {statistic.symbol}")


def _mark_observed(panel: Axes, name: str, observed: float, edge: float, middle: float) -> None:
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
