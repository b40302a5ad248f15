from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from exactfried.cli import options
from exactfried.cli.console import print_json, working
from exactfried.cli.options import option
from exactfried.core.exceptions import InputError, TableError
from exactfried.core.words import counted, printable

if TYPE_CHECKING:
    from exactfried.engine.cost.recipes import Recipe
    from exactfried.tables.format import TableFile


def check(
    folder: Annotated[
        Path | None, typer.Argument(help="By default the shipped tables.", metavar="[DIR]")
    ] = None,
    recompute: Annotated[
        bool, option("Also rebuild the designs -k and -b, and compare.", "--recompute")
    ] = False,
    k: Annotated[str | None, option("Numbers of treatments to rebuild.", "-k", metavar="RANGE")] = None,
    b: Annotated[str | None, option("Numbers of blocks to rebuild.", "-b", metavar="RANGE")] = None,
    style: options.FormatOption = options.Format.text,
) -> None:
    """Verify table files: hashes, totals, moments and critical values.

    \b
    Examples:
      exactfried check my-tables
      exactfried check --recompute -k 3-4 -b 2-10
    """
    from exactfried.core import budget, progress
    from exactfried.generation.check import blocks_in, differences, faults_in
    from exactfried.null.supply import compute
    from exactfried.tables.format import TableFile

    if (k or b) and not recompute:
        raise InputError("-k and -b choose the designs to rebuild, so they need --recompute.")
    paths, faults = _paths(folder)
    files = []
    for path in paths:
        try:
            files.append(TableFile(path))
        except TableError as error:
            faults.append(str(error))
    rebuilds = _rebuilds(files, k, b) if recompute else []
    if recompute and not rebuilds and not faults:
        raise InputError("These tables hold none of the designs to rebuild. Choose others with -k and -b.")
    budget.Budget().check(
        [recipe for _, recipe in rebuilds], "Computing these again", "Choose fewer designs with -k and -b."
    )
    with working():
        for done, file in enumerate(files):
            progress.report("Checking", done / len(files))
            faults += [f"{file.path}: {fault}." for fault in faults_in(file)]
        for file, recipe in rebuilds:
            for law in compute(recipe):
                if found := differences(file, law):
                    faults.append(
                        f"{file.path}: {law.design}, computed again, differs in its {', '.join(found)}."
                    )
    designs = len({(file.k, b) for file in files for b in blocks_in(file)})
    rebuilt = len({(file.k, b) for file, recipe in rebuilds for b in recipe.wanted})
    if style == "json":
        print_json(
            {
                "ok": not faults,
                "files": len(paths),
                "designs": designs,
                "recomputed": rebuilt,
                "faults": faults,
            }
        )
    else:
        extent = f"{counted(len(paths), 'file')}, {counted(designs, 'design')}"
        if recompute:
            extent += f", {rebuilt:,} recomputed"
        print(
            *map(printable, faults),
            f"{extent}: {counted(len(faults), 'fault') if faults else 'all sound'}.",
            sep="\n",
        )
    if faults:
        raise typer.Exit(1)


def _paths(folder: Path | None) -> tuple[list[Path], list[str]]:
    """The files to check, and a fault for each shipped one that is absent."""
    from exactfried.tables.names import shipped_folder, table_files
    from exactfried.tables.shipped import SHIPPED

    if folder is None:
        expected = [shipped_folder() / contents.name for contents in SHIPPED]
        return table_files(shipped_folder()), [
            f"{path} is missing." for path in expected if not path.exists()
        ]
    if not (paths := [folder] if folder.is_file() else table_files(folder)):
        raise InputError(
            f"{folder} {'holds no table files (*.h5)' if folder.is_dir() else 'does not exist'}."
        )
    return paths, []


def _rebuilds(files: list["TableFile"], ks: str | None, bs: str | None) -> list[tuple["TableFile", "Recipe"]]:
    from exactfried.generation.check import blocks_in, recipes_to_rebuild

    named = options.read_designs(ks or "2", bs or "2")
    named_blocks, rebuilds = set(next(iter(named.values()))), []
    for file in files:
        chosen = [b for b in blocks_in(file) if (not ks or file.k in named) and (not bs or b in named_blocks)]
        rebuilds += [(file, recipe) for recipe in recipes_to_rebuild(file, chosen)]
    return rebuilds
