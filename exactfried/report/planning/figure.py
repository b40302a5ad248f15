"""The figure of power against the number of blocks."""

import math
from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from exactfried.planning.result import PowerResult
from exactfried.report.formats.canvas import GREY, INK, look_of, new_figure
from exactfried.report.planning.plans import study_line


def power_figure(
    blocks: Sequence[int],
    curves: Mapping[str, Sequence[float]],
    results: Sequence[PowerResult],
    target: float | None,
) -> Figure:
    """`curves` holds NaN where a power is undefined or was not computed."""
    figure, (panel,) = new_figure(8, 4.5)
    for name, powers in curves.items():
        if all(map(math.isnan, powers)):
            continue
        if name.startswith(("exact", "monte-carlo")):
            panel.plot(blocks, powers, ".-", color=INK, linewidth=0.8, label=name)
        else:
            panel.plot(blocks, powers, **look_of(name))
    if target:
        panel.axhline(target, color=GREY, linewidth=1, label=f"target {target:g}")
    answer = f"B = {results[0].b:,}" if len({one.b for one in results}) == 1 else "answers"
    panel.plot(
        [one.b for one in results],
        [one.power for one in results],
        "o",
        ms=10,
        mfc="none",
        color=INK,
        label=answer,
    )
    panel.set(xlabel="blocks B", ylabel="power", ylim=(0, 1.02))
    panel.set_title(study_line(results[0]).replace("; ", "\n", 1), fontsize=10, wrap=True)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.legend(frameon=False, loc="lower right" if results[0].power > 0.5 else "upper left")
    return figure
