"""Critical values for data without ties, as the command `table` gives them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactfried import statistics
from exactfried.api.request import Folder, calling
from exactfried.core.design import Level
from exactfried.core.exceptions import warn

if TYPE_CHECKING:
    from exactfried.null.settings import Settings
    from exactfried.report.tables.values import CriticalTable
    from exactfried.statistics.complete import CompleteStatistic


def critical_values(
    k: int | Iterable[int],
    b: int | Iterable[int],
    alpha: Level | Iterable[Level] = (0.1, 0.05, 0.01),
    *,
    statistic: str = "t",
    alternative: str | None = None,
    rule: str = "conservative",
    method: str = "exact",
    tables: Folder | None = None,
) -> list[dict[str, Any]]:
    """Critical values for data without ties: one dictionary for each design and level.

    Parameters
    ----------
    k, b, alpha
        One value or several: the numbers of treatments and of blocks, and the level.
    statistic
        "t" for Friedman's T, "w" for Kendall's W, "range" for critical differences of rank sums, or any other
        that `exactfried table --help` lists.
    alternative : {"two-sided", "greater", "less"}, optional
        For "pair" and "control": one side, or by default both.
    rule
        "conservative" for a size of at most alpha, or "nearest" for the size closest to alpha.
    method
        "exact"; "auto", which approximates the designs that are costly to compute; or "lattice",
        "expansion" or "monte-carlo".
    tables
        A folder of further tables, made by `exactfried generate`.

    Returns
    -------
    list of dict
        The rows of `exactfried table --format json`, by ascending K and B. Reject when the statistic is at
        least `critical_value`; under the null that has probability `size`. Both are None where no test can
        reject. `method` says whether they are exact.

    Raises
    ------
    InputError
        If a design or level is invalid.
    OutOfReachError
        If the work is predicted to exceed memory or 10 minutes.

    Examples
    --------
    >>> [(row["b"], row["critical_value"]) for row in critical_values(3, range(2, 5), 0.05)]
    [(2, None), (3, 6.0), (4, 6.5)]
    """
    from exactfried.core.design import designs_of, read_level, several
    from exactfried.report.tables.lists import list_records

    designs, levels = designs_of(several(k), several(b)), list(dict.fromkeys(map(read_level, several(alpha))))
    with calling(tables) as settings:
        table = critical_table(
            statistics.named(statistic, alternative), designs, levels, rule, method, settings
        )
    if doubtful := next((cell for cell in table.cells if cell.validated is False), None):
        warn(
            f"For {doubtful.design}, and wherever `validated` is False, "
            f"the {doubtful.method} method is outside its range."
        )
    return list_records(table)


def critical_table(
    kind: type[CompleteStatistic],
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    rule: str,
    method: str,
    settings: Settings,
) -> CriticalTable:
    """The table of critical values behind both `exactfried table` and `critical_values`."""
    from exactfried.core.design import read_choice
    from exactfried.core.law import RULES
    from exactfried.null.grid import NullGrid
    from exactfried.report.tables.values import CriticalTable

    advice = "`--method auto` gives the whole table, and marks the cells that are not exact."
    grid = NullGrid(kind, designs, settings.asking(kind, method).advising(advice))
    return CriticalTable(
        kind, chosen_rule := read_choice(rule, RULES, "rule"), grid.critical(levels, chosen_rule)
    )
