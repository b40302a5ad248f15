"""The figure of a null distribution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exactfried.core.arrays import Floats
from exactfried.core.law import Law
from exactfried.report.formats.canvas import BLUE, INK, look_of, new_figure
from exactfried.statistics.complete import CompleteStatistic

_MOST_STEMS = 3000


def draw_probabilities(panel: Axes, values: Floats, probabilities: Floats, colour: str, label: str) -> None:
    if len(values) > _MOST_STEMS:  # Thousands of stems merge, so keep the tallest of each few.
        starts = np.arange(0, len(values), -(-len(values) // _MOST_STEMS))
        values, probabilities = values[starts], np.maximum.reduceat(probabilities, starts)
    panel.vlines(values, 0, probabilities, colour, linewidth=2.5 if len(values) < 60 else 0.8, label=label)


def visible(statistic: CompleteStatistic, law: Law) -> slice:
    """The finite values between the tails that are too thin to see."""
    first = int(np.searchsorted(-law.tails, 1e-4 - 1)) - 1 if statistic.least < 0 else 0
    finite = np.isfinite(statistic.values(law.multiples)).sum()
    return slice(max(first, 0), min(int(np.searchsorted(-law.tails, -1e-4)) + 1, finite))


def law_figure(statistic: CompleteStatistic, law: Law) -> Figure:
    design, name, has_ties = statistic.design, statistic.symbol, statistic.given.has_ties
    values, label = statistic.values(law.multiples), statistic.tabulated.removeprefix("values of ")
    figure, (body, tail) = new_figure(10, 4, columns=2)
    figure.suptitle(f"Exact null distribution at {design}{', given the ties' if has_ties else ''}")
    shown = visible(statistic, law)
    draw_probabilities(body, values[shown], law.probabilities[shown], BLUE, "exact")
    body.set(xlabel=label, ylabel="probability", ylim=(0, None))

    shown = slice(shown.start, min(int(np.searchsorted(-law.tails, -1e-10)) + 1, np.isfinite(values).sum()))
    tail.step(values[shown], law.tails[shown], where="pre", color=INK, label="exact", zorder=3, lw=1)
    first, last = statistic.naturals(law.multiples[shown][[0, -1]])
    t = np.linspace(first, last, 300)
    for formula in dict.fromkeys((statistic.formula_names[0], statistic.formula_names[-1])):
        if not statistic.formula(formula).undefined(design):
            tail.plot(statistic.shown(t), statistic.formula(formula).tails(design, t), **look_of(formula))
    tail.set(xlabel=label, ylabel=f"P({name} ≥ value)", yscale="log")
    tail.legend(frameon=False)
    return figure
