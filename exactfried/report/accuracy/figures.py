"""The figures of the report. Each is narrow enough for a phone; the page sets them side by side."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from exactfried.accuracy.errors import ErrorRow
from exactfried.accuracy.findings import distance, size_ratio
from exactfried.approx.family import FAMILY, Approximation
from exactfried.core.law import Law
from exactfried.report.formats.canvas import INK, look_of, new_figure

_RATIO_BOUNDS = (0, 0.5, 0.75, 0.9, 1.1, 1.25, 1.5, 1e9)
_ROUND_BLOCKS = (2, 3, 5, 10, 20, 50, 100, 200, 500, 1000)
LEAST_TAIL = 1e-12


def size_map(rows: Sequence[ErrorRow]) -> Figure:
    """True size over K and B, for one approximation and level."""
    ks, bs = sorted({row["k"] for row in rows}), sorted({row["b"] for row in rows})
    ratios = np.full((len(ks), len(bs)), np.nan)
    for row in rows:
        ratios[ks.index(row["k"]), bs.index(row["b"])] = (
            np.nan if (ratio := size_ratio(row)) is None else ratio
        )
    colours = matplotlib.colormaps["RdBu_r"](np.linspace(0.05, 0.95, len(_RATIO_BOUNDS) - 1))
    colours[len(colours) // 2] = (0.87, 0.87, 0.87, 1)  # Grey, so that white means "not computed".
    figure, (panel,) = new_figure(4.8, 3.8)
    edges = np.r_[bs[0] - 0.5, (np.array(bs[1:]) + bs[:-1]) / 2, bs[-1] + 0.5]
    norm = BoundaryNorm(_RATIO_BOUNDS, len(colours))
    mesh = panel.pcolormesh(
        edges, np.arange(len(ks) + 1) - 0.5, ratios, cmap=ListedColormap(colours), norm=norm
    )
    panel.set(xscale="log", xlabel="blocks B", ylabel="treatments K")
    panel.set_title(f"{rows[0]['approximation']} at α = {rows[0]['alpha']:g}")
    ticks = bs if len(bs) < 9 else [b for b in _ROUND_BLOCKS if bs[0] <= b <= bs[-1]] or [bs[0], bs[-1]]
    panel.set_xticks(ticks, map(str, ticks))
    panel.xaxis.set_minor_locator(NullLocator())
    places = range(0, len(ks), 1 + len(ks) // 14)
    panel.set_yticks(places, [str(ks[place]) for place in places])
    figure.colorbar(mesh, ticks=_RATIO_BOUNDS[1:-1], format="%g", label="true size / α")
    return figure


def error_curves(rows: Sequence[ErrorRow]) -> Figure:
    """The error of the p-value at the critical value against B, for one K and level."""
    figure, (panel,) = new_figure(4.8, 3.6)
    for name in dict.fromkeys(row["approximation"] for row in rows):
        points = [
            (row["b"], max(value, 1e-5))
            for row in rows
            if row["approximation"] == name and (value := distance(row))
        ]
        if points:
            panel.plot(*zip(*points, strict=True), linewidth=1, markersize=3, **look_of(name, marked=True))
    panel.set(xlabel="blocks B", ylabel="|error| of the p-value (%)", yscale="log")
    panel.set_title(f"K = {rows[0]['k']}, at the critical value for α = {rows[0]['alpha']:g}")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside lower center", ncols=5, frameon=False, columnspacing=1, fontsize=9)
    return figure


def tail_figure(law: Law, approximations: Sequence[Approximation]) -> Figure:
    """The exact tail against the curves, and each curve's relative error."""
    design = law.design
    shown = np.flatnonzero(law.tails >= LEAST_TAIL)
    shown = shown[:: 1 + len(shown) // 600]
    t, exact = law.values[shown], law.tails[shown]
    figure, (tails, errors) = new_figure(4.8, 6.2, rows=2)
    tails.step(t, exact, where="pre", color=INK, linewidth=1, label="exact", zorder=3)
    for one in approximations:
        if one.undefined(design):
            continue
        approximate = one.tails(design, t)
        if one.name in FAMILY:
            tails.plot(t, np.where(approximate > 0, approximate, np.nan), **look_of(one.name))
        upper = exact <= 0.5
        errors.plot(exact[upper], 100 * (approximate / exact - 1)[upper], linewidth=1, **look_of(one.name))
    tails.set(
        title=f"K = {design.k}, B = {design.b}",
        xlabel="Friedman statistic T",
        ylabel="P(T ≥ value)",
        yscale="log",
    )
    tails.set_ylim(exact[-1] / 10, 2)
    tails.legend(frameon=False, fontsize=9, loc="lower left")
    errors.axhline(0, color=INK, linewidth=0.6)
    errors.set(xlabel="exact p-value", ylabel="relative error of the p-value (%)", xscale="log")
    errors.set_yscale("symlog", linthresh=1)
    errors.set_ylim(-150, 1500)
    errors.set_yticks(
        [-100, -10, -1, 0, 1, 10, 100, 1000], ["−100", "−10", "−1", "0", "1", "10", "100", "1000"]
    )
    errors.invert_xaxis()
    figure.legend(
        *errors.get_legend_handles_labels(),
        loc="outside lower center",
        ncols=5,
        frameon=False,
        columnspacing=1,
        fontsize=9,
    )
    return figure
