"""The critical-difference diagram (Demšar, 2006).

Each treatment hangs from its mean rank on a stem, and a bar across the stems joins treatments that were not
found to differ. In the axis, x is the mean rank and y is the layout's.
"""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from exactfried.core.atomic import write_whole
from exactfried.core.exceptions import InputError
from exactfried.core.words import runs_of
from exactfried.data.table import find_name, places_of
from exactfried.inference.outcome import Outcome
from exactfried.inference.pairwise.comparison import CriticalDifference
from exactfried.report.formats.canvas import BLUE, INK, VERMILION, image_of, one_font_warning
from exactfried.report.results.diagram_layout import ARM, FRAME, OVERHANG, DiagramLayout

MOST_TREATMENTS = 100
_STEM_GREY = "#666666"
_HIGHLIGHT_FILL = "#fbe9dc"
_MOST_ZOOM = 1.5
_RULER_Y = -23.0


def check_drawable(k: int) -> None:
    if k > MOST_TREATMENTS:
        raise InputError(f"A diagram shows up to {MOST_TREATMENTS} treatments, and there are {k:,}.")


def find_highlighted(groups: Sequence[Sequence[str]], wanted: Sequence[object]) -> set[str]:
    """The treatments that the user means, given each group's. Only a name that no group has is an error."""
    found = set()
    for name in wanted:
        holders = [names for names in groups if places_of(names, name)] or groups[:1]
        found |= {names[find_name(names, name, "treatment")] for names in holders}
    return found


@one_font_warning()
def save_diagram(
    result: Outcome, path: Path, title: bool = True, caption: bool = True, highlighted: Collection[str] = ()
) -> None:
    _draw_at_natural_size(DiagramLayout(result, title, caption, highlighted), figure := Figure())
    write_whole(path, image_of(figure, path.suffix[1:].lower(), dpi=300))


def draw_diagram(
    result: Outcome,
    ax: Axes | None,
    title: bool = True,
    caption: bool = True,
    highlighted: Collection[str] = (),
) -> Axes:
    if result.pairwise is None:
        raise InputError('A diagram shows pairwise tests. Run the test with posthoc="holm" or another.')
    check_drawable(result.k)
    layout = DiagramLayout(result, title, caption, highlighted)
    if ax is None:
        from matplotlib import pyplot

        return _draw_at_natural_size(layout, pyplot.figure())
    if not isinstance(ax, Axes):
        raise InputError(
            "A diagram is drawn into one Matplotlib axis. To save it, use the axis's figure.savefig."
        )
    return _Drawing(layout, ax).draw()


def _draw_at_natural_size(layout: DiagramLayout, figure: Figure) -> Axes:
    figure.set_size_inches(layout.width / 72, layout.height / 72)
    figure.set_layout_engine("none")
    return _Drawing(layout, figure.add_axes((0, 0, 1, 1))).draw()


class _Drawing:
    """A layout in the middle of an axis, as large as that allows."""

    def __init__(self, layout: DiagramLayout, ax: Axes) -> None:
        self.layout, self.ax = layout, ax
        width, height = np.array(ax.bbox.size) * 72 / ax.figure.dpi
        self.zoom = min(width / layout.width, height / layout.height, _MOST_ZOOM)
        spare_x, spare_y = (width / self.zoom - layout.width) / 2, (height / self.zoom - layout.height) / 2
        ax.set_xlim(*self._ranks([-layout.sides[0] - spare_x, layout.length + layout.sides[1] + spare_x]))
        ax.set_ylim(layout.top + layout.height + spare_y, layout.top - spare_y)
        ax.set_axis_off()

    def draw(self) -> Axes:
        layout = self.layout
        self._draw_scale()
        if critical := layout.result.critical_difference:
            self._draw_ruler(critical)
        for place in range(len(layout.names)):
            self._draw_treatment(place)
        for number, (group, y) in enumerate(zip(layout.groups, layout.levels, strict=True), 1):
            self._draw_bar(group, y, f"bar-{number}")
        if layout.title:
            self._text(layout.length / 2, layout.top + 12, layout.title, ha="center", gid="title")
        if caption := "\n".join(layout.caption):
            middle = layout.width / 2 - layout.sides[0]
            self._text(middle, layout.bottom, caption, -1, ha="center", va="top", gid="caption")
        return self.ax

    def _draw_scale(self) -> None:
        layout = self.layout
        self._line([0, layout.length], 0, 0.9, solid_capstyle="projecting")
        locator = MaxNLocator(int(layout.length / 20), integer=True, steps=[1, 2, 5, 10])
        numbered = {1, *locator.tick_values(layout.low, layout.high)}
        for rank in range(layout.low, layout.high + 1):
            x = (rank - layout.low) * layout.per_rank
            self._line([x, x], [0, -4 if rank in numbered else -2], 0.7)
            if rank in numbered:
                self._text(x, -7, str(rank), ha="center")

    def _draw_ruler(self, critical: CriticalDifference) -> None:
        """From the scale's left end, or to both sides of the control as far as the scale goes."""
        marks, length = self.layout.ruler, self.layout.length
        shown = np.clip(marks, 0, length)
        self._line(shown[[0, -1]], _RULER_Y, 1.1, VERMILION, gid="critical-difference")
        for x in marks[np.isclose(marks, shown)]:
            self._line([x, x], [_RULER_Y - 2.5, _RULER_Y + 2.5], 1.1, VERMILION)
        label = f"CD {'=' if critical.method == 'exact' else '≈'} {critical.mean_ranks:#.3g}"
        x, align = (shown[0] - 4, "right") if shown[0] > length - shown[-1] else (shown[-1] + 4, "left")
        self._text(x, _RULER_Y, label, -1, ha=align, va="center_baseline")

    def _draw_treatment(self, place: int) -> None:
        layout = self.layout
        stem, row, weight = layout.stems[place], layout.rows[place], layout.weights[place]
        side, inner, outer = (-1, "left", "right") if place < layout.on_left else (1, "right", "left")
        end = layout.length + ARM if side > 0 else -ARM
        width, colour = (1.2, INK) if weight == "bold" else (0.6, _STEM_GREY)
        frame: dict[str, Any] = {}
        if layout.highlights[place]:  # The frame, the diamond and the thick stem show without colour too.
            width, colour = 1.7, VERMILION
            box = f"round,pad={FRAME / layout.font_size:.3f}"
            frame = {"bbox": {"boxstyle": box, "fc": _HIGHLIGHT_FILL, "ec": colour, "lw": self.zoom}}
            diamond = {"marker": "D", "ms": 4.5 * self.zoom, "mew": 0, "zorder": 3}
            self._line([layout.places[place]], 0, 0, colour, gid=f"highlight-{place + 1}", **diamond)
        path = [layout.places[place], stem, stem, end], [0, layout.fan, row, row]
        self._line(*path, width, colour, gid=f"stem-{place + 1}")
        label, gid = layout.labels[place], f"name-{place + 1}"
        # Centring would follow each name's own descenders, and so set single lines unevenly.
        y, align = (row, "center") if "\n" in label else (row + 0.3 * layout.font_size, "baseline")
        self._text(end + 3 * side, y, label, ha=outer, va=align, weight=weight, gid=gid, **frame)
        self._text(end - side, row - 1.8, f"{layout.ranks[place]:.2f}", -2, ha=inner)

    def _draw_bar(self, group: list[int], y: float, gid: str) -> None:
        """Where any group has gaps, all bars have dots, and are faint across their gaps."""
        stems = self.layout.stems
        if not self.layout.has_gaps:
            self._line(stems[[group[0], group[-1]]] + [-OVERHANG, OVERHANG], y, 2.8, BLUE, gid=gid)
            return
        self._line(stems[group], y, 0.6, BLUE, gid=gid, marker="o", ms=4 * self.zoom, mew=0)
        for run in runs_of(group):
            self._line(stems[[run[0], run[-1]]], y, 2.0, BLUE)

    def _ranks(self, x: Any) -> Any:
        return self.layout.low + np.asarray(x) / self.layout.per_rank

    def _line(self, x: Any, y: Any, width: float, colour: str = INK, **style: Any) -> None:
        plain: dict[str, Any] = {"ls": "-", "marker": "", "solid_capstyle": "butt"}  # in any user's style
        x, y = np.broadcast_arrays(self._ranks(x), y)
        self.ax.plot(x, y, lw=width * self.zoom, color=colour, **plain | style)

    def _text(self, x: float, y: float, text: str, larger: float = 0, **style: Any) -> None:
        size = (self.layout.font_size + larger) * self.zoom
        style |= {"parse_math": False, "usetex": False, "color": INK, "linespacing": 1.1}
        self.ax.text(float(self._ranks(x)), y, text, fontsize=size, family=self.layout.families, **style)
