"""The figure of a null distribution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exactfried.approx.family import CHI2, FL
from exactfried.core.arrays import Floats
from exactfried.core.law import Law
from exactfried.report.formats.canvas import BLUE, INK, look_of, new_figure

_MOST_STEMS = 3000


def draw_probabilities(panel: Axes, values: Floats, probabilities: Floats, colour: str, label: str) -> None:
    if len(values) > _MOST_STEMS:  # Thousands of stems merge, so keep the tallest of each few.
        starts = np.arange(0, len(values), -(-len(values) // _MOST_STEMS))
        values, probabilities = values[starts], np.maximum.reduceat(probabilities, starts)
    panel.vlines(values, 0, probabilities, colour, linewidth=2.5 if len(values) < 60 else 0.8, label=label)


def visible(law: Law) -> int:
    """How many values there are before the tail is too thin to see."""
    return int(np.searchsorted(-law.tails, -1e-4)) + 1


def law_figure(law: Law, as_w: bool, has_ties: bool = False) -> Figure:
    design, name = law.design, "W" if as_w else "T"
    scale, label = (design.maximum, "Kendall's W") if as_w else (1, "Friedman statistic T")
    figure, (body, tail) = new_figure(10, 4, columns=2)
    figure.suptitle(f"Exact null distribution at {design}{', given the ties' if has_ties else ''}")
    shown = visible(law)
    draw_probabilities(body, law.values[:shown] / scale, law.probabilities[:shown], BLUE, "exact")
    body.set(xlabel=label, ylabel="probability", ylim=(0, None))

    shown = int(np.searchsorted(-law.tails, -1e-10)) + 1
    tail.step(
        law.values[:shown] / scale, law.tails[:shown], where="pre", color=INK, label="exact", zorder=3, lw=1
    )
    t = np.linspace(0, law.values[:shown][-1], 300)
    for approximation in (CHI2, FL):
        tail.plot(t / scale, approximation.tails(design, t), **look_of(approximation.name))
    tail.set(xlabel=label, ylabel=f"P({name} ≥ value)", yscale="log")
    tail.legend(frameon=False)
    return figure
