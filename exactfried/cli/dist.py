import math
from typing import TYPE_CHECKING, Annotated

from exactfried.cli import options
from exactfried.cli.console import print_json, print_table, tell, working
from exactfried.cli.options import option
from exactfried.cli.outputs import protect_inputs
from exactfried.cli.reading import ReadOptions
from exactfried.core.exceptions import InputError, OutOfReachError

if TYPE_CHECKING:
    from exactfried.data.table import Table

Data = Annotated[
    str | None, option("A table, in place of -k and -b: use the distribution given its ties.", metavar="FILE")
]
_MOST_ROWS = 2_000_000


def given_table(data: str | None, reading: ReadOptions, k: object, b: object) -> "Table | None":
    if data is None:
        if reading != ReadOptions():
            raise InputError("The options for reading a file go with --data.")
        return None
    if k is not None or b is not None:
        raise InputError("--data has its own K and B, so leave out -k and -b.")
    table = reading.read(data)
    for note in table.notes.lines:
        tell(note)
    return table


@options.with_options(reading=ReadOptions)
def dist(
    *,
    k: Annotated[int | None, option("The number of treatments.", "-k")] = None,
    b: Annotated[int | None, option("The number of blocks.", "-b")] = None,
    data: Data = None,
    plot: options.Plot = None,
    statistic: options.StatisticOption = options.Statistic.t,
    tables: options.Tables = None,
    style: options.TableFormatOption = options.TableFormat.text,
    reading: ReadOptions,
) -> None:
    """The whole exact null distribution.

    \b
    Examples:
      exactfried dist -k 5 -b 10 --plot distribution.png
      exactfried dist --data scores.csv
    """
    from exactfried.core import budget
    from exactfried.core.design import Design
    from exactfried.core.law import IntegerLaw
    from exactfried.engine.cost.recipes import WHOLE_LAW, Need
    from exactfried.engine.cost.sizes import Layers
    from exactfried.engine.scores import Blocks
    from exactfried.report.tables.critical import law_grid, law_records
    from exactfried.tables.shipped import FOURIER_TAIL

    protect_inputs([plot], data, tables)
    table, as_w, given = given_table(data, reading, k, b), statistic == "w", None
    with working(tables) as store:
        if table:
            from exactfried.inference.conditional import Conditional

            given = Conditional(table, store)
            design, blocks = given.design, given.blocks
        elif k is None or b is None:
            raise InputError("Give -k and -b, or --data.")
        else:
            design, blocks = Design(k, b), Blocks.untied(k, b)
        # Larger K are out of reach first.
        if design.k <= 3 and blocks and blocks.b > 1 and Layers(blocks).count_values([blocks.b]) > _MOST_ROWS:
            instead = "test" if given else "pvalue or table"
            raise OutOfReachError(
                f"{design} has over {_MOST_ROWS:,} values, too many to list. Use {instead}."
            )
        need = WHOLE_LAW
        if blocks and blocks.b > 1 and budget.refusal([store.cost_of(blocks, need)]):
            need = Need(log_least_tail=math.log(FOURIER_TAIL))  # The body may still be within reach.
        law = (
            given.law(need) if given else store.law(design, need, "`exactfried generate` has no time limit.")
        )
    has_ties = bool(given and given.has_ties)
    if plot:
        from exactfried.report.formats import canvas
        from exactfried.report.tables.figure import law_figure

        canvas.save(law_figure(law, as_w, has_ties), plot)
    if style == "json":
        total = law.total if isinstance(law, IntegerLaw) else None
        label = {"method": "exact", "arithmetic": law.arithmetic, "total": total, "complete": law.complete}
        print_json(
            {
                "k": design.k,
                "b": design.b,
                **label,
                "has_ties": has_ties,
                "error_bound": law.error or None,
                "distribution": law_records(law, as_w),
            }
        )
    else:
        print_table(style, lambda: law_records(law, as_w), lambda: law_grid(law, as_w, has_ties))
