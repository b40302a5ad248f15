from pathlib import Path
from typing import Annotated

from exactfried.cli import options
from exactfried.cli.console import print_json, working
from exactfried.cli.errors import Functions, SomeBs, SomeKs, chosen_designs, own_functions, running
from exactfried.cli.options import option
from exactfried.cli.outputs import protect_inputs, writing

FigureKind = Annotated[str, option("png, svg or pdf.", "--figure-format", metavar="KIND")]


def report(
    out: Annotated[Path, option("The page to write.", metavar="FILE", callback=options.output_path)] = Path(
        "report.html"
    ),
    k: SomeKs = None,
    b: SomeBs = None,
    alpha: options.Alphas = options.DEFAULT_LEVELS,
    functions: Functions = None,
    figures: Annotated[Path | None, option("Also save each figure in this folder.", metavar="DIR")] = None,
    kind: FigureKind = "png",
    tables: options.Tables = None,
    style: options.FormatOption = options.Format.text,
) -> None:
    """One self-contained page on which approximation to trust, and where.

    \b
    Examples:
      exactfried report -k 3-6 --approximation mine.py:corrected
      exactfried report --out report.html --figures figures --figure-format svg
    """
    from exactfried.core.design import read_choice
    from exactfried.report.accuracy.document import build_page
    from exactfried.statistics.friedman import Friedman

    levels, kind = options.read_levels(alpha), read_choice(kind, options.FIGURE_KINDS, "figure format")
    protect_inputs([out], tables=tables)
    added = own_functions(functions, out)
    with working(tables) as settings, running(functions):
        designs = chosen_designs(Friedman, settings, k, b)
        page = build_page(settings, designs, levels, added, kind if figures else None)
    written = [out, *(page.save_figures(figures) if figures else ())]
    with writing(out, page.html):
        if style == "json":
            advice = [row._asdict() for row in page.advice]
            print_json({"files": [*map(str, written)], "findings": page.findings, "advice": advice})
        else:
            also = f" and the figures in {figures}" if figures else ""
            print(*page.findings, f"Wrote {out}{also}.", sep="\n")
