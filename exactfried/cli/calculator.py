from pathlib import Path
from typing import Annotated

from exactfried.cli import options
from exactfried.cli.console import print_json, working
from exactfried.cli.options import option
from exactfried.cli.outputs import STANDARD_OUTPUT, writing
from exactfried.core.exceptions import InputError
from exactfried.core.words import bytes_text, quoted


def calculator(
    out: Annotated[Path, option("The page to write.", metavar="FILE", callback=options.output_path)] = Path(
        "friedman.html"
    ),
    k: options.Ks = "2-12",
    b: Annotated[
        str | None,
        option("Numbers of blocks; by default 2-100 for K up to 6, and 2-30 beyond.", "-b", metavar="RANGE"),
    ] = None,
    tables: options.Tables = None,
    style: options.FormatOption = options.Format.text,
) -> None:
    """A web page that gives exact p-values offline, without Python.

    It holds the exact tables for the designs that -k and -b name, and counts or samples all others.

    \b
    Example:
      exactfried calculator --out friedman.html
    """
    from exactfried.core.words import designs_text
    from exactfried.report.calculator.build import build_calculator

    if out != STANDARD_OUTPUT and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The page's name must end in .html, and {quoted(out.name)} does not.")
    designs = options.read_designs(k, "2-30" if b is None else b)
    if b is None:
        designs |= {few: list(range(2, 101)) for few in designs if few <= 6}
    with working(tables) as settings:
        page = build_calculator(settings, designs)
    size = len(page.html.encode())
    with writing(out, page.html):
        if style == "json":
            print_json({"file": str(out), "bytes": size, "exact": page.exact, "sampled": page.sampled})
            return
        print(f"Wrote {out} ({bytes_text(size)}). Open it in a browser.")
        print(f"It holds exact tables for {designs_text(page.exact)}.")
        if page.sampled:
            print(f"There are none for {designs_text(page.sampled)}, so there it counts or samples.")
