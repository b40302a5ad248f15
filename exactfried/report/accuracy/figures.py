"""The figures of the report. Each is narrow enough for a phone; the page sets them side by side.

Their margins are fixed, since a layout engine draws each figure twice.
"""

import math
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from exactfried.accuracy.errors import ErrorRow
from exactfried.accuracy.findings import distance, is_formula, size_ratio
from exactfried.approx.family import Approximation
from exactfried.core.arrays import Floats
from exactfried.core.law import Law
from exactfried.report.formats.canvas import INK, literals, looks_of

LEAST_TAIL = 1e-12
_RATIO_BOUNDS = (0, 0.5, 0.75, 0.9, 1.1, 1.25, 1.5, 1e9)
_WIDTH, _LEGEND_ROW = 4.8, 0.22  # inches
_MAP_BOX = _LEFT, _BOTTOM, _ACROSS, _UP = 0.11, 0.12, 0.71, 0.8  # shares of the figure
_DIGIT = 0.015  # the width of one on a map's axis
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class SizeMap:
    """True size over K and B. One figure is painted anew for each approximation and level."""

    def __init__(self, designs: Mapping[int, Sequence[int]]) -> None:
        ks, bs = sorted(designs), sorted({b for own in designs.values() for b in own})
        self._rows, self._columns = ({one: place for place, one in enumerate(own)} for own in (ks, bs))
        edges = np.log(np.r_[bs[0] - 0.5, (np.array(bs[1:]) + bs[:-1]) / 2, bs[-1] + 0.5])
        # Where each K and B lies in the picture, as shares of it from the top and from the left.
        self.tops = {k: 1 - _BOTTOM - _UP * (row + 0.5) / len(ks) for k, row in self._rows.items()}
        self.lefts = {b: _LEFT + _ACROSS * float((math.log(b) - edges[0]) / np.ptp(edges)) for b in bs}

        colours = matplotlib.colormaps["RdBu_r"](np.linspace(0.05, 0.95, len(_RATIO_BOUNDS) - 1))
        colours[len(colours) // 2] = (0.87, 0.87, 0.87, 1)  # Grey, so that white means "not computed".
        self._figure = Figure(figsize=(_WIDTH, 3.9))
        self._panel = panel = self._figure.add_axes(_MAP_BOX, xlabel="blocks B", ylabel="treatments K")
        self._mesh = panel.pcolormesh(
            edges,
            np.arange(len(ks) + 1) - 0.5,
            np.zeros((len(ks), len(bs))),
            cmap=ListedColormap(colours),
            norm=BoundaryNorm(_RATIO_BOUNDS, len(colours)),
        )
        labelled = self._labelled(bs)
        panel.set_xticks(np.log(labelled), map(str, labelled), fontsize=8)
        panel.vlines(np.log(labelled), -0.5, len(ks) - 0.5, color=INK, linewidth=0.4, alpha=0.25)
        places = range(0, len(ks), 1 + len(ks) // 25)
        panel.set_yticks(places, [str(ks[place]) for place in places], fontsize=8)
        panel.set_ylim(-0.5, len(ks) - 0.5)
        key = self._figure.add_axes((_LEFT + _ACROSS + 0.02, _BOTTOM, 0.03, _UP))
        self._figure.colorbar(self._mesh, key, ticks=_RATIO_BOUNDS[1:-1], format="%g", label="true size / α")
        key.tick_params(labelsize=8)
        _pin_labels(panel, -0.09, -0.09)

    def _labelled(self, bs: Sequence[int]) -> list[int]:
        """As many B as fit: the two ends, and then the roundest."""

        def is_apart(b: int, other: int) -> bool:
            return abs(self.lefts[b] - self.lefts[other]) > _DIGIT * (len(f"{b}{other}") / 2 + 0.8)

        round_ones = [b for b in bs if len(bs) < 30 or b < 10 or b % 5 == 0]
        chosen: list[int] = []
        for b in (bs[0], bs[-1], *sorted(round_ones, key=lambda b: (len(str(b).rstrip("0")), b % 5 != 0))):
            if all(is_apart(b, other) for other in chosen):
                chosen.append(b)
        return sorted(chosen)

    def painted(self, rows: Sequence[ErrorRow]) -> Figure:
        ratios = np.full((len(self._rows), len(self._columns)), np.nan)
        for row in rows:
            if (ratio := size_ratio(row)) is not None:
                ratios[self._rows[row["k"]], self._columns[row["b"]]] = ratio
        self._mesh.set_array(np.ma.masked_invalid(ratios))
        (name,) = literals([rows[0]["approximation"]], 24)
        self._panel.set_title(f"{name} at α = {rows[0]['alpha']:g}", y=1)
        return self._figure


def error_curves(rows: Sequence[ErrorRow]) -> Figure:
    """The error of the p-value at the critical value against B, for one K and level."""
    names = list(dict.fromkeys(row["approximation"] for row in rows))
    figure, (panel,) = _stacked_panels(1, len(names))
    for name, look in looks_of(names, marked=True).items():
        points = [
            (row["b"], math.log10(max(value, 1e-5)))
            for row in rows
            if row["approximation"] == name and (value := distance(row)) is not None
        ]
        if points:
            panel.plot(*zip(*points, strict=True), linewidth=1, markersize=3, **look)
    panel.set(xlabel="blocks B", ylabel="|error| of the p-value (%)")
    panel.set_title(f"K = {rows[0]['k']}, at the critical value for α = {rows[0]['alpha']:g}", y=1)
    panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    _show_powers(panel, "y")
    _add_legend(figure, panel)
    return figure


def tail_figure(law: Law, approximations: Sequence[Approximation]) -> Figure:
    """The exact tail against the curves, and each curve's relative error."""
    design = law.design
    shown = np.flatnonzero(law.tails >= LEAST_TAIL)
    shown = shown[:: 1 + len(shown) // 600]
    t, exact = law.values[shown], law.tails[shown]
    figure, (tails, errors) = _stacked_panels(2, len(approximations) + 1)
    (steps,) = tails.step(t, np.log10(exact), where="pre", color=INK, linewidth=1, label="exact", zorder=3)
    looks, upper = looks_of([one.name for one in approximations]), exact <= 0.5
    for one in approximations:
        if one.undefined(design):
            continue
        approximate = one.tails(design, t)
        if is_formula(one.name):
            tails.plot(t, _logarithms(approximate), **looks[one.name])
        percents = 100 * (approximate / exact - 1)
        errors.plot(np.log10(exact[upper]), percents[upper], linewidth=1, **looks[one.name])
    tails.set(xlabel="Friedman statistic T", ylabel="P(T ≥ value)", ylim=(math.log10(exact[-1]) - 1, 0.3))
    tails.set_title(f"K = {design.k}, B = {design.b}", y=1)
    _show_powers(tails, "y")
    _add_legend(figure, errors, steps)
    errors.axhline(0, color=INK, linewidth=0.6)
    errors.set(xlabel="exact p-value", ylabel="relative error of the p-value (%)")
    errors.set_yscale("symlog", linthresh=1)
    errors.set_ylim(-150, 1500)
    errors.set_yticks(
        [-100, -10, -1, 0, 1, 10, 100, 1000], ["−100", "−10", "−1", "0", "1", "10", "100", "1000"]
    )
    errors.minorticks_off()
    _show_powers(errors, "x")
    errors.invert_xaxis()
    return figure


def _logarithms(tails: Floats) -> Floats:
    return np.log10(np.where(tails > 0, tails, np.nan))


def _stacked_panels(count: int, legend_entries: int) -> tuple[Figure, list[Axes]]:
    """From the top down, with room for a legend beneath."""
    below, panel_height, gap = 0.65 + _LEGEND_ROW * math.ceil(legend_entries / 3), 2.4, 0.6
    height = below + count * (panel_height + gap) - 0.25
    figure, panels = Figure(figsize=(_WIDTH, height)), []
    for place in reversed(range(count)):
        bottom = below + place * (panel_height + gap)
        panels.append(panel := figure.add_axes((0.16, bottom / height, 0.81, panel_height / height)))
        panel.spines[["top", "right"]].set_visible(False)
        _pin_labels(panel, -0.14, -0.13)
    return figure, panels


def _pin_labels(panel: Axes, left: float, below: float) -> None:
    """Matplotlib would measure every tick to place them."""
    panel.yaxis.set_label_coords(left, 0.5)
    panel.xaxis.set_label_coords(0.5, below)


def _show_powers(panel: Axes, side: str) -> None:
    """Label an axis of logarithms. A true log scale has many more ticks, and typesets each slowly."""

    def power(exponent: float, _: int) -> str:
        if abs(exponent) < 4:
            return f"{float(f'{10**exponent:.3g}'):g}"
        return "10" + f"{exponent:g}".translate(_SUPERSCRIPTS)

    axis = panel.xaxis if side == "x" else panel.yaxis
    axis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 3, 5, 10]))
    axis.set_major_formatter(FuncFormatter(power))


def _add_legend(figure: Figure, panel: Axes, *first: Line2D) -> None:
    lines = [*first, *panel.lines]
    labels = [f" {line.get_label()}" for line in lines]  # Matplotlib hides a label that starts with "_".
    figure.legend(lines, labels, loc="lower center", ncols=3, frameon=False, columnspacing=1, fontsize=9)
