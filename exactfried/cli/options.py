"""Options that several commands share, and the reading of lists and ranges."""

import functools
import inspect
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from exactfried.core.exceptions import InputError
from exactfried.core.words import quoted
from exactfried.null.settings import methods_help
from exactfried.statistics import ALTERNATIVES, STATISTICS, TESTED

FIGURE_KINDS = ("png", "svg", "pdf")


class Format(StrEnum):
    text = "text"
    json = "json"


class TableFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"
    markdown = "markdown"
    latex = "latex"


if TYPE_CHECKING:  # The members come from the list of statistics, and are strings.
    StatisticName = str
    TestName = str
    Alternative = str
else:
    StatisticName = StrEnum("StatisticName", {name: name for name in STATISTICS})
    TestName = StrEnum("TestName", {name: name for name in TESTED})
    Alternative = StrEnum("Alternative", {name: name for name in ALTERNATIVES})


class Best(StrEnum):
    high = "high"
    low = "low"


class Missing(StrEnum):
    stop = "stop"
    drop = "drop"
    skillings_mack = "skillings-mack"
    last = "last"


def option(text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(*names, help=text, case_sensitive=False, **settings)


def statistics_help(names: Iterable[str]) -> str:
    return "; ".join(f"{name} is {STATISTICS[name].meaning}" for name in names) + "."


def _figure_path(path: Path | None) -> Path | None:
    if path and path.suffix[1:].lower() not in FIGURE_KINDS:
        raise InputError(f"A figure's name must end in .png, .svg or .pdf, and {quoted(path.name)} does not.")
    return output_path(path)


def output_path(path: Path | None) -> Path | None:
    """Fail before the work, not after it."""
    if path and (path.is_dir() or not path.parent.is_dir()):
        raise InputError(
            f"{path} cannot be written: {'it is a folder' if path.is_dir() else 'no such folder'}."
        )
    return path


def output_folder(path: Path | None) -> Path | None:
    if path == Path("-"):
        raise InputError("--out names a folder here, so it cannot be standard output.")
    return path


K = Annotated[int, option("The number of treatments.", "-k")]
B = Annotated[int, option("The number of blocks.", "-b")]
Ks = Annotated[str, option("Numbers of treatments, such as 3-6 or 3,5.", "-k", metavar="RANGE")]
Alpha = Annotated[str, option("The significance level.", metavar="LEVEL")]
Alphas = Annotated[str, option("Significance levels, separated by commas.", metavar="LEVELS")]
FormatOption = Annotated[Format, option("How to print the result.", "--format")]
TableFormatOption = Annotated[TableFormat, option("How to print the result.", "--format")]
StatisticOption = Annotated[StatisticName, option(statistics_help(STATISTICS), "--statistic", metavar="NAME")]
AlternativeOption = Annotated[
    Alternative | None,
    option(
        "For pair and control: both sides by default. greater is R1 - R2, or Rj - R1 with a control.",
        "--alternative",
    ),
]
Tables = Annotated[list[Path] | None, option("A folder of further tables, made by generate.", metavar="DIR")]
Plot = Annotated[
    Path | None, option("Draw a figure (png, svg or pdf).", metavar="FILE", callback=_figure_path)
]
Diagram = Annotated[
    Path | None,
    option("Draw a critical-difference diagram (png, svg or pdf).", metavar="FILE", callback=_figure_path),
]
Out = Annotated[
    Path | None,
    option(
        "Write to this .txt, .csv, .md, .tex or .json file; - is standard output.",
        metavar="FILE",
        callback=output_path,
    ),
]
OutFormatOption = Annotated[
    TableFormat | None, option("How to print the result; text by default.", "--format")
]
Seed = Annotated[int | None, option("The seed of sampled results; 0 by default.", min=0)]
Precision = Annotated[
    float | None,
    option("The standard error for annealing to reach, as a share of p, such as 0.01.", metavar="SHARE"),
]
Resamples = Annotated[int | None, option("The number of Monte Carlo runs.", min=1)]
Method = Annotated[str, option(methods_help(), metavar="NAME")]
DEFAULT_LEVELS = "0.1,0.05,0.01"


def read_numbers(text: str, name: str) -> Iterator[int]:
    """
    >>> list(read_numbers("2-4, 7", "-b"))
    [2, 3, 4, 7]
    """
    spans = []
    for part in text.split(","):
        if not (match := re.fullmatch(r"\s*(-?\d{1,18})\s*(?:(?:-|–|\.\.|:)\s*(\d{1,18})\s*)?", part)):
            raise InputError(
                f"{name} takes whole numbers and ranges, such as 5, 3-6 or 2-10,15; not {quoted(text)}."
            )
        first, last = int(match[1]), int(match[2] or match[1])
        if last < first:
            raise InputError(f"The range {part.strip()} of {name} is backwards. Write {last}-{first}.")
        spans.append(range(first, last + 1))
    return itertools.chain(*spans)


def read_designs(ks: str, bs: str) -> dict[int, list[int]]:
    from exactfried.core.design import designs_of

    return designs_of(read_numbers(ks, "-k"), read_numbers(bs, "-b"))


def read_levels(text: str) -> list[Fraction]:
    from exactfried.core.design import read_level

    return list(dict.fromkeys(read_level(part.strip()) for part in text.split(",")))


def with_options(**groups: type) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Show each field of a dataclass as an option, and hand the command one instance of it."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

        @functools.wraps(command)
        def expanded(**given: Any) -> None:
            made = {
                name: groups[name](**{field: given.pop(field) for field in own})
                for name, own in fields.items()
            }
            command(**given, **made)

        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for name, own in inspect.signature(command).parameters.items()
            for parameter in (fields[name].values() if name in fields else [own])
        ]
        expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return expanded

    return decorate
