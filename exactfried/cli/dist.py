from typing import TYPE_CHECKING, Annotated

from exactfried.cli import options
from exactfried.cli.console import table_text, tell, working
from exactfried.cli.options import option
from exactfried.cli.outputs import deliver, format_of, protect_inputs
from exactfried.cli.reading import ReadOptions
from exactfried.core.exceptions import InputError

if TYPE_CHECKING:
    from exactfried.data.table import Table

Data = Annotated[
    str | None, option("A table, in place of -k and -b: use the distribution given its ties.", metavar="FILE")
]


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
    statistic: options.StatisticOption = "t",
    alternative: options.AlternativeOption = None,
    tables: options.Tables = None,
    out: options.Out = None,
    style: options.OutFormatOption = None,
    reading: ReadOptions,
) -> None:
    """The whole exact null distribution.

    \b
    Examples:
      exactfried dist -k 5 -b 10 --plot distribution.png
      exactfried dist --data scores.csv
    """
    from exactfried import statistics
    from exactfried.core.design import Design
    from exactfried.inference import conditional
    from exactfried.null.distribution import NullDistribution
    from exactfried.report.formats.grid import json_text
    from exactfried.report.tables.distribution import law_document, law_grid, law_records

    chosen = format_of(out, style)
    protect_inputs([plot, out], data, tables)
    kind, table = statistics.named(statistic, alternative), given_table(data, reading, k, b)
    if table:
        own, advice = conditional.given_the_ties(kind, table), conditional.ADVICE
    elif k is None or b is None:
        raise InputError("Give -k and -b, or --data.")
    else:
        own, advice = kind.untied(Design(k, b)), "`exactfried generate` has no time limit."
    with working(tables) as settings:
        law = NullDistribution(own, settings.advising(advice)).body()
    if plot:
        from exactfried.report.formats import canvas
        from exactfried.report.tables.figure import law_figure

        canvas.save(law_figure(own, law), plot)
    if chosen == "json":
        deliver(json_text(law_document(own, law)), out)
    else:
        deliver(table_text(chosen, lambda: law_records(own, law), lambda: law_grid(own, law)), out)
