"""Where a command's result goes, in which format, and that it does not replace what the command reads."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

from exactfried.core.atomic import write_whole
from exactfried.core.exceptions import InputError

STANDARD_OUTPUT = Path("-")
TEXT_FORMATS = {".txt": "text", ".csv": "csv", ".md": "markdown", ".tex": "latex", ".json": "json"}


def format_of(out: Path | None, style: str | None, by_suffix: Mapping[str, str] = TEXT_FORMATS) -> str:
    """The file's name and --format must agree where both name one. Other than files get text by default."""
    named = by_suffix.get(out.suffix.lower()) if out else None
    is_file = out and out != STANDARD_OUTPUT and (out.is_file() or not out.exists())
    if is_file and not named and not style:
        raise InputError(f"--out takes a name that ends in {', '.join(by_suffix)}; or add --format.")
    if named and style and named not in (style, "text"):
        raise InputError(
            f"--format {style} does not fit the name {out}. Leave out --format, or change the name."
        )
    return style or named or "text"


def deliver(content: str | bytes, out: Path | None) -> None:
    """Print a table, or write it to the file and say so."""
    with writing(out or STANDARD_OUTPUT, content if isinstance(content, bytes) else f"{content}\n"):
        if out and out != STANDARD_OUTPUT:
            print(f"Wrote {out}.")


def write(out: Path, content: str | bytes) -> None:
    if not _is_printed(out):
        write_whole(out, content.encode() if isinstance(content, str) else content)
    elif isinstance(content, str):
        sys.stdout.write(content)
    else:
        sys.stdout.buffer.write(content)


@contextmanager
def writing(out: Path, content: str | bytes) -> Iterator[None]:
    """Write the content. If it goes to standard output, what is printed inside goes to standard error."""
    write(out, content)
    with redirect_stdout(sys.stderr if _is_printed(out) else sys.stdout):
        yield


def _is_printed(out: Path) -> bool:
    return out == STANDARD_OUTPUT or _is_stream(out, sys.stdout)


def _is_stream(path: Path, stream: TextIO) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return os.path.samestat(path.stat(), os.fstat(stream.fileno()))
    return False


def protect_inputs(
    outputs: Iterable[Path | None], file: str | None = None, tables: Sequence[Path] | None = None
) -> None:
    """Refuse an output that is the data file ("-" for standard input) or a file of tables, by any name."""
    from exactfried.tables.names import shipped_folder, table_files

    existing = [path for path in outputs if path and path != STANDARD_OUTPUT and path.is_file()]
    if not existing:
        return
    sources: list[str | Path] = [file] if file else []
    sources += [path for folder in (*(tables or ()), shipped_folder()) for path in table_files(folder)]
    for path in existing:
        if any(_is_same(path, source) for source in sources):
            raise InputError(
                f"{path} is read by this command, and would be overwritten. Choose another name."
            )


def _is_same(path: Path, source: str | Path) -> bool:
    if source == "-":
        return _is_stream(path, sys.stdin)
    with suppress(
        OSError, ValueError
    ):  # A source that cannot be examined cannot be read, and its reader says why.
        return path.samefile(source)
    return False
