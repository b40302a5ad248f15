import sys
from typing import TYPE_CHECKING, Annotated

import typer

from exactfried.cli import options
from exactfried.cli.console import print_json, tell, working
from exactfried.cli.options import option
from exactfried.cli.outputs import protect_inputs
from exactfried.cli.reading import ReadOptions
from exactfried.statistics import TESTED

if TYPE_CHECKING:
    from exactfried.data.table import Table
    from exactfried.inference.outcome import Outcome
    from exactfried.null.distribution import NullDistribution


@options.with_options(reading=ReadOptions)
def test(
    *,
    context: typer.Context,
    file: Annotated[
        str,
        typer.Argument(
            help="CSV, text, Markdown, LaTeX, xlsx, xls, ods, sav, dta or Parquet; - for standard input."
        ),
    ] = "-",
    method: options.Method = "auto",
    statistic: Annotated[
        options.TestName | None,
        option(f"{options.statistics_help(TESTED)} By default t, or page with --trend.", metavar="NAME"),
    ] = None,
    alpha: options.Alpha = "0.05",
    trend: Annotated[
        str | None,
        option(
            "Page's one-sided test that the values rise in this order of the treatments, lowest first. "
            "--method is then auto, exact, monte-carlo or normal.",
            metavar="NAMES",
        ),
    ] = None,
    pairwise: Annotated[bool, option("Also test each pair of treatments.", "--pairwise")] = False,
    posthoc: Annotated[
        str | None,
        option(
            "The pairwise test: holm (the default), range, wilcoxon, sign or conover. dunn and nemenyi give "
            "their exact forms, holm and range.",
            metavar="NAME",
        ),
    ] = None,
    control: Annotated[
        str | None, option("Also test each treatment against this one.", metavar="NAME")
    ] = None,
    alternative: Annotated[
        options.Alternative | None,
        option("With --control: test only for values above the control's (greater) or below (less)."),
    ] = None,
    adjust: Annotated[
        str | None,
        option(
            "The correction for many pairs and groups: holm (the default), bonferroni, hochberg, bh or none.",
            metavar="NAME",
        ),
    ] = None,
    plot: options.Plot = None,
    diagram: options.Diagram = None,
    highlight: Annotated[
        list[str] | None, option("Pick out this treatment in the diagram.", metavar="NAME")
    ] = None,
    no_title: Annotated[bool, option("Leave the title off a plot or diagram.", "--no-title")] = False,
    no_caption: Annotated[bool, option("Leave the caption off a diagram.", "--no-caption")] = False,
    details: Annotated[bool, option("Show every approximation and every pair.", "--details")] = False,
    digits: Annotated[int | None, option("Round to this many decimals before ranking.")] = None,
    best: Annotated[
        options.Best | None, option("Whether high or low values are best; the best gets rank 1.")
    ] = None,
    by: Annotated[
        list[str] | None,
        option("Test each group of this column apart, corrected as by --adjust.", metavar="NAME"),
    ] = None,
    names: Annotated[
        str | None,
        option(
            'Test each scale of a wide file apart. The pattern splits names: "{group}_{treatment}".',
            metavar="PATTERN",
        ),
    ] = None,
    show: Annotated[
        bool, option("First print the table as it was read, and what was left out.", "--show")
    ] = False,
    reading: ReadOptions,
    resamples: options.Resamples = None,
    precision: options.Precision = None,
    seed: options.Seed = None,
    tables: options.Tables = None,
    style: options.TableFormatOption = options.TableFormat.text,
    label: Annotated[
        str | None, option("The LaTeX table's label; tab:friedman by default.", "--label", metavar="LABEL")
    ] = None,
) -> None:
    """The Friedman test on your data, ties included.

    A wide file has a row per block and a column per treatment. A long file has a row per value.

    \b
    Examples:
      exactfried test scores.csv --pairwise
      exactfried test scores.csv --best high --posthoc range --diagram ranks.pdf
      exactfried test doses.csv --trend low,middle,high
      exactfried test long.xlsx --block judge --treatment wine --value rating
      exactfried test runs.csv --block task --treatment model --value error --aggregate mean --by size
    """
    from exactfried.core.exceptions import InputError
    from exactfried.data.options import split_names
    from exactfried.data.table import Table
    from exactfried.inference.groups import run_groups
    from exactfried.inference.pairwise.posthoc import Request
    from exactfried.inference.testing import Plan
    from exactfried.report.formats.latex_text import read_label
    from exactfried.report.results.groups import group_path

    if plot and diagram and plot.resolve() == diagram.resolve():
        raise InputError("--plot and --diagram name the same file, so one would overwrite the other.")
    if no_title and not (plot or diagram):
        raise InputError("--no-title is for a figure. Add --plot or --diagram.")
    if no_caption and not diagram:
        raise InputError("--no-caption is for a diagram. Add --diagram.")
    if highlight and not diagram:
        raise InputError("--highlight is for a diagram. Add --diagram.")
    if label is not None and style != "latex":
        raise InputError("--label is for a LaTeX table. Add --format latex.")
    label = None if label is None else read_label(label)
    with working(tables) as settings:
        pairs = Request.of(pairwise or bool(diagram), posthoc, control, alternative)
        plan = Plan.of(statistic, alpha, digits, pairs, trend, adjust)
        settings = settings.asking(plan.kind, method, resamples, seed, precision)
        groups = reading.read_groups(file, by, best and best.value, names, context)
        read = [group for group in groups if isinstance(group, Table)]
        if reading.order:
            _doubt_order(read, split_names(reading.order))
        if show:
            _show_reading(read, digits, style)
        figure_paths = [
            group_path(path, place, table.group)
            for path in filter(None, (plot, diagram))
            for place, table in enumerate(groups)
        ]
        protect_inputs(figure_paths, file)
        if diagram:
            from exactfried.report.results.diagram import check_drawable, find_highlighted, save_diagram

            check_drawable(max(len(table.treatments) for table in read))
            highlighted = find_highlighted([table.treatments for table in read], highlight or ())
        nulls = {}

        def keep(outcome: "Outcome", null: "NullDistribution") -> None:
            nulls[outcome.group] = null

        results = run_groups(groups, plan, settings, keep if plot else None)  # Many would fill the memory.
    for place, result in enumerate(results):
        if result.error:
            continue
        if diagram:
            path = group_path(diagram, place, result.group)
            save_diagram(result, path, not no_title, not no_caption, highlighted)
        if plot:
            from exactfried.report.formats import canvas
            from exactfried.report.results.figure import outcome_figure

            figure = outcome_figure(result, nulls[result.group], not no_title)
            canvas.save(figure, group_path(plot, place, result.group))
    _show(results, style, details, label)


def _doubt_order(tables: list["Table"], words: list[str]) -> None:
    """--order is for words in the cells, and is easily taken for the order of the treatments."""
    from exactfried.data.table import places_of

    for table in tables:
        if not table.is_ordinal and sum(bool(places_of(table.treatments, word)) for word in words) > 1:
            table.notes.warn(
                "--order was not used: it is for words in the cells, and these are treatments. To test that "
                f"the values rise in this order, use {table.notes.option('trend', ','.join(words))}."
            )


def _show_reading(tables: list["Table"], digits: int | None, style: str) -> None:
    """Beside JSON or CSV it goes to standard error, so that programs can still read the output."""
    from exactfried.report.results.reading import reading_text

    if style in ("json", "csv"):
        print(reading_text(tables, digits, "text"), file=sys.stderr)
    else:
        print(reading_text(tables, digits, style), end="\n\n", flush=True)


def _show(results: list["Outcome"], style: str, details: bool, label: str | None) -> None:
    from exactfried.report.formats.grid import csv_text
    from exactfried.report.results import groups, outcome, summary

    first, is_grouped = results[0], results[0].group is not None
    if is_grouped and style in ("json", "csv"):
        for failure in groups.failures(results):
            tell(f"warning: {failure}")
    if style == "json":
        print_json(groups.group_records(results) if is_grouped else outcome.outcome_record(first))
    elif style == "csv":
        print(csv_text(groups.group_rows(results) if is_grouped else outcome.outcome_rows(first)))
        for note in groups.remarks(results, "notes"):
            tell(note)
        for doubt in groups.remarks(results, "warnings"):
            tell(f"warning: {doubt}")
    elif is_grouped:
        print(groups.groups_text(results, style, details, label))
    else:
        print(summary.summary_text(first, style, details, label))
