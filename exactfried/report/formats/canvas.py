"""What all figures share: their look, their colours and their saving."""

import contextlib
import io
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exactfried.core.atomic import write_whole
from exactfried.core.exceptions import warn
from exactfried.core.words import listed, printable, short_names

# Okabe and Ito's palette, which people with colour blindness can tell apart. Dashes and markers differ too.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#999999"
_LOOKS = (
    (VERMILION, ":", "v"),
    (ORANGE, "-.", "s"),
    (GREEN, "--", "D"),
    (BLUE, "-", "o"),
    (PURPLE, "-", "x"),
)
_SPARE_LOOKS = (
    (SKY, "-", "^"),
    (INK, "--", "P"),
    (GREY, "-", "*"),
    ("#7B3294", "-.", "<"),
    ("#8C510A", ":", ">"),
)
_NAMES = (("chi2", "H"), ("FR", "MA"), ("FM", "MB"), ("FL", "LB"), ("lattice", "LA"))
_MISSING_GLYPH = r"Glyph (\d+) .*missing from"


def look_of(name: str, marked: bool = False) -> dict[str, Any]:
    """The line style of an approximation or of a power method, the same in every figure."""
    looks = (look for look, names in zip(_LOOKS, _NAMES, strict=True) if name in names)
    colour, dashes, marker = next(looks, (SKY, "--" if name == "SA" else "-", "^"))
    return {"color": colour, "linestyle": dashes, "label": name} | ({"marker": marker} if marked else {})


def looks_of(names: Sequence[str], marked: bool = False) -> dict[str, dict[str, Any]]:
    """As `look_of`, where some names are those of a user's functions. Each of these gets its own look."""
    looks, spare = {name: look_of(name, marked) for name in names}, itertools.cycle(_SPARE_LOOKS)
    own = [name for name in names if all(name != built_in for built_in, _ in _NAMES)]
    for name, label, (colour, dashes, marker) in zip(own, literals(own, 20), spare, strict=False):
        looks[name] = {
            "color": colour,
            "linestyle": dashes,
            "label": label,
            "marker": marker if marked else "",
        }
    return looks


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def literals(labels: Sequence[str], most: int = 30) -> list[str]:
    """A user's labels, which Matplotlib must not read as mathematics."""
    short = short_names(map(printable, labels), most)
    return [short[printable(label)].replace("$", r"\$") for label in labels]


@contextlib.contextmanager
def one_font_warning() -> Iterator[None]:
    """Matplotlib warns of each character that its fonts lack, each time that it measures or draws it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", _MISSING_GLYPH)
        yield
    missing = set()
    for one in caught:
        if glyph := re.match(_MISSING_GLYPH, str(one.message)):
            missing.add(chr(int(glyph[1])))
        else:
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    if missing:
        warn(f"The figure's fonts lack {listed(sorted(missing))}, so it shows boxes in their place.")


def image_of(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    """PNG, SVG or PDF, without dates or links, so that equal figures give equal files."""
    image = io.BytesIO()
    unset = {"png": ["Software"], "svg": ["Date", "Creator"], "pdf": ["CreationDate", "Creator"]}[kind]
    # Many publishers refuse a PDF with the default, Type 3 fonts.
    with matplotlib.rc_context({"svg.hashsalt": "exactfried", "pdf.fonttype": 42}):
        figure.savefig(image, format=kind, dpi=dpi, metadata=dict.fromkeys(unset))
    return image.getvalue()


@one_font_warning()
def save(figure: Figure, path: Path) -> None:
    write_whole(path, image_of(figure, path.suffix[1:].lower()))
