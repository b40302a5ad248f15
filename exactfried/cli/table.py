from enum import StrEnum
from pathlib import Path
from typing import Annotated

from exactfried.cli import options
from exactfried.cli.console import working
from exactfried.cli.options import option
from exactfried.cli.outputs import TEXT_FORMATS, deliver, format_of, protect_inputs
from exactfried.core.exceptions import InputError
from exactfried.core.words import ranges_text


class Layout(StrEnum):
    list = "list"
    grid = "grid"


def table(
    k: Annotated[
        str | None,
        option("Numbers of treatments, such as 3,5; usually 3-6 by default.", "-k", metavar="RANGE"),
    ] = None,
    b: Annotated[
        str | None,
        option("Numbers of blocks, such as 2-10,15; usually 2-20 by default.", "-b", metavar="RANGE"),
    ] = None,
    alpha: options.Alphas = options.DEFAULT_LEVELS,
    rule: Annotated[
        str, option("conservative (size at most alpha), or nearest (size closest to alpha).", metavar="NAME")
    ] = "conservative",
    method: Annotated[
        str,
        option(
            "exact; auto, which fills costly cells with marked approximations; "
            "lattice, expansion or monte-carlo.",
            metavar="NAME",
        ),
    ] = "exact",
    statistic: options.StatisticOption = "t",
    alternative: options.AlternativeOption = None,
    layout: Annotated[
        Layout | None,
        option("list (the default) has a row for each design. grid, as in books, has B by K for each alpha."),
    ] = None,
    sizes: Annotated[bool, option("Add each value's true size to the grid.", "--sizes")] = False,
    decimals: Annotated[
        int,
        option(
            "The least number of decimals. A column gets more if it needs them to decide rightly.",
            min=0,
            max=12,
        ),
    ] = 3,
    label: Annotated[
        str | None, option("The LaTeX label. Further levels of a grid add -2, -3 and so on.")
    ] = None,
    out: Annotated[
        Path | None,
        option(
            "Write to this file: .xlsx (a grid), .txt, .csv, .md, .tex or .json; - is standard output.",
            metavar="FILE",
            callback=options.output_path,
        ),
    ] = None,
    tables: options.Tables = None,
    style: options.OutFormatOption = None,
) -> None:
    """Critical values, each with its true size.

    \b
    Examples:
      exactfried table -k 3-6 -b 2-20 --alpha 0.1,0.05,0.01
      exactfried table -k 5 -b 10-20 --statistic range
      exactfried table -k 3-10 -b 2-30 --statistic control --alternative greater --layout grid
      exactfried table -k 3-10 -b 2-30,40,50,100 --layout grid --out appendix.tex
      exactfried table -k 3-10 -b 2-30 --out critical.xlsx
    """
    from exactfried import statistics
    from exactfried.api.lookups import critical_table
    from exactfried.report.formats.latex_text import read_label
    from exactfried.report.tables.book.files import grid_file
    from exactfried.report.tables.lists import list_text

    tabulated, levels = statistics.named(statistic, alternative), options.read_levels(alpha)
    usual_ks, usual_bs = map(ranges_text, tabulated.usual_designs)
    designs = options.read_designs(usual_ks if k is None else k, usual_bs if b is None else b)
    kind = format_of(out, style, {".xlsx": "xlsx", **TEXT_FORMATS})
    if kind == "xlsx" and layout == "list":
        raise InputError(
            "A workbook holds a grid. Leave out --layout list, or write the list to a .csv file."
        )
    if label is not None and kind != "latex":
        raise InputError("--label is for LaTeX. Add --format latex, or write to a .tex file.")
    label = "" if label is None else read_label(label)
    protect_inputs([out], tables=tables)
    with working(tables) as settings:
        found = critical_table(tabulated, designs, levels, rule, method, settings)
    is_grid = kind == "xlsx" or (layout == "grid" and kind != "json")
    found = found._replace(decimals=decimals, label=label)
    deliver(grid_file(found, sizes, kind) if is_grid else list_text(found, kind), out)
