"""The `exactfried` command: its subcommands, and how failures become one line and an exit status."""

import contextlib
import gc
import importlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import exactfried
from exactfried.cli.console import tell
from exactfried.cli.helping import Sectioned, WholeSummaries
from exactfried.core.exceptions import InputError, OutOfReachError, SelfCheckError, TableError

FOUND_A_FAULT, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
# Imports make many objects and little garbage. At Python's 700, searching takes a tenth of a look-up.
_OBJECTS_PER_COLLECTION = 100_000

# Each command is the function of that name, in the module of that name unless one is given here.
COMMANDS: tuple[str, ...] = (
    "pvalue",
    "test",
    "table",
    "calculator",
    "dist",
    "power",
    "samplesize",
    "errors",
    "report",
    "paper",
    "verify",
)
COMMANDS += ("coverage", "generate", "check")
_MODULES = {"power": "plan", "samplesize": "plan"}


class _TakingNumbers(Sectioned):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """A negative number is an argument. A space before it keeps it from being read as an option."""
        valued = {name for one in self.params if not getattr(one, "is_flag", True) for name in one.opts}
        spaced = [
            f" {word}"
            if re.match(r"-(\.?\d|inf|nan)", word, re.IGNORECASE) and before not in valued
            else word
            for before, word in zip(["", *args], args, strict=False)
        ]
        return super().parse_args(ctx, spaced)


def _overview(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """The exact null distribution of the Friedman statistic T, for K treatments and B blocks.

    \b
    Examples:
      exactfried test scores.csv
      exactfried pvalue -k 5 -b 3 8.8
      exactfried table -k 3-6 -b 2-20
    """
    if version or context.invoked_subcommand is None:
        print(f"exactfried {exactfried.__version__}" if version else context.get_help())
        raise typer.Exit


def _application(arguments: Sequence[str]) -> typer.Typer:
    """Only the command that is asked for is loaded, to keep a look-up quick."""
    helping = {"help_option_names": ["-h", "--help"]}
    app = typer.Typer(
        cls=WholeSummaries, add_completion=False, rich_markup_mode=None, context_settings=helping
    )
    app.callback(invoke_without_command=True)(_overview)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = importlib.import_module(f"exactfried.cli.{_MODULES.get(name, name)}")
        app.command(cls=_TakingNumbers if name == "pvalue" else Sectioned)(getattr(module, name))
    return app


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    tell(f"warning: {message}")


def _invoke(arguments: Sequence[str]) -> int:
    """Typer's own `main` is passed over, since it turns a closed pipe into exit status 1."""
    command = typer.main.get_command(_application(arguments))
    try:
        with command.make_context("exactfried", list(arguments)) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    return 0


def run(arguments: Sequence[str]) -> int:
    """Run one command, and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _invoke(arguments)
        sys.stdout.flush()
    except (InputError, OutOfReachError, TableError) as error:
        tell(f"error: {error}")
    except SelfCheckError as error:
        tell(f"error: {error}")
        return FOUND_A_FAULT
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except typer.TyperException as error:
        tell(f"error: {' '.join(getattr(error, 'format_message', error.__str__)().split())}")
    except BrokenPipeError:
        return PIPE_CLOSED
    except OSError as error:
        tell(f"error: {error.filename or 'The output'} cannot be written: {error.strerror or error}.")
    except MemoryError:
        tell("error: Memory ran out. Close other programs, or ask for a smaller design.")
    else:
        return status
    return BAD_INPUT


def _prepare_streams() -> None:
    """Files and pipes get UTF-8 whatever the locale. A terminal gets escapes for what it cannot show."""
    if sys.stderr is None:  # `print` would send messages to stdout, amid the results.
        sys.stderr = io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")


def main() -> None:
    sys.set_int_max_str_digits(0)  # Exact counts can be longer than Python's default limit.
    # Nothing here needs threaded linear algebra, and starting its threads slows every look-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    _prepare_streams()
    if sys.stdout is None:
        tell("error: The output cannot be written: stdout is closed.")
        sys.exit(BAD_INPUT)
    status = run(sys.argv[1:])
    if status == INTERRUPTED:
        tell("Interrupted.")
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Closing drops what could not be written, so that Python does not report it again.
            with contextlib.suppress(OSError):
                stream.close()
    gc.freeze()  # Every file is closed by now, so Python need not search for cycles as it ends.
    sys.exit(status)
