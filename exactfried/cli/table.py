from enum import StrEnum
from pathlib import Path
from typing import Annotated

from exactfried.cli import options
from exactfried.cli.console import working
from exactfried.cli.options import option
from exactfried.cli.outputs import protect_inputs
from exactfried.core.exceptions import InputError

_KINDS_BY_SUFFIX = {
    ".xlsx": "xlsx",
    ".txt": "text",
    ".csv": "csv",
    ".md": "markdown",
    ".tex": "latex",
    ".json": "json",
}


class Layout(StrEnum):
    list = "list"
    grid = "grid"


def table(
    k: options.Ks = "3-6",
    b: options.Bs = "2-20",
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
    out: Annotated[
        Path | None,
        option(
            "Write to this file: .xlsx (a grid), .txt, .csv, .md, .tex or .json.",
            metavar="FILE",
            callback=options.output_path,
        ),
    ] = None,
    tables: options.Tables = None,
    style: Annotated[
        options.TableFormat | None, option("How to print the result; text by default.", "--format")
    ] = None,
) -> None:
    """Critical values, each with its true size.

    \b
    Examples:
      exactfried table -k 3-6 -b 2-20 --alpha 0.1,0.05,0.01
      exactfried table -k 5 -b 10-20 --statistic range
      exactfried table -k 3-10 -b 2-30,40,50,100 --layout grid --out appendix.tex
      exactfried table -k 3-10 -b 2-30 --out critical.xlsx
    """
    from exactfried import statistics
    from exactfried.api.lookups import critical_table
    from exactfried.core.atomic import write_whole
    from exactfried.report.tables.book.files import grid_file
    from exactfried.report.tables.lists import list_text

    designs, levels = options.read_designs(k, b), options.read_levels(alpha)
    kind = _kind_of_output(out, style)
    if kind == "xlsx" and layout == "list":
        raise InputError(
            "A workbook holds a grid. Leave out --layout list, or write the list to a .csv file."
        )
    protect_inputs([out], tables=tables)
    with working(tables) as settings:
        found = critical_table(
            statistics.named(statistic, alternative), designs, levels, rule, method, settings
        )
    if kind == "xlsx" or (layout == "grid" and kind != "json"):
        content = grid_file(found, sizes, kind)
    else:
        content = list_text(found, kind)
    if out:
        write_whole(out, content if isinstance(content, bytes) else f"{content}\n".encode())
        print(f"Wrote {out}.")
    else:
        print(content)


def _kind_of_output(out: Path | None, style: str | None) -> str:
    """A format, or xlsx. The file's name and --format must agree where both name one."""
    named = _KINDS_BY_SUFFIX.get(out.suffix.lower()) if out else None
    if out and not named and not style:
        raise InputError(f"--out takes a name that ends in {', '.join(_KINDS_BY_SUFFIX)}; or add --format.")
    if out and named and style and named not in (style, "text"):
        raise InputError(
            f"--format {style} does not fit the name {out}. Leave out --format, or change the name."
        )
    return style or named or "text"
