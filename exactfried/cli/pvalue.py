from typing import Annotated

import typer

from exactfried.cli import options
from exactfried.cli.console import print_json, working
from exactfried.cli.options import option
from exactfried.core.exceptions import InputError


def pvalue(
    *,
    value: Annotated[
        str | None, typer.Argument(help="The statistic, such as 8.8 or 14/3.", metavar="[STATISTIC]")
    ] = None,
    k: Annotated[int | None, option("The number of treatments; not needed with --rank-sums.", "-k")] = None,
    b: options.B,
    rank_sums: Annotated[
        str | None, option("The treatments' rank sums, in place of the statistic.", metavar="SUMS")
    ] = None,
    method: options.Method = "exact",
    statistic: options.StatisticOption = "t",
    alternative: options.AlternativeOption = None,
    resamples: options.Resamples = None,
    precision: options.Precision = None,
    seed: options.Seed = None,
    tables: options.Tables = None,
    style: options.FormatOption = options.Format.text,
) -> None:
    """The p-value P(T >= t) of a statistic from data without ties.

    \b
    Examples:
      exactfried pvalue -k 5 -b 3 8.8
      exactfried pvalue --rank-sums 14,22,31,33 -b 10
    """
    from exactfried import statistics
    from exactfried.api.lookups import look_up_given
    from exactfried.core.exceptions import warn
    from exactfried.report.lookups import lookup_record, lookup_text

    if rank_sums is None and value is None:
        raise InputError("Give the statistic, such as 8.8, or --rank-sums.")
    if rank_sums is None and k is None:
        raise InputError("Give the number of treatments with -k.")
    kind = statistics.named(statistic, alternative)
    with working(tables) as settings:
        found = look_up_given(
            kind, value, k, b, rank_sums, settings.asking(kind, method, resamples, seed, precision)
        )
    for doubt in found.pvalue.warnings:
        if doubt not in found.pvalue.notes:  # Those stand in the result already.
            warn(doubt)
    if style == "json":
        print_json(lookup_record(found))
    else:
        print(lookup_text(found))
