"""Rank sums as papers print them: whether untied rankings can give them."""

import itertools
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.core.words import quoted

NO_TIES = "This assumes that no block has ties. With ties, test the data themselves."
# Splitting sums into two rankings is NP-complete, so the search is cut short. It then refuses nothing.
_MOST_STEPS, _MOST_SEARCHED_TREATMENTS = 100_000, 100


def read_rank_sums(given: str | Iterable[Any], k: int | None, b: int) -> tuple[Design, list[int]]:
    """The design and the sums, which are given as numbers, or one text that lists them.

    >>> read_rank_sums("14, 22, 31, 33", None, 10)
    (Design(k=4, b=10), [14, 22, 31, 33])
    """
    sums = _whole_sums(given)
    if len(sums) < 2:
        raise InputError("Give a rank sum for each treatment, and at least two.")
    if k is not None and Design(k, b).k != len(sums):
        raise InputError(f"K is {k}, but there are {len(sums)} rank sums. Give one for each treatment.")
    design = Design(len(sums), b)
    _check_total(sums, design)
    _check_attainable(sorted(sums), design)
    return design, sums


def _whole_sums(given: Any) -> list[int]:
    if isinstance(given, str):
        given = re.findall(r"[^\s,;]+", given)
    elif hasattr(given, "items"):  # By treatment, as a dictionary or a series.
        given = [total for _, total in given.items()]
    elif not isinstance(given, Iterable):
        raise InputError("Give a rank sum for each treatment, and at least two.")
    texts = [str(total) for total in given]
    for text in texts:
        if not re.fullmatch(r"\d{1,30}(\.\d*)?", text):
            raise InputError(f"Rank sums are positive numbers, such as 14,22,31,33; not {quoted(text)}.")
        if Fraction(text).denominator != 1:
            raise InputError(
                f"Ranks without ties add up to whole numbers, and {quoted(text)} is not one. "
                "If these are mean ranks, multiply them by B. With ties, test the data themselves."
            )
    return [int(Decimal(text)) for text in texts]


def _check_total(sums: Sequence[int], design: Design) -> None:
    if sum(sums) == design.rank_total:
        return
    blocks, rest = divmod(sum(sums), design.rank_total // design.b)
    if rest or not blocks:
        advice = "Check them for a slip."
    else:
        advice = "If these are mean ranks, multiply them by B." if blocks == 1 else f"They fit B={blocks}."
    raise InputError(
        f"These rank sums add up to {sum(sums):,}, but at {design} they must add up to "
        f"{design.rank_total:,}. {advice}"
    )


def _check_attainable(ascending: Sequence[int], design: Design) -> None:
    """The m least sums hold at least the ranks 1 to m of every block. With two blocks, more is needed."""
    impossible = f"No {design.b:,} rankings without ties give these rank sums"
    for m, total in enumerate(itertools.accumulate(ascending), 1):
        if total < (least := design.b * m * (m + 1) // 2):
            which = "the least is" if m == 1 else f"the {m} least add up to"
            raise InputError(f"{impossible}: {which} {total:,}, which is below the possible {least:,}.")
    if design.b == 2 and design.k <= _MOST_SEARCHED_TREATMENTS and not _may_split_in_two(ascending):
        raise InputError(f"{impossible}. With ties, test the data themselves.")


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
