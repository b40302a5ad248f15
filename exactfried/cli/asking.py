"""Offering the ways to read a file: as commands to copy or, at a terminal, as a numbered choice."""

import shlex
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NoReturn

import typer

from exactfried.cli.console import tell
from exactfried.core.words import quoted
from exactfried.data.offers import MOST_SHOWN, examples
from exactfried.data.readings import first_labels

if TYPE_CHECKING:
    from exactfried.data.offers import Menu, Options

_BAD_INPUT = 2


class Asker:
    """`context` is that of the command `test`. Other commands have none, and are offered bare options."""

    def __init__(self, context: typer.Context | None) -> None:
        self._context = context
        self._chosen: Options = {}

    def __call__(self, menu: "Menu") -> "Options":
        """The options that the user chose. Where nobody can be asked, the command ends with the offers."""
        if not self._may_ask():
            self._stop(menu)
        _tell_wrapped(menu.cause)
        offer = menu.offer(_choice(menu, len(menu.readings), lambda place: menu.offer(place).question))
        if offer.values[1:]:
            tell("Which column holds the values?")
            columns = [f"{quoted(column.name)}: {examples(first_labels(column))}" for column in offer.values]
            offer = offer.with_value(offer.values[_choice(menu, len(columns), columns.__getitem__)])
        for line in ("Next time, run:", self._command(menu, offer.options), ""):
            tell(line)
        self._chosen |= offer.options
        return offer.options

    def _may_ask(self) -> bool:
        is_text = self._context is not None and self._context.params["style"] == "text"
        return is_text and all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))

    def _stop(self, menu: "Menu") -> NoReturn:
        first, *rest = menu.lines(lambda options: self._command(menu, options))
        for line in (f"error: {first}", *rest):
            tell(line)
        raise typer.Exit(_BAD_INPUT)

    def _command(self, menu: "Menu", options: "Options") -> str:
        options = self._chosen | options
        typed = menu.sheet.notes.options(options)
        if self._context is None:
            return f"Add {typed}"
        file = self._context.params["file"]
        path = shlex.quote(f"./{file}" if file.startswith("-") and file != "-" else file)
        return " ".join(("exactfried test", path, typed, *_other_options(self._context, options)))


def _other_options(context: typer.Context, replaced: "Options") -> Iterator[str]:
    """What the user typed besides."""
    for parameter in context.command.params:
        name = parameter.name or ""
        source = context.get_parameter_source(name)
        if name in ("file", *replaced) or source is None or source.name != "COMMANDLINE":
            continue
        given = context.params[name]
        if isinstance(given, bool):
            yield (parameter.opts if given else parameter.secondary_opts)[0]
            continue
        for value in given if isinstance(given, list | tuple) else [given]:
            yield f"{parameter.opts[0]} {shlex.quote(str(value))}"


def _choice(menu: "Menu", count: int, item: Callable[[int], str]) -> int:
    """The place of the item that the user picks. No answer is no choice, and ends the command."""
    _list(item, min(count, MOST_SHOWN))
    more = f", m for all {count}" if count > MOST_SHOWN else ""
    while True:
        prompt = f"Type a number{more}, c to see the columns, or Enter to stop: "
        print(prompt, end="", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        answer = line.strip().rstrip(".").lower()
        if answer in (numbers := [str(place + 1) for place in range(count)]):
            tell("")
            return numbers.index(answer)
        if answer in ("", "q"):
            print("" if line else "\n", end="", file=sys.stderr)
            tell("error: Nothing was chosen, so nothing was tested.")
            raise typer.Exit(_BAD_INPUT)
        if answer == "m":
            _list(item, count)
        elif answer == "c":
            for row in menu.column_lines():
                tell(row)


def _list(item: Callable[[int], str], count: int) -> None:
    tell("")
    for place in range(count):
        _tell_wrapped(f"{place + 1:>3}. {item(place)}", indent=5)
    tell("")


def _tell_wrapped(text: str, indent: int = 0) -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    for line in textwrap.wrap(text, max(width, 20), subsequent_indent=" " * indent):
        tell(line)
