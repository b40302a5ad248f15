from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from exactfried.cli import options
from exactfried.cli.console import table_text, tell, working
from exactfried.cli.options import option
from exactfried.cli.outputs import deliver, format_of, protect_inputs
from exactfried.core.exceptions import InputError, warn

if TYPE_CHECKING:
    from exactfried.data.options import Dialect
    from exactfried.inference.lookup_rows import Rows


@dataclass(frozen=True)
class FileOptions:
    sheet: Annotated[str | None, option("With --from: the sheet of a workbook.", metavar="NAME")] = None
    delimiter: Annotated[str | None, option("With --from: the character between cells.", metavar="CHAR")] = (
        None
    )
    decimal: Annotated[str | None, option("With --from: the decimal mark, . or ,", metavar="CHAR")] = None
    encoding: Annotated[str | None, option("With --from: the text encoding.", metavar="NAME")] = None

    def dialect(self) -> "Dialect":
        from exactfried.cli.reading import ReadOptions

        return ReadOptions(header=True, **vars(self)).dialect()


@options.with_options(reading=FileOptions)
def pvalue(
    *,
    value: Annotated[
        str | None, typer.Argument(help="The statistic, such as 8.8 or 14/3.", metavar="[STATISTIC]")
    ] = None,
    k: Annotated[int | None, option("The number of treatments; not needed with sums or means.", "-k")] = None,
    b: Annotated[int | None, option("The number of blocks.", "-b")] = None,
    statistic: options.StatisticOption = "t",
    alternative: Annotated[
        options.Alternative | None,
        option(
            "With a control, or the statistic pair: both sides by default. greater is a rank sum above the "
            "control's, or R1 - R2.",
            "--alternative",
        ),
    ] = None,
    rank_sums: Annotated[
        str | None, option("The treatments' rank sums, in place of the statistic.", metavar="SUMS")
    ] = None,
    mean_ranks: Annotated[
        str | None, option("Their mean ranks as printed, such as 1.4,1.6 or A=1.4,B=1.6.", metavar="MEANS")
    ] = None,
    pairwise: Annotated[bool, option("From sums or means, also test all pairs.", "--pairwise")] = False,
    posthoc: Annotated[
        str | None,
        option("The test of pairs: holm or dunn (the default); range or nemenyi.", metavar="NAME"),
    ] = None,
    control: Annotated[str | None, option("Test each treatment against this one.", metavar="NAME")] = None,
    adjust: Annotated[
        str | None,
        option(
            "The correction for pairs: holm (the default), bonferroni, hochberg, bh or none.", metavar="NAME"
        ),
    ] = None,
    alpha: Annotated[
        str | None,
        option("The level for pairs (0.05 by default), or for the rows of --from.", metavar="LEVEL"),
    ] = None,
    method: options.Method = "exact",
    resamples: options.Resamples = None,
    precision: options.Precision = None,
    seed: options.Seed = None,
    tables: options.Tables = None,
    style: Annotated[
        options.TableFormat | None, option("text (the default) or json; with --from, any.", "--format")
    ] = None,
    file: Annotated[
        str | None,
        option("Answer each row of a file with the columns k, b and statistic.", "--from", metavar="FILE"),
    ] = None,
    out: options.Out = None,
    reading: FileOptions,
) -> None:
    """The p-value P(T >= t) of a statistic from data without ties.

    \b
    Examples:
      exactfried pvalue -k 5 -b 3 8.8
      exactfried pvalue -k 4 -b 14 --statistic f 3.69
      exactfried pvalue -b 10 --mean-ranks 1.4,2.2,3.1,3.3 --pairwise
      exactfried pvalue --from reported.csv --format csv
    """
    from exactfried.inference.printed import Printed, look_up_printed
    from exactfried.report.formats.grid import json_text
    from exactfried.report.lookups import lookup_record, lookup_text

    printed = Printed(value, rank_sums, mean_ranks, pairwise, posthoc, control, alpha, adjust, alternative)
    is_given = any(one is not None for one in (value, rank_sums, mean_ranks))
    kind = printed.kind(statistic)
    chosen = format_of(out, style)
    protect_inputs([out], file, tables)
    if file is not None:
        from exactfried.inference.lookup_rows import look_up_file

        if is_given:
            raise InputError("--from takes the statistics from its file, so give no other.")
        printed.check()
        with working(tables) as settings:
            settings = settings.asking(kind, method, resamples, seed, precision)
            rows = look_up_file(file, reading.dialect(), kind, {"k": k, "b": b, "alpha": alpha}, settings)
        deliver(_rows_text(rows, chosen), out)
        return
    if not is_given:
        raise InputError("Give the statistic, such as 8.8; or --rank-sums, --mean-ranks or --from.")
    if value is not None and k is None and rank_sums is None and mean_ranks is None:
        raise InputError("Give the number of treatments with -k.")
    if b is None:
        raise InputError("Give the number of blocks with -b.")
    if chosen not in ("text", "json"):
        raise InputError(f"The format {chosen} is for the rows of --from. One look-up is text or json.")
    if stray := [name for name, given in vars(reading).items() if given is not None]:
        raise InputError(f"--{stray[0]} says how to read the file of --from, and there is none.")
    with working(tables) as settings:
        settings = settings.asking(kind, method, resamples, seed, precision)
        found, pairs = look_up_printed(kind, printed, k, b, settings)
    for doubt in found.pvalue.warnings:
        if doubt not in found.pvalue.notes:  # Those stand in the result already.
            warn(doubt)
    if chosen == "json":
        deliver(json_text(lookup_record(found, pairs)), out)
    else:
        deliver(lookup_text(found, pairs, from_mean_ranks=mean_ranks is not None), out)


def _rows_text(table: "Rows", style: str) -> str:
    from exactfried.report.lookup_rows import row_records, rows_grid

    for line in table.notes.lines:
        tell(line)
    for doubt in table.notes.warnings:
        warn(doubt)
    if failed := sum(row.error is not None for row in table.rows):
        warn(f"No answer for {failed:,} of the {len(table.rows):,} rows. Each has its reason.")
    return table_text(style, lambda: row_records(table, is_flat=style == "csv"), lambda: rows_grid(table))
