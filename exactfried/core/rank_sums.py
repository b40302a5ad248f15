"""Rank sums and mean ranks as papers print them: which rank sums they stand for."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactfried.core.arrays import Ints
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.core.typed import parse_typed
from exactfried.core.words import quoted

# Splitting sums into two rankings is NP-complete, so the search is cut short. It then refuses nothing.
_MOST_STEPS, _MOST_SEARCHED_TREATMENTS = 100_000, 100
_MOST_LISTED_CELLS = 10**6
_FLOAT_ERROR = 1e-13  # of a mean rank that was computed, as a share of it


class RankSums(NamedTuple):
    """Every sum here is doubled, so that halves are whole. Rounded mean ranks can leave the sums open."""

    design: Design
    names: list[str]
    lows: list[int]
    highs: list[int]
    has_ties: bool  # whether some sum must end in a half
    sets: Ints | None = (
        None  # a row for each way to choose the sums, where there are several and not too many
    )
    with_halves: "RankSums | None" = None  # all that fit the mean ranks, where halves fit as well as these

    @property
    def is_settled(self) -> bool:
        return self.lows == self.highs

    def starting_with(self, first: int) -> "RankSums":
        """The same sums, with the treatment at this place moved to the front."""
        order = [first, *(place for place in range(self.design.k) if place != first)]
        return self._replace(
            names=[self.names[place] for place in order],
            lows=[self.lows[place] for place in order],
            highs=[self.highs[place] for place in order],
            sets=None if self.sets is None else self.sets[:, order],
            with_halves=self.with_halves and self.with_halves.starting_with(first),
        )


def read_rank_sums(given: str | Iterable[Any], k: int | None, b: int) -> RankSums:
    """The sums are given as numbers, by name, or as one text that lists them.

    >>> read_rank_sums("14, 22, 31, 33", None, 10).design
    Design(k=4, b=10)
    """
    design, names, numbers = _read_list(given, k, b, "rank sum", "14,22,31,33")
    sums = [Fraction(str(number)) for number in numbers]
    for number, total in zip(numbers, sums, strict=True):
        if total.denominator > 2:
            raise InputError(
                f"Ranks add up to whole numbers or, with ties, to halves, and {quoted(number)} is neither. "
                "If these are mean ranks, give them with --mean-ranks."
            )
    _check_total(sum(sums, Fraction()), design)
    return _settled(design, names, [int(2 * total) for total in sums])


def read_mean_ranks(given: str | Iterable[Any], k: int | None, b: int) -> RankSums:
    """The whole sums that round to these mean ranks or, if there are none, the sums with halves that do.

    >>> [doubled / 2 for doubled in read_mean_ranks("3.143, 2.000, 2.893, 1.964", None, 14).lows]
    [44.0, 28.0, 40.5, 27.5]
    """
    design, names, numbers = _read_list(given, k, b, "mean rank", "1.4,2.2,3.1,3.3")
    spans = _doubled_spans(numbers, design)

    def fitting(step: int) -> RankSums | None:
        lows = [max(step * math.ceil(low / step), 2 * design.b) for low, _ in spans]
        highs = [min(step * math.floor(high / step), 2 * design.b * design.k) for _, high in spans]
        return _within(design, names, lows, highs, step)

    whole, every = fitting(2), fitting(1)
    if whole and every and _allows_halves(every):
        return whole._replace(with_halves=every)
    if found := whole or every:
        return found
    raise _misfit(numbers, spans, design)


def _allows_halves(sums: RankSums) -> bool:
    return sums.has_ties if sums.sets is None else bool((sums.sets % 2).any())


def _read_list(
    given: Any, k: int | None, b: int, noun: str, example: str
) -> tuple[Design, list[str], list[Any]]:
    """The design, the treatments' names, and their numbers as they were given."""
    if isinstance(given, str) and "=" in given:
        entries = [entry.rpartition("=") for entry in re.split(r"[,;]", given) if entry.strip()]
        pairs = [(name.strip(), number.strip()) for name, _, number in entries]
    elif isinstance(given, str):
        pairs = [("", number) for number in re.findall(r"[^\s,;]+", given)]
    elif hasattr(given, "items"):  # a dictionary or a series
        pairs = [(str(name), number) for name, number in given.items()]
    else:
        pairs = [("", number) for number in given] if np.iterable(given) else []
    for _, number in pairs:
        is_fraction = isinstance(number, Fraction) and 0 <= number < 10**30
        if not is_fraction and not re.fullmatch(r"\d{1,30}(\.\d{0,30})?", quoted(number, 70)[1:-1]):
            raise InputError(f"A {noun} is a positive number, as in {example}; not {quoted(number)}.")
    if len(pairs) < 2:
        raise InputError(f"Give a {noun} for each treatment, and at least two.")
    if k is not None and Design(k, b).k != len(pairs):
        raise InputError(f"K is {k}, but there are {len(pairs)} {noun}s. Give one for each treatment.")
    names = [name or str(place) for place, (name, _) in enumerate(pairs, 1)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Two treatments are called {quoted(repeated[0])}. Rename one.")
    return Design(len(pairs), b), names, [number for _, number in pairs]


def _doubled_spans(numbers: Sequence[Any], design: Design) -> list[tuple[Fraction, Fraction]]:
    """The doubled sums that round to each mean rank. A float has lost its last zeros, so floats are taken to
    have as many decimals as the longest; and so is a whole number."""
    typed = [parse_typed(number) for number in numbers]
    finest = min(one.last_digit for one in typed)
    spans = []
    for number, one in zip(numbers, typed, strict=True):
        last_digit = one.last_digit if isinstance(number, str) and one.has_decimals else finest
        margin = max(last_digit / 2, one.float_error) + _FLOAT_ERROR * one.value
        spans.append(
            (2 * design.b * Fraction(one.value - margin), 2 * design.b * Fraction(one.value + margin))
        )
    return spans


def _within(
    design: Design, names: list[str], lows: list[int], highs: list[int], step: int
) -> RankSums | None:
    """The sums between these ends, a `step` apart, that rankings can give; None if there are none."""
    lack, excess = 2 * design.rank_total - sum(lows), sum(highs) - 2 * design.rank_total
    ends = list(zip(lows, highs, strict=True))
    if lack < 0 or excess < 0 or any(low > high for low, high in ends):
        return None
    lows, highs = (
        [max(low, high - excess) for low, high in ends],
        [min(high, low + lack) for low, high in ends],
    )
    if lows == highs:
        return _settled(design, names, lows)
    sets = _listed(lows, highs, 2 * design.rank_total, step)
    if sets is None:
        return RankSums(design, names, lows, highs, step == 1)
    places = np.arange(1, design.k + 1)
    sets = sets[(np.sort(sets).cumsum(axis=1) >= design.b * places * (places + 1)).all(axis=1)]
    if not len(sets):
        return None
    return RankSums(design, names, sets.min(axis=0).tolist(), sets.max(axis=0).tolist(), step == 1, sets)


def _listed(lows: Sequence[int], highs: Sequence[int], total: int, step: int) -> Ints | None:
    """Every choice with this total, unless they are too many."""
    sets, least_rest, most_rest = np.zeros((1, 0), np.int64), sum(lows), sum(highs)
    for low, high in zip(lows, highs, strict=True):
        count = (high - low) // step + 1
        if len(sets) * count * len(lows) > _MOST_LISTED_CELLS or total >= 2**62:
            return None
        sets = np.column_stack(
            (sets.repeat(count, axis=0), np.tile(low + step * np.arange(count), len(sets)))
        )
        least_rest, most_rest, rest = least_rest - low, most_rest - high, total - sets.sum(axis=1)
        sets = sets[(least_rest <= rest) & (rest <= most_rest)]
    return sets


def _misfit(numbers: Sequence[Any], spans: Sequence[tuple[Fraction, Fraction]], design: Design) -> InputError:
    total, wanted = sum(Fraction(str(number)) for number in numbers), design.rank_total / design.b
    if not sum(low for low, _ in spans) <= 2 * design.rank_total <= sum(high for _, high in spans):
        advice = "These look like rank sums." if total == design.rank_total else "Check them for a slip."
        return InputError(
            f"These mean ranks add up to {float(total):.15g}, but {design.k} of them must add up to "
            f"{wanted:.15g}, and rounding cannot explain that. {advice}"
        )
    unfit = [number for number, (low, high) in zip(numbers, spans, strict=True) if math.ceil(low) > high]
    what = f"a mean rank that rounds to {unfit[0]}" if unfit else "mean ranks that round to these"
    return InputError(f"No {design.b:,} rankings, with or without ties, give {what}. Check them, and B.")


def _settled(design: Design, names: list[str], doubled: list[int]) -> RankSums:
    """The `RankSums` for sums that are known exactly. Refuse those that no rankings can give.

    The m least sums must hold at least the ranks 1 to m of every block. Two blocks also need a search.
    """
    impossible, has_ties = f"No {design.b:,} rankings", any(total % 2 for total in doubled)
    for m, total in enumerate(itertools.accumulate(sorted(doubled)), 1):
        if total < 2 * (least := design.b * m * (m + 1) // 2):
            which = "the least is" if m == 1 else f"the {m} least add up to"
            raise InputError(
                f"{impossible} give these rank sums: {which} {total / 2:,.15g}, which is below the possible "
                f"{least:,}."
            )
    is_searched = design.b == 2 and design.k <= _MOST_SEARCHED_TREATMENTS and not has_ties
    if is_searched and not _may_split_in_two([total // 2 for total in doubled]):
        raise InputError(
            f"{impossible} without ties give these rank sums. With ties, test the data themselves."
        )
    return RankSums(design, names, doubled, doubled, has_ties)


def _check_total(total: Fraction, design: Design) -> None:
    if total == design.rank_total:
        return
    blocks, rest = divmod(total, design.rank_total // design.b)
    if rest or not blocks:
        advice = "Check them for a slip."
    else:
        advice = (
            "If these are mean ranks, give them with --mean-ranks."
            if blocks == 1
            else f"They fit B={blocks}."
        )
    raise InputError(
        f"These rank sums add up to {float(total):,.15g}, but at {design} they must add up to "
        f"{design.rank_total:,}. {advice}"
    )


def _may_split_in_two(sums: Sequence[int]) -> bool:
    """Give each treatment its two ranks in turn, those with the fewest choices first."""
    k, steps = len(sums), itertools.count()
    ordered = sorted(sums, key=lambda total: (-abs(total - k - 1), total))

    def place(done: int, first: frozenset[int], second: frozenset[int], previous: int) -> bool:
        if done == k or next(steps) >= _MOST_STEPS:
            return True
        total = ordered[done]
        least = previous if done and total == ordered[done - 1] else 1  # Equal sums need only one order.
        return any(
            place(done + 1, first - {rank}, second - {total - rank}, rank)
            for rank in sorted(first)
            if rank >= least and total - rank in second
        )

    ranks = frozenset(range(1, k + 1))
    return place(0, ranks, ranks, 0)
