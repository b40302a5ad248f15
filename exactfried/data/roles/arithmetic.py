"""Lines that equal a summary of other lines in every cell, to the digits that are printed.

The lines that are summed up are the summary's *body*. A match weighs −log10 of the chance that a line of real
values would fit as well. Such a line would scatter about the others as they do about each other, so each of
its cells fits with a chance of about (the width of its rounding) / (2.5 × that scatter).
"""

import bisect
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.data.roles.statistics import holds_ranks, median_of, printed_units, summaries_of
from exactfried.data.roles.weights import Weight

MOST_AT_AN_END = 10  # summary lines
_RUNS = range(1, MOST_AT_AN_END + 1)
# How many summaries may stand before and after the body, the likeliest first.
_ENDS = sorted(
    [*((0, n) for n in _RUNS), *((n, 0) for n in _RUNS), *itertools.product((1, 2, 3), repeat=2)], key=sum
)
_MOST_TRIED = 120  # lines, each as a summary of the rest
_MOST_PAIRED = 12  # lines, among which a change from one to another is looked for
_MOST_RANKED, _MOST_COMPARED = 400, 40  # cells of a line
_MOST_CELLS = 200_000
_MOST_WORK = 600_000  # bodies × lines × cells
_FLOAT32_NOISE = 3e-7
_LEAST_TIE_CHANCE = 0.05
_SMALL_WHOLE = 10  # Whole numbers up to this are ratings or counts: nobody prints a mean of 2.4 as 2.


class Match(NamedTuple):
    name: str
    weight: float
    body: Array  # a mask of the lines that it sums up
    is_derived: bool = False  # whether it compares two lines, as a difference does

    @property
    def reason(self) -> str:
        if (size := int(self.body.sum())) == 1:
            return "holds the ranks of the one before it"
        return f"equals the {self.name} of {size:,} others"


def find_matches(values: Floats, active: Array, suspects: Array, are_treatments: bool) -> dict[int, Match]:
    """The best match of each active line that has one. Suspects are likely to be no part of the body."""
    whole, values = values, values[:, :_MOST_RANKED]
    if values.size > _MOST_CELLS or values.shape[1] < 2 or active.sum() < 3:
        return {}
    trials: dict[bytes, Array] = {}
    for body, tried in _trials(active, suspects & active, are_treatments):
        if body.any() and tried.any():
            trials[body.tobytes()] = tried | trials.get(body.tobytes(), False)
        if len(trials) >= _MOST_WORK // values.size:
            break
    bodies = np.frombuffer(b"".join(trials), bool).reshape(len(trials), -1)
    with np.errstate(all="ignore"):
        table = _Table(values, active, are_treatments)
        found = table.matches(bodies, np.array([*trials.values()]))
    best: dict[int, Match] = {}
    for matches in found:
        for line, match in matches.items():
            unexplained = active & ~suspects & ~match.body
            unexplained[[*matches]] = False
            if not match.is_derived:
                skipped = min(int(unexplained.sum()), 3)
                match = match._replace(weight=match.weight + skipped * Weight.SKIPS_A_LINE)
            if line not in best or match.weight > best[line].weight:
                best[line] = match
    return {line: match for line, match in best.items() if _holds_throughout(whole, line, match, table)}


def _holds_throughout(values: Floats, line: int, match: Match, table: "_Table") -> bool:
    """Matches are found on the first cells. Over many more, a true one needs more slack for its rounding."""
    if values.shape[1] <= _MOST_COMPARED:
        return True
    own = values[line]
    with np.errstate(all="ignore"):
        printed = np.fmax(_last_digits(values[[line]])[0], 0) / 2 + _FLOAT32_NOISE * np.abs(own)
        return any(
            ((np.abs(one.value - own) <= 1.001 * printed + 2 * one.slack) | np.isnan(own)).all()
            for one in summaries_of(values, match.body[None], table.unit)
            if one.name == match.name
        )


def _trials(active: Array, suspects: Array, are_treatments: bool) -> Iterator[tuple[Array, Array]]:
    """Bodies, the likeliest first, each with the lines that may sum it up."""
    places, every = np.flatnonzero(active), np.arange(len(active))
    usual, count = active & ~suspects, len(places)
    yield usual, suspects
    for first, last in _ENDS:
        if count - first - last >= 2:
            body = np.zeros(len(active), bool)
            body[places[first : count - last]] = True
            yield body, active & ~body
    borders = [-1, *np.flatnonzero(suspects | ~active).tolist()]
    for line in (places if count <= _MOST_TRIED else np.flatnonzero(suspects)[:_MOST_TRIED]).tolist():
        own, section = every == line, np.zeros(len(active), bool)
        section[borders[bisect.bisect_left(borders, line) - 1] + 1 : line] = True
        yield usual & ~own, own
        yield section, own  # a subtotal
        yield active & (every == line - 1), own  # ranks beneath their values
    if are_treatments and count <= _MOST_PAIRED:
        for one, other in itertools.combinations(places[:-1].tolist(), 2):  # a change, after both its terms
            yield (every == one) | (every == other), active & (every > other)


class _Chances(NamedTuple):
    """What to expect of some lines, were they values like their bodies."""

    scatter: Floats  # of each cell
    recurrence: Floats  # how often each cell's value recurs in its line, as at the end of a scale
    ties: Floats  # the chance that a cell equals a given one of the body
    is_twin: Array  # whether it mostly repeats one line of the body


class _Table:
    """How finely a table is printed, and how its lines scatter."""

    def __init__(self, values: Floats, active: Array, are_treatments: bool) -> None:
        self.values, self.are_treatments = values, are_treatments
        self.shown = shown = values[:, :_MOST_COMPARED]
        self.digits = _last_digits(shown)
        self.unit = median_of(self.digits[active].min(axis=1))  # the table's usual last digit
        gaps = np.diff(np.unique(shown[active]))
        self.step = float(np.fmin.reduce(gaps[gaps > 1e-9 * self.unit], initial=np.inf))  # as in 5, 10, 20
        self.spreads = np.sqrt(_mean((shown - _mean(shown, 1)[:, None]) ** 2, 1))
        self.usual_spread = median_of(np.fmax(self.spreads[active], 0))
        # A ranking among rankings is one more judge. And 1, 2, 3, … ranks whatever rises, but is an index.
        rankings = holds_ranks(values)
        is_tied = rankings & (self.spreads < np.max(self.spreads, where=rankings, initial=0) - 1e-9)
        if is_tied.sum() == 1:  # The only one with ties may hold mean ranks.
            rankings &= ~is_tied
        self.is_exempt = rankings if rankings[active].mean() > 0.7 else np.zeros(len(values), bool)
        if are_treatments:
            self.is_exempt = self.is_exempt | (np.diff(values, axis=1) == 1).all(axis=1)
        self.is_toy = _is_toy(shown[active])

    def matches(self, bodies: Array, tried: Array) -> list[dict[int, Match]]:
        """For each body, the best match of each line that was `tried` against it and fits."""
        body_of, line_of = np.nonzero(tried & ~self.is_exempt)  # one entry for each trial
        summaries = [*summaries_of(self.values, bodies, self.unit)]
        value, slack = np.empty((2, len(summaries), len(bodies), self.values.shape[1]))
        for kind, one in enumerate(summaries):
            value[kind], slack[kind] = one.value, one.slack
        own, digits = self.shown[line_of], self.digits[line_of]
        noise, blank = _FLOAT32_NOISE * np.abs(own) + 1e-9 * digits, np.isnan(own)
        is_rounded = (digits < 1) | (np.abs(own) > _SMALL_WHOLE)
        printed = np.where(is_rounded, digits / 2, 0) + noise
        slackened = printed + np.where(is_rounded, slack[:, body_of, :_MOST_COMPARED], 0)
        errors = np.abs(value[:, body_of, :_MOST_COMPARED] - own)
        kinds, trials = np.nonzero(((errors <= slackened) | blank).all(axis=2) & ((~blank).sum(axis=1) > 1))
        if not len(trials):
            return []
        distinct, back = np.unique(trials, return_inverse=True)
        chances = _Chances(
            *(part[back] for part in self._chances(bodies[body_of[distinct]], line_of[distinct]))
        )
        is_copy = np.array([one.is_copy for one in summaries])[kinds]
        least_chance = np.maximum(chances.recurrence, np.where(is_copy, chances.ties, 0)[:, None])
        weights = np.full(len(trials), -np.inf)
        for tolerance, cost in ((printed[trials], 0), (slackened[kinds, trials], Weight.NEEDS_SLACK)):
            chance = np.maximum(np.maximum(2 * tolerance, self.step) / (2.5 * chances.scatter), least_chance)
            each = np.where(errors[kinds, trials] <= tolerance, -np.log10(np.fmin(chance, 1)), -np.inf)
            weights = np.maximum(weights, each.sum(axis=1, where=~blank[trials]) + cost)
        weights += np.array([one.weight for one in summaries])[kinds]
        weights = np.where(chances.is_twin & is_copy, np.minimum(weights, Weight.MOST_FOR_A_TWIN), weights)
        found: dict[int, dict[int, Match]] = {}
        for place in np.argsort(weights, kind="stable").tolist():  # The best comes last, and so stays.
            summary, body, line = summaries[kinds[place]], body_of[trials[place]], line_of[trials[place]]
            weight = 0.0 if self.is_toy else float(weights[place])
            match = Match(summary.name, weight, bodies[body], summary.is_derived)
            found.setdefault(int(body), {})[int(line)] = match
        return [*found.values()]

    def _chances(self, bodies: Array, lines: Ints) -> _Chances:
        """For each of `lines`, against the body in the same place."""
        own, body = self.shown[lines], np.where(bodies[:, :, None], self.shown, np.nan)
        size, width = bodies.sum(axis=1, keepdims=True), own.shape[1]
        centre = _mean(body, 1)
        deviations, distance = body - centre[:, None], own - centre
        levels, level = _mean(deviations, 2), _mean(distance, 1)[:, None]  # of the body's lines, and its own
        residual = _mean(_mean((deviations - levels[:, :, None]) ** 2, 2), 1)[:, None]
        pooled = np.sqrt(residual * size / (size - 1) * width / (width - 1))
        local = np.sqrt(_mean(deviations**2, 1) * size / (size - 1))
        wander = np.sqrt(_mean((distance - level) ** 2, 1))[:, None]
        scatter = np.fmax(np.fmin(pooled, local), np.fmin(wander, np.abs(distance)))
        # A treatment is never harder to foresee than its own spread says, nor a block than a usual block's.
        limit = (
            self.spreads[lines] if self.are_treatments else np.fmax(self.spreads[lines], self.usual_spread)
        )
        scatter = np.fmin(scatter, 1.5 * limit[:, None])
        recurrence = ((own[:, :, None] == own[:, None]).sum(axis=2) - 1) / (width - 1)
        if not self.are_treatments:  # A treatment can sit on any value, but a block only on a common one.
            is_common = (body == own[:, None]).any(axis=1) | (recurrence == 1)
            recurrence = np.where(is_common, recurrence, 0)
        steps = np.diff(np.sort(body, axis=1), axis=1)
        ties = (steps == 0).sum(axis=(1, 2)) / np.maximum(np.isfinite(steps).sum(axis=(1, 2)), 1)
        is_twin = (body == own[:, None]).mean(axis=2).max(axis=1) >= 0.8
        return _Chances(scatter, np.maximum(recurrence, 1e-9), np.maximum(ties, _LEAST_TIE_CHANCE), is_twin)


def _last_digits(values: Floats) -> Floats:
    """The place value of each cell's last printed digit. Zeros at the end are often not saved, so a line is
    taken to have throughout the most decimals, or else the most significant digits, that it has anywhere."""
    units = printed_units(values)
    leading = 10 ** np.floor(np.log10(np.abs(values)))
    by_decimals = np.fmin(np.fmin.reduce(units, axis=1, keepdims=True), 1)
    by_significance = leading * np.fmin(np.fmin.reduce(units / leading, axis=1, keepdims=True), 0.01)
    return np.asarray(np.fmax(by_decimals, by_significance))


def _mean(values: Floats, axis: int) -> Floats:
    is_filled = ~np.isnan(values)
    return np.asarray(values.sum(axis, where=is_filled) / is_filled.sum(axis))


def _is_toy(values: Floats) -> bool:
    """Whether all lines are one line, shifted and scaled. Then matches mean nothing."""
    if np.isnan(values).any() or values.shape[1] < 3:
        return False
    strengths = np.linalg.svd(values - values.mean(axis=1, keepdims=True), compute_uv=False)
    return bool(strengths[1] <= 1e-9 * strengths[0])
