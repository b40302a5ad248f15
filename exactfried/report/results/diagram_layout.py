"""Where everything stands in a critical-difference diagram: x from the scale's left end, y down from it.

Lengths are in points, at the diagram's natural size. Stems that would touch fan out below the scale, so that
a bar's members are never in doubt, even where mean ranks are equal.
"""

import contextlib
import math
import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.textpath import text_to_path

from exactfried.core.words import counted, listed, printable, quoted, runs_of
from exactfried.inference.outcome import Outcome
from exactfried.inference.pairwise.posthoc import reversals
from exactfried.report.results.comparisons import side_word, tests_name

OVERHANG = 2.0  # of a bar beyond its outer stems
ARM = 26.0  # from the end of the scale to the names, with room for the mean ranks
FRAME = 2.5  # between a highlighted name and its frame
_STEM_GAP, _BAR_GAP, _MARGIN = 6.0, 6.0, 4.0
_LEAST_SIDE = 55.0  # so that the label of a long critical difference fits
_SLACK = 1.08  # Text on a screen can be this much wider than its outline.
_LINE_CHARACTERS, _MOST_LINES = 28, 3  # of a name
_LINE = re.compile(rf".{{1,{_LINE_CHARACTERS}}}(?:$|[ _/,(-])|.{{{_LINE_CHARACTERS}}}")


class DiagramLayout:
    """Treatments are in the order of their mean ranks."""

    def __init__(
        self, result: Outcome, title: bool = True, caption: bool = True, highlighted: Collection[str] = ()
    ) -> None:
        self.result, k = result, result.k
        self.names = sorted(result.mean_ranks, key=result.mean_ranks.__getitem__)
        self.ranks = np.array([result.mean_ranks[name] for name in self.names])
        self.highlights = [name in highlighted for name in self.names]
        bold = highlighted if result.control is None else [result.control]  # The caption says which it is.
        self.weights = ["bold" if name in bold else "normal" for name in self.names]
        self.labels = _labels(self.names)
        self.groups = _groups(result, self.names)
        self.has_gaps = any(len(runs_of(group)) > 1 for group in self.groups)
        self.font_size = 9.0 if k <= 24 else 8.0
        self.families = _families("".join(self.labels) + printable(result.group or ""))
        self.length = max(min(150 + 10.0 * k, 270), 1.25 * _STEM_GAP * k)  # of the scale
        self._place_scale()
        self._place_stems()
        self._place_names(self._place_bars())
        self.title = f"Mean rank ({result.rank_meaning})" if title else ""
        self.caption = self._caption() if caption else []
        self.top = (-32.0 if result.critical_difference else -18.0) - (16 if title else 0)
        self.height = self.bottom + 1.3 * (self.font_size - 1) * len(self.caption) + _MARGIN - self.top

    def _place_scale(self) -> None:
        """From 1 to K or, with many treatments, the part in use; and the marks of the critical difference."""
        result, self.low, self.high = self.result, 1, self.result.k
        reach = result.critical_difference.mean_ranks if result.critical_difference else 0
        centres = [] if result.control is None else [result.mean_ranks[result.control]]
        around = [centre + side * reach for centre in centres for side in _ruler_sides(result)]
        if result.k > 10:
            ends, least_span = [*self.ranks, *around], max(math.ceil(reach), 1)
            self.low = min(max(math.floor(min(ends)), 1), result.k - least_span)
            self.high = min(max(math.ceil(max(ends)), self.low + least_span), result.k)
        self.per_rank = self.length / (self.high - self.low)
        self.ruler = (np.array(around) - self.low if around else np.array([0, reach])) * self.per_rank

    def _place_stems(self) -> None:
        """Place each treatment's stem at its mean rank, and spread crowded stems evenly to both sides."""
        self.places, offsets = (self.ranks - self.low) * self.per_rank, _STEM_GAP * np.arange(self.result.k)
        packed = self.places - offsets  # Stems keep their gap if this never falls.
        pushed = (np.maximum.accumulate(packed) + np.minimum.accumulate(packed[::-1])[::-1]) / 2
        self.stems = offsets + np.clip(pushed, 0, self.length - offsets[-1])
        self.fan = min(4 + 0.7 * float(np.abs(self.stems - self.places).max()), 30)

    def _place_bars(self) -> float:
        """Each takes the first level with room for it. Returns where they end."""
        ends: list[float] = []
        self.levels = []
        for group in self.groups:
            start = self.stems[group[0]] - 2 * OVERHANG - 1.5 * _STEM_GAP
            level = next((level for level, end in enumerate(ends) if end < start), len(ends))
            ends[level : level + 1] = [self.stems[group[-1]]]
            self.levels.append(self.fan + 6 + level * _BAR_GAP)
        return self.fan + 8 + len(ends) * _BAR_GAP

    def _place_names(self, start: float) -> None:
        """In two columns of about one height, the outermost stem's name highest, so that no lines cross."""
        heights = self.font_size * (1.45 + 1.15 * np.array([label.count("\n") for label in self.labels]))
        heights += FRAME * np.array(self.highlights)
        above = np.cumsum(heights)
        self.on_left = min(int(np.abs(above - above[-1] / 2 - 0.01).argmin()) + 1, self.result.k - 1)
        left = np.arange(self.result.k) < self.on_left
        self.rows = start + np.where(left, above - heights / 2, above[-1] - above + heights / 2)
        self.bottom = float((self.rows + heights / 2).max()) + 8
        widths = np.array(
            [self._width(label, 0, weight) for label, weight in zip(self.labels, self.weights, strict=True)]
        )
        widths += 2 * FRAME * np.array(self.highlights)
        self.sides = [max(_MARGIN + widths[side].max() + 3 + ARM, _LEAST_SIDE) for side in (left, ~left)]
        self.width = self.length + sum(self.sides)

    def _caption(self) -> list[str]:
        lines = []
        for sentence in self._sentences():
            count = math.ceil(self._width(sentence, -1) / (self.width - 2 * _MARGIN))
            lines += textwrap.wrap(sentence, len(sentence) // count + (8 if count > 1 else 0))
        return lines

    def _sentences(self) -> Iterator[str]:
        result, has_control = self.result, self.result.control is not None
        if result.group is not None:
            yield f"Group {quoted(result.group, 120)}."
        holes = ", some cells missing" if result.is_incomplete else ""
        yield f"{tests_name(result)}; α = {result.alpha:g}, {counted(result.b, 'block')}{holes}."
        bars = "A bar joins treatments that were not found to differ"
        side = side_word(result)
        differ = f"lie {side}" if side else "differ from"
        if has_control:
            bars = f"The bar joins the control (bold) to those not found to {differ} it"
        if not self.groups:
            bars = f"All treatments {differ} the control (bold)" if has_control else "All treatments differ"
        yield f"{bars}; dots mark its members." if self.has_gaps else f"{bars}."
        if unable := sum(not one.can_differ for one in result.pairwise or ()):
            yield f"Too few blocks are shared for {counted(unable, 'pair')} ever to differ."
        if found := reversals(result.pairwise or ()):
            yield f"Against the order of the mean ranks, {listed(found, 4)}."

    def _width(self, text: str, larger: float, weight: str = "normal") -> float:
        font = font_manager.FontProperties(family=self.families, size=self.font_size + larger, weight=weight)
        sizes = (text_to_path.get_text_width_height_descent(line, font, False) for line in text.split("\n"))
        return _SLACK * max(width for width, _, _ in sizes)


def _ruler_sides(result: Outcome) -> tuple[int, ...]:
    """Where a control's critical difference has marks: at the control, and on each side that is tested."""
    if not side_word(result):
        return -1, 0, 1
    return (-1, 0) if (result.alternative == "greater") == (result.best == "high") else (0, 1)


def _groups(result: Outcome, names: Sequence[str]) -> list[list[int]]:
    """The places of each bar's members: those with one letter, or the control and all that are like it."""
    apart = {one.first for one in result.pairwise or () if one.differs}
    members = defaultdict(list)
    for place, name in enumerate(names):
        if name not in apart or result.letters:
            for letter in result.letters[name] if result.letters else [""]:
                members[letter].append(place)
    return sorted(group for group in members.values() if len(group) > 1)


def _labels(names: Sequence[str]) -> list[str]:
    """Long names are wrapped, and lose their middle unless that is where they differ."""
    labels = [_wrapped(name, _MOST_LINES) for name in names]
    uses = Counter(labels)
    return [
        label if uses[label] == 1 else _wrapped(name, 12) for name, label in zip(names, labels, strict=True)
    ]


def _wrapped(name: str, most_lines: int) -> str:
    text = printable(name)
    for kept in range(min(len(text), _LINE_CHARACTERS * most_lines), 0, -1):
        short = text if kept == len(text) else f"{text[: kept // 2]}…{text[-kept // 2 :]}"
        if len(lines := _LINE.findall(short)) <= most_lines:
            return "\n".join(map(str.strip, lines))
    return text


def _families(text: str) -> list[str]:
    """Matplotlib's font, and installed ones for the characters that it lacks, such as Chinese."""
    families = list(matplotlib.rcParams["font.family"])
    usual = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    missing = {ord(char) for char in text.replace("\n", "")} - usual.get_charmap().keys()
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name):
        if (
            missing
            and entry.style == "normal"
            and not entry.name.replace(" ", "").lstrip(".").startswith("LastResort")
        ):
            with contextlib.suppress(OSError, RuntimeError):  # The list of fonts may be out of date.
                if found := missing & font_manager.get_font(entry.fname).get_charmap().keys():
                    families.append(entry.name)
                    missing -= found
    return families
