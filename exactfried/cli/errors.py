import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from exactfried.cli import options
from exactfried.cli.console import table_text, working
from exactfried.cli.dist import Data, given_table
from exactfried.cli.options import option
from exactfried.cli.outputs import deliver, format_of, protect_inputs
from exactfried.cli.reading import ReadOptions
from exactfried.null.settings import Settings

if TYPE_CHECKING:
    from exactfried.statistics.complete import CompleteStatistic

SomeKs = Annotated[
    str | None, option("Numbers of treatments; by default all with tables.", "-k", metavar="RANGE")
]
SomeBs = Annotated[
    str | None, option("Numbers of blocks; by default all with tables.", "-b", metavar="RANGE")
]
Functions = Annotated[
    list[str] | None,
    option(
        "Add your own function (value, k, b) -> p. The value is that of the statistic measured, so it is T "
        "unless another is chosen. Repeatable.",
        "--approximation",
        metavar="FILE.py:NAME",
    ),
]


def own_functions(references: list[str] | None, out: Path | None) -> list[tuple[str, Callable[..., Any]]]:
    from exactfried.accuracy.function_files import load_function, split_reference

    for reference in references or ():
        protect_inputs([out], str(split_reference(reference)[0]))
    return [*map(load_function, references or ())]


@contextmanager
def running(references: list[str] | None) -> Iterator[None]:
    """A user's function may print, which must not spoil the output, and may not be safe to fork."""
    from exactfried.core import forking

    with redirect_stdout(sys.stderr), forking.allowed(not references):
        yield


def chosen_designs(
    kind: "type[CompleteStatistic]", settings: Settings, ks: str | None, bs: str | None
) -> dict[int, list[int]]:
    from exactfried.api.request import named_or_provided

    treatments = options.read_numbers(ks, "-k") if ks else None
    blocks = options.read_numbers(bs, "-b") if bs else None
    return named_or_provided(kind, settings, treatments, blocks, ("-k", "-b"))


@options.with_options(reading=ReadOptions)
def errors(
    *,
    k: SomeKs = None,
    b: SomeBs = None,
    data: Data = None,
    alpha: options.Alphas = options.DEFAULT_LEVELS,
    at: Annotated[
        str | None, option("Evaluate at this value, not at the critical values.", metavar="C")
    ] = None,
    functions: Functions = None,
    scale: Annotated[list[float] | None, option("Add the member F_S with this S.", metavar="S")] = None,
    statistic: options.StatisticOption = "t",
    alternative: options.AlternativeOption = None,
    skip_unreachable: Annotated[
        bool, option("Leave out the designs that are beyond exact reach.", "--skip-unreachable")
    ] = False,
    tables: options.Tables = None,
    out: options.Out = None,
    style: options.OutFormatOption = None,
    reading: ReadOptions,
) -> None:
    """How far each approximation is from the exact distribution.

    For T they are chi2, FR (Iman-Davenport), FM (Kendall-Babington Smith), FL (Jan-Shieh) and lattice.
    Any other statistic has the large-sample formula that books give, and by default -k 3-6 -b 2-20.

    \b
    Examples:
      exactfried errors -k 3-5 -b 3-8 --alpha 0.1,0.05,0.01
      exactfried errors -k 3 -b 10-20 --statistic range
      exactfried errors --data scores.csv --approximation mine.py:corrected
    """
    from exactfried import statistics
    from exactfried.accuracy.approximations import Wanted
    from exactfried.accuracy.errors import measure, measure_given
    from exactfried.inference import conditional
    from exactfried.report.accuracy.error_tables import errors_grid

    chosen = format_of(out, style)
    protect_inputs([out], data, tables)
    levels, table = options.read_levels(alpha), given_table(data, reading, k, b)
    kind, wanted = (
        statistics.named(statistic, alternative),
        Wanted(None, scale or (), own_functions(functions, out)),
    )
    with working(tables) as settings, running(functions):
        if table:
            own = conditional.given_the_ties(kind, table)
            rows = measure_given(own, levels, wanted, settings.advising(conditional.ADVICE), at)
        else:
            designs = chosen_designs(kind, settings, k, b)
            rows = measure(kind, designs, levels, wanted, settings, at, skip_unreachable)
    deliver(
        table_text(chosen, lambda: rows, lambda: errors_grid(rows, kind, at is not None, bool(functions))),
        out,
    )
