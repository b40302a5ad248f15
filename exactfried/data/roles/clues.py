"""Signs other than arithmetic that a line is a summary: its label, its place and the look of its values."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats
from exactfried.data.roles import names
from exactfried.data.roles.arithmetic import MOST_AT_AN_END
from exactfried.data.roles.statistics import holds_ranks, median_of, printed_units
from exactfried.data.roles.weights import Weight

_MOST_NAMED = 5000  # Of more lines than this, only the names at the ends are read.
_MOST_CELLS = 10**7


class Clue(NamedTuple):
    weight: float
    reason: str
    always_warns: bool = False  # whatever the sum of the weights


@dataclass(frozen=True)
class Lines:
    """The rows of a table, or its columns."""

    values: Floats  # lines × cells
    labels: Sequence[str] | None
    are_treatments: bool  # A treatment may well be called "median", or differ from the rest. A block seldom.
    first_apart: int | None = None  # the first line after an empty row

    def cut(self, kept: Array) -> "Lines":
        if kept.all():
            return self
        labels = self.labels and [self.labels[place] for place in np.flatnonzero(kept).tolist()]
        return Lines(self.values[kept], labels, self.are_treatments)


def mask_of(places: Iterable[int], count: int) -> Array:
    mask = np.zeros(count, bool)
    mask[[*places]] = True
    return mask


def ends_of(active: Array, marked: Array) -> set[int]:
    """The first and last line, and those that have only marked lines between them and an end."""
    places, ends = np.flatnonzero(active), set()
    for inwards in (places[:MOST_AT_AN_END], places[::-1][:MOST_AT_AN_END]):
        for place in inwards.tolist():
            ends.add(place)
            if not marked[place]:
                break
    return ends


def clues_of(lines: Lines, active: Array) -> dict[int, list[Clue]]:
    """By the place of each active line that has any."""
    clues: dict[int, list[Clue]] = {}
    for line, clue in (
        *_label_clues(lines, active),
        *_gap_clues(lines, active),
        *_ranking_clues(lines, active),
    ):
        clues.setdefault(line, []).append(clue)
    nearly = dict(_nearly_summing(lines, active))
    for line, clue in (*_value_clues(lines, active, set(clues)), *nearly.items()):
        if nearly.get(line, clue) is clue:  # A near mean looks like a mean, and that says nothing more.
            clues.setdefault(line, []).append(clue)
    return clues


def _label_clues(lines: Lines, active: Array) -> Iterator[tuple[int, Clue]]:
    if not (labels := lines.labels):
        return
    places = np.flatnonzero(active).tolist()
    if len(places) > _MOST_NAMED:
        places = places[:100] + places[-100:]
    named = [place for place in places if names.has_summary_word(labels[place])]
    if len(named) < len(places) - 1:  # "Mean A", "Mean B" and "Mean C" are treatments, where nothing else is.
        foot = [*itertools.takewhile(lambda p: p in named or names.FOOT.is_all_of(labels[p]), places[::-1])]
        foot = [] if lines.are_treatments else foot  # A summary that is out of date keeps its name and place.
        for place in {*named, *foot}:
            weight = _name_weight(labels[place], lines.are_treatments) if place in named else 0.0
            yield place, Clue(weight, "is named like a summary", always_warns=place in foot)
    if lines.are_treatments:
        return
    for place in places[-3:]:
        if names.TEST.is_in(labels[place]) and not any(map(str.isdigit, labels[place])):
            yield place, Clue(Weight.SUMMARY_WORD, "is named like a statistical test")
    blank = [place for place in places if not labels[place]]
    if len(blank) < 0.8 * len(places):
        for place in blank:
            yield place, Clue(Weight.NO_LABEL, "has no label")
    if form := names.series_form([labels[place] for place in places]):
        for place in places:
            label = labels[place]
            if label and not any(map(str.isdigit, label)) and names.form_of(label) != form:
                yield place, Clue(Weight.ODD_LABEL, "is not labelled like the others")


def _name_weight(label: str, is_treatment: bool) -> float:
    if names.ALSO_A_NAME.is_all_of(label) or (is_treatment and not names.SUMMARY.is_in(label)):
        return Weight.AMBIGUOUS_NAME
    if names.is_summary_name(label) and not is_treatment:
        return Weight.BLOCK_NAMED_SUMMARY
    return Weight.SUMMARY_WORD


def _gap_clues(lines: Lines, active: Array) -> Iterator[tuple[int, Clue]]:
    if lines.first_apart is not None and not lines.are_treatments:
        below = [place for place in range(lines.first_apart, len(active)) if active[place]]
        for place in below if len(below) <= min(4, active.sum() / 3) else ():
            yield place, Clue(Weight.AFTER_A_GAP, "stands apart from the table")


def _ranking_clues(lines: Lines, active: Array) -> Iterator[tuple[int, Clue]]:
    """Whatever judges do with ties, they give no fractions but halves, and no rank beyond 1 to K."""
    values, k = lines.values, lines.values.shape[1]
    if lines.are_treatments or len(values) > _MOST_NAMED or not 2 < k < 200:
        return
    if (holds_ranks(values) & active).sum() >= max(4, 0.6 * active.sum()):
        is_stray = ((values < 1) | (values > k) | (values % 0.5 > 0)).any(axis=1)
        for place in np.flatnonzero(active & is_stray).tolist():
            yield place, Clue(Weight.NO_RANKING, "is no ranking like the others")


def _nearly_summing(lines: Lines, active: Array) -> Iterator[tuple[int, Clue]]:
    """Lines that equal the mean or sum of the others in most cells, where that cannot be chance."""
    places, values = np.flatnonzero(active), lines.values[active]
    count, cells = values.shape
    if count < 3 or cells < 4 or values.size > _MOST_CELLS:
        return
    total, spread = values.sum(axis=0), values.std(axis=0)
    for own in range(count) if lines.are_treatments and count < 50 else [count - 1]:
        rest, digit = total - values[own], np.fmin.reduce(printed_units(values[own, :200]))
        for name, summary in (("mean", rest / (count - 1)), ("sum", rest)):
            fits = np.abs(values[own] - summary) <= 0.501 * digit
            telling = np.count_nonzero(fits & (spread > 10 * digit))
            if max(2, cells / 2) < telling and not fits.all():
                misses = cells - int(fits.sum())
                where = "all but one cell" if misses == 1 else f"most cells ({cells - misses:,} of {cells:,})"
                reason = f"equals the {name} of the others in {where}"
                yield int(places[own]), Clue(Weight.NEARLY_A_SUMMARY, reason, always_warns=True)


def _value_clues(lines: Lines, active: Array, marked: set[int]) -> Iterator[tuple[int, Clue]]:
    """For the lines at the ends, and those that are `marked` by another clue."""
    places = np.flatnonzero(active).tolist()
    ends = ends_of(active, mask_of(marked, len(active)))
    outer = ends if len(places) < 8 else {*ends, *places[-3:]}
    inner = [place for place in places[:: len(places) // 1000 + 1] if place not in outer]
    for place in sorted(ends | marked if len(marked) < 50 else ends):
        others = inner if len(inner) >= 4 else [p for p in places[:1000] if p != place and p not in marked]
        own, rest = lines.values[place, :200], lines.values[others, :200]
        known = ~np.isnan(own) & ((~np.isnan(rest)).sum(axis=0) >= 2)
        clue = _look(own[known], rest[:, known], lines.are_treatments) if known.sum() >= 2 else None
        if clue and (place in marked or clue.weight > Weight.AMID_THE_OTHERS):
            yield place, clue


def _look(own: Floats, rest: Floats, is_treatment: bool) -> Clue | None:
    low, high = np.fmin.reduce(rest), np.fmax.reduce(rest)
    if ((low <= own) & (own <= high)).all():
        is_finer = printed_units(own) < np.fmin.reduce(printed_units(rest), axis=None) / 2
        if np.mean(is_finer & (own % 0.5 > 0)) >= 0.5:  # Tied ranks end in .5.
            weight = Weight.MORE_DECIMALS if rest.size >= 9 else Weight.HINT_OF_VALUES
            return Clue(weight, "lies amid the others, with more decimals")
        if is_treatment and len(own) > 3:
            return Clue(Weight.AMID_THE_OTHERS, "always lies amid the others")
    elif not is_treatment and len(rest) > 2 and (spans := _spans_outside(own, low, high)) > 1:
        weight = Weight.FAR_OUTSIDE if spans > (2 if len(rest) > 5 else 5) else Weight.HINT_OF_VALUES
        return Clue(weight, "lies far outside the range of the others")
    return None


def _spans_outside(own: Floats, low: Floats, high: Floats) -> float:
    """How many times the others' range a line lies beyond it; 0 unless every cell is half a range away.
    The scale is like the logarithm's, since sizes and times spread over powers of ten."""
    size = np.maximum(np.abs(low), np.abs(high)) / 30 + np.where(low <= 0, high - low, 0) + 1e-150
    own, low, high = (np.arcsinh(part / size) for part in (own, low, high))
    span, gap = np.maximum(high - low, median_of(high - low)), np.maximum(own - high, low - own)
    return median_of(gap / span) if np.all(gap > span / 2) and np.all(span > 0) else 0.0
