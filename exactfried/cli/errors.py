from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, TypeVar

from exactfried.cli import options
from exactfried.cli.console import print_table, working
from exactfried.cli.dist import Data, given_table
from exactfried.cli.options import option
from exactfried.cli.reading import ReadOptions
from exactfried.core.exceptions import InputError, OutOfReachError, warn

Rows = TypeVar("Rows")
SomeKs = Annotated[
    str | None, option("Numbers of treatments; by default all with tables.", "-k", metavar="RANGE")
]
SomeBs = Annotated[
    str | None, option("Numbers of blocks; by default all with tables.", "-b", metavar="RANGE")
]


class Approximated(StrEnum):
    t = "t"
    range = "range"


def chosen_designs(provided: dict[int, list[int]], ks: str | None, bs: str | None) -> dict[int, list[int]]:
    """What is named. A range that is left out stands for all that has exact counts."""
    from exactfried.api.folders import named_or_provided

    treatments = options.read_numbers(ks, "-k") if ks else None
    blocks = options.read_numbers(bs, "-b") if bs else None
    return named_or_provided(provided, treatments, blocks, ("-k", "-b"))


@options.with_options(reading=ReadOptions)
def errors(
    *,
    k: SomeKs = None,
    b: SomeBs = None,
    data: Data = None,
    alpha: options.Alphas = options.DEFAULT_LEVELS,
    at: Annotated[str | None, option("Evaluate at this T, not at the critical values.", metavar="C")] = None,
    scale: Annotated[list[float] | None, option("Add the member F_S with this S.", metavar="S")] = None,
    statistic: Annotated[
        Approximated,
        option(
            "T, or the range of the rank sums: Nemenyi's critical difference, by default at -k 3-6 -b 2-20."
        ),
    ] = Approximated.t,
    skip_unreachable: Annotated[
        bool, option("Leave out the designs that are beyond exact reach.", "--skip-unreachable")
    ] = False,
    tables: options.Tables = None,
    style: options.TableFormatOption = options.TableFormat.text,
    reading: ReadOptions,
) -> None:
    """How far each approximation is from the exact distribution.

    They are chi2, FR (Iman-Davenport), FM (Kendall-Babington Smith), FL (Jan-Shieh) and lattice.

    \b
    Examples:
      exactfried errors -k 3-5 -b 3-8 --alpha 0.1,0.05,0.01
      exactfried errors -k 3 -b 10-20 --statistic range
      exactfried errors --data scores.csv
    """
    from exactfried.approx.accuracy import choose_approximations, measure
    from exactfried.report.accuracy.error_tables import errors_grid

    levels, table = options.read_levels(alpha), given_table(data, reading, k, b)
    if statistic == "range":
        from exactfried.inference.pairwise.range_table import nemenyi_rows
        from exactfried.report.tables.range_tables import nemenyi_grid

        if at is not None or scale or table:
            raise InputError("--data, --at and --scale are for T. Leave them out for the range.")
        with working(tables) as store:
            designs = options.read_designs(k or "3-6", b or "2-20")
            found = _within_reach(
                lambda own: list(nemenyi_rows(store, own, levels)), designs, skip_unreachable
            )
        print_table(style, lambda: found, lambda: nemenyi_grid(found))
        return
    with working(tables) as store:
        if table:
            from exactfried.inference.conditional import Conditional

            rows = Conditional(table, store).error_rows(levels, None, scale or (), at)
        else:
            designs = chosen_designs(store.provided_designs(), k, b)
            chosen = choose_approximations(store, None, scale or ())
            rows = _within_reach(
                lambda own: measure(store, own, levels, chosen, at), designs, skip_unreachable
            )
    print_table(style, lambda: rows, lambda: errors_grid(rows, at is not None))


def _within_reach(
    measure: Callable[[dict[int, list[int]]], Rows], designs: dict[int, list[int]], skip: bool
) -> Rows:
    from exactfried.tables.reach import designs_text

    try:
        return measure(designs)
    except OutOfReachError as refusal:
        rest = {k: sorted(set(bs).difference(refusal.designs.get(k, ()))) for k, bs in designs.items()}
        if rest == designs or not any(rest.values()):
            raise
        if not skip:
            raise OutOfReachError(f"{refusal} `--skip-unreachable` gives the other designs.") from None
        warn(f"Left out as beyond exact reach: {designs_text(refusal.designs)}.")
        return measure(rest)
