"""The calculator's page, and the tables inside it.

A table holds each p-value as the text that the command prints, so it also carries the digits that a
table's error allows. Each table is deflated apart, and the script unpacks only the one that it needs.
"""

import base64
import itertools
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

import exactfried
from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.core.law import Law
from exactfried.core.pvalue import PValue
from exactfried.core.words import designs_text
from exactfried.null.distribution import NullDistribution
from exactfried.null.exact import LOG_BODY
from exactfried.null.grid import NullGrid
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.report.calculator.other_statistics import other_criticals
from exactfried.report.pvalues import pvalue_text
from exactfried.report.tables.values import size_text, value_text
from exactfried.statistics.friedman import Friedman
from exactfried.statistics.kendall import Kendall

LEVELS = tuple(map(Fraction, ("0.1", "0.05", "0.025", "0.01", "0.005", "0.001")))
MOST_DESIGNS = 3_000
_CHEAP_WORK, _MOST_COMPUTED_BLOCKS = 1.0, 1_000  # With more blocks, one table takes megabytes.
_LONGEST_FRACTION = 10**12


class Calculator(NamedTuple):
    html: str
    exact: dict[int, list[int]]  # the numbers of blocks that have a table, by K
    sampled: dict[int, list[int]]  # those that were asked for and have none


def build_calculator(settings: Settings, designs: Mapping[int, Sequence[int]]) -> Calculator:
    if (count := sum(map(len, designs.values()))) > MOST_DESIGNS:
        raise InputError(f"A page holds up to {MOST_DESIGNS:,} designs, not {count:,}. Narrow -k or -b.")
    exact = {k: own for k, bs in designs.items() if (own := _with_tables(settings, k, bs))}
    if not exact:
        raise OutOfReachError(
            f"There are no exact tables for {designs_text(designs)}. Choose smaller designs, or make "
            "tables with `exactfried generate` and add them with --tables."
        )
    sampled = {k: own for k, bs in designs.items() if (own := [b for b in bs if b not in exact.get(k, ())])}
    settings = settings.advising("Narrow -k or -b.")
    others = other_criticals(settings, exact, LEVELS)
    known_texts: dict[int, str] = {}

    def pack(null: NullDistribution) -> tuple[str, str]:
        design = null.statistic.design
        content = json.dumps(_table(null, known_texts) | {"others": others[design]}, separators=(",", ":"))
        return f"{design.k},{design.b}", base64.b64encode(zlib.compress(content.encode())).decode()

    grid = NullGrid(Friedman, exact, settings)
    packed = dict(grid.exact_map(LOG_BODY, "Writing tables", pack))
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    html = pages.get_template("calculator.html").render(
        tables={"levels": [*map(float, LEVELS)], "designs": packed},
        coverage=designs_text(exact),
        version=exactfried.__version__,
    )
    return Calculator(html, exact, sampled)


def _with_tables(settings: Settings, k: int, bs: Sequence[int]) -> list[int]:
    """The numbers of blocks whose distribution is shipped or added, or is quick to compute."""

    def is_cheap(b: int) -> bool:
        if b > _MOST_COMPUTED_BLOCKS:
            return False
        null = NullDistribution(Friedman.untied(Design(k, b)), settings)
        return null.cost(Question(log_depth=LOG_BODY)).work <= _CHEAP_WORK

    return [b for b in bs if settings.store.provides(k, b) or is_cheap(b)]


def _table(null: NullDistribution, known_texts: dict[int, str]) -> dict[str, Any]:
    law, criticals = null.body(), null.critical(LEVELS)
    texts = _texts(law, known_texts)
    return {
        "gaps": np.diff(law.multiples, prepend=0).tolist(),
        # Every text's first character, then every second one, and so on. Neighbours share their leading
        # digits, so this deflates to a third of what the texts would in a row.
        "characters": ["".join(column) for column in itertools.zip_longest(*texts, fillvalue=" ")],
        "fractions": _fractions(law),
        "label": pvalue_text(PValue.exact(law, 0)).partition("(")[2].removesuffix(")"),
        "complete": law.complete,
        "bound": PValue.exact(law, len(texts)).text(),
        "critical": [_critical(law, one) for one in criticals],
    }


def _texts(law: Law, known: dict[int, str]) -> list[str]:
    """Each tail as the command prints it.

    A million tails have only some 50,000 texts. So where a tail's four digits are beyond doubt, its text is
    made once, and kept in `known` under its exponent and those digits.
    """
    exponents = np.floor(law.log_tails / math.log(10))
    digits = np.exp(law.log_tails + (3 - exponents) * math.log(10))
    doubt = 1e-6 + (digits * law.error / law.tails if law.error else 0)
    low, high = np.rint(digits - doubt), np.rint(digits + doubt)
    keys = np.where((low == high) & (low > 1000) & (low < 10_000), low - 10_000 * exponents, 0).astype(int)
    texts = []
    for position, key in enumerate(keys.tolist()):
        texts.append(known.get(key) or _text(law, position))
        if key:
            known[key] = texts[-1]
    return texts


def _text(law: Law, position: int) -> str:
    if law.error:
        return PValue.exact(law, position).text()
    # This spares reducing a fraction of hundreds of digits, which the text does not show.
    return PValue.from_log("exact", float(law.log_tails[position])).text()


def _fractions(law: Law) -> list[str]:
    """Each tail as a fraction, where that is short enough to read. A large design gets an empty list."""
    rarest = law.tail_fraction(len(law.multiples) - 1)
    if rarest is None or rarest.denominator > _LONGEST_FRACTION**2:
        return []
    fractions = map(law.tail_fraction, range(len(law.multiples)))
    return [str(one) if one and 1 < one.denominator < _LONGEST_FRACTION else "" for one in fractions]


def _critical(law: Law, critical: CriticalValue) -> dict[str, Any] | None:
    if critical.multiple is None or critical.size is None:
        return None
    texts = [value_text(kind.untied(law.design), critical.multiple) for kind in (Friedman, Kendall)]
    texts.append(size_text(critical.size, critical.level))
    return {"position": law.position(critical.multiple), "texts": texts}
