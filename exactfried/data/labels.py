"""Telling columns that label the rows from columns that are treatments, and long data from wide."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from exactfried.core.arrays import Array
from exactfried.data.columns import Column

Role: TypeAlias = Literal["treatment", "label", "unsure"]

_IDENTIFIER = re.compile(r"(.*[ _.-])?(id|no|nr|num|number|idx|index)\.?|#|unnamed: 0|\.\.\.1|row ?names?")
_BLOCK_WORDS = "block subject subj participant patient person player judge rater panelist assessor respondent"
_BLOCK_WORDS += " reviewer taster student animal dataset instance problem replicate rep fold seed row obs"
_BLOCK_WORDS += " observation name label userid subjectid pid"
# These can also name a treatment ("case" and "control"), so the values must look like labels too.
_DOUBTFUL_WORDS = "case run trial sample item unit plot site day week month year time batch session user"
_FACTOR_WORDS = "treatment trt condition method algorithm group variable dose product"
_SUMMARIES = re.compile(
    r"(grand |row |column |overall )?(totals?|sums?|means?|average|avg|median|sd|std|summe)\.?( ranks?)?:?"
)
# With this many rows, a run such as 1, 2, 3, … is no accident.
_ENOUGH_ROWS = 6
_BY_CHANCE = 1e-4


def _is_among(name: str, words: str) -> bool:
    plain = re.sub(r"[ _.-]", "", name.casefold())
    return plain in words.split() or plain.removesuffix("s") in words.split()


def _names_blocks(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name.casefold()) or re.search("[a-z]I[Dd]$", name)) or _is_among(
        name, _BLOCK_WORDS
    )


def is_label_name(name: str) -> bool:
    return _names_blocks(name) or _is_among(name, _FACTOR_WORDS)


def is_summary_name(name: str) -> bool:
    return bool(_SUMMARIES.fullmatch(name.casefold()))


def _is_whole(numbers: Array) -> bool:
    return bool(np.all(np.isfinite(numbers)) and np.all(numbers == np.floor(numbers)))


def role_of(column: Column, columns: Sequence[Column]) -> Role:
    """What a column of a wide table is, going by its name, its place and its values."""
    is_first = column is columns[0]
    has_numbers = not np.isnan(column.numbers).all()
    if column.is_words:  # One with some numbers is a treatment with bad cells, which reading will name.
        if is_first or _names_blocks(column.name):
            return "label"
        return "treatment" if has_numbers else "unsure" if _is_amid_values(column, columns) else "label"
    if column.is_empty:
        return "label" if _names_blocks(column.name) else "treatment"
    if column.ordered:
        return "treatment"
    if is_first and not column.named and all(other.named for other in columns[1:]):
        return "label"
    numbers = column.numbers[~np.isnan(column.numbers)].astype(float)
    if not _is_whole(numbers):
        return "unsure" if is_label_name(column.name) else "treatment"
    steps = np.diff(numbers)
    is_distinct = len(np.unique(numbers)) == len(numbers)
    if _names_blocks(column.name):
        return "label" if is_distinct else "unsure"
    if _is_among(column.name, _FACTOR_WORDS):
        return "unsure"
    if not is_distinct:
        return "treatment"
    is_doubtful = _is_among(column.name, _DOUBTFUL_WORDS)
    counts_up = bool(np.all(steps == 1))
    if counts_up and is_doubtful:
        return "label"
    others = [other for other in columns[:20] if other is not column]
    if not ((is_first or counts_up or is_doubtful) and _stands_out(numbers, others)):
        return "treatment"
    return (
        "label" if is_first and counts_up and numbers[0] <= 1 and len(numbers) >= _ENOUGH_ROWS else "unsure"
    )


def _is_amid_values(column: Column, columns: Sequence[Column]) -> bool:
    """Whether a column of words stands between values, as a treatment that is all "n.d." does."""
    place = columns.index(column)
    before, after = columns[place - 1], columns[place + 1 : place + 2]
    follows_values = not before.is_words and role_of(before, columns) == "treatment"
    return follows_values and any(not other.is_words for other in after)


def _stands_out(numbers: Array, others: Sequence[Column]) -> bool:
    """Whether distinct whole numbers look more like identifiers than like the other columns' values."""
    peers = [other.numbers[~np.isnan(other.numbers)].astype(float) for other in others if not other.is_words]
    peers = [peer for peer in peers if len(peer)]
    if not peers:
        return False

    def is_orderly(values: Array) -> bool:
        is_shuffled_run = np.array_equal(np.sort(values), values.min() + np.arange(len(values)))
        return bool(np.all(values[1:] > values[:-1])) or is_shuffled_run

    pooled = np.concatenate(peers)
    differs = not _is_whole(pooled[np.isfinite(pooled)]) or numbers.min() > 5 * np.abs(pooled).max()
    if len(numbers) < _ENOUGH_ROWS:
        return (
            differs and len(numbers) > 2 and (is_orderly(numbers) or numbers.min() > 5 * np.abs(pooled).max())
        )
    return (differs and len(numbers) > 9) or (
        is_orderly(numbers) and (differs or not all(map(is_orderly, peers)))
    )


def crossed_columns(columns: Sequence[Column]) -> tuple[Column, Column] | None:
    """Two columns whose combinations each occur once, as blocks and treatments do in long data."""
    rows = len(columns[0].cells)
    candidates = columns[:50] if len(columns) > 2 and not all(c.is_words for c in columns) else []
    factors = [column for column in candidates if 2 <= column.distinct <= 0.67 * rows and not column.ordered]
    pairs = list(itertools.combinations(factors, 2))
    return next((pair for pair in pairs if _are_crossed(*pair, rows, len(pairs))), None)


def _are_crossed(one: Column, other: Column, rows: int, pairs_tried: int) -> bool:
    cells = one.distinct * other.distinct
    if not 0.45 * rows <= cells <= 1.5 * rows:
        return False
    codes = [column.levels[1] for column in (one, other)]
    filled = len(np.unique(codes[0] * rows + codes[1]))
    if filled < 0.66 * cells:
        return False
    if any(column.is_words or is_label_name(column.name) for column in (one, other)):
        return filled >= 0.8 * rows or all(c.is_words or is_label_name(c.name) for c in (one, other))
    if filled < 0.9 * rows:
        return False
    # Plain numbers can cross by chance, as ratings do in a small table.
    is_sorted = any(np.all(np.diff(code) >= 0) for code in codes) and rows >= _ENOUGH_ROWS
    is_sorted &= filled == cells or rows > 10
    log_chance = math.lgamma(cells + 1) - math.lgamma(max(cells - filled, 0) + 1) - filled * math.log(cells)
    log_chance += (rows - filled) * math.log(rows**2 / cells)
    return is_sorted or log_chance + math.log(pairs_tried) < math.log(_BY_CHANCE)
