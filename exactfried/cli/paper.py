from pathlib import Path
from typing import Annotated

from exactfried.cli import options
from exactfried.cli.console import print_json, working
from exactfried.cli.options import option
from exactfried.cli.report import FigureKind


def paper(
    out: Annotated[Path, option("The folder to write to.", metavar="DIR", callback=options.output_folder)],
    kind: FigureKind = "png",
    style: options.FormatOption = options.Format.text,
) -> None:
    """Recompute Tables 1-14 and Figures 1-2 of Jan and Shieh (2025).

    \b
    Example:
      exactfried paper --out paper
    """
    from exactfried.core.atomic import write_whole
    from exactfried.core.design import read_choice
    from exactfried.report.planning.paper import paper_files

    kind, written = read_choice(kind, options.FIGURE_KINDS, "figure format"), []
    out.mkdir(parents=True, exist_ok=True)
    with working() as settings:
        for name, content in paper_files(settings, kind):
            write_whole(out / name, content)
            written.append(str(out / name))
    if style == "json":
        print_json({"files": written})
    else:
        print(f"Wrote {len(written)} files to {out}: each table as CSV, Markdown and LaTeX, and two figures.")
