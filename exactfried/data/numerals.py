"""Numbers as people write them: with decimal commas, grouped digits, percent or currency signs."""

import math
import numbers
import re
from decimal import Decimal

MISSING_MARKS = frozenset(("", "na", "n/a", "nan", "null", "none", "#n/a", "<na>", "."))
_WORDS = {"true": 1.0, "false": 0.0, "inf": math.inf, "+inf": math.inf, "-inf": -math.inf}
_WORDS |= {"infinity": math.inf, "-infinity": -math.inf}
_SIGNS = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys("€£¥"))
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_SPACES = " \xa0\u202f\u2009'’"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d*"
    return re.compile(rf"([+-]?)\s?({whole})(?:[{decimal}](\d*))?(e[+-]?\d+)?\s?(%?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_numeral(text: str, decimal: str) -> float | None:
    """The number in the text, or None.

    >>> read_numeral("1.234,5", ","), read_numeral("−12%", "."), read_numeral("1,5", ".")
    (1234.5, -0.12, None)
    """
    if not text.isascii():  # Full-width digits become plain ones; 10² must not become 102.
        text = text.translate(_FULL_WIDTH).translate(_SIGNS)
    text = text.replace("$", "").strip().lower()
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus sign.
        text = "-" + text[1:-1]
    if not (match := _PATTERNS[decimal].fullmatch(text)) or not (match[2] or match[3]):
        return _WORDS.get(text)
    sign, whole, fraction, exponent, percent = match.groups("")
    digits = whole if whole.isdigit() else "".join(filter(str.isdigit, whole))
    if percent and not exponent:  # Shifting the point is exact, and dividing is not.
        exponent, percent = "e-2", ""
    return float(f"{sign}{digits}.{fraction}{exponent}") / (100 if percent else 1)


def read_any(cell: object) -> float | None:
    """A cell's number with either decimal mark; NaN if it is missing; None if it is anything else."""
    if isinstance(cell, str):
        if cell.strip().lower() in MISSING_MARKS:
            return math.nan
        number = read_numeral(cell, ".")
        return read_numeral(cell, ",") if number is None else number
    if isinstance(cell, numbers.Real | Decimal):
        return float(cell)
    return math.nan if cell is None else None


def is_number(cell: object) -> bool:
    number = read_any(cell)
    return number is not None and not math.isnan(number)


def label_of(cell: object) -> str:
    """A spreadsheet holds the label 3 as 3.0."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    return "" if cell is None else str(cell).strip()
