"""How to read the data, and how to speak of those options to someone at a shell or in Python."""

import csv
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self, TypeAlias

from exactfried.core.exceptions import InputError, warn
from exactfried.core.words import joined, printable, quoted, shortened

# At a missing value: stop, leave out its block, leave a hole that `Table.observed` marks, or rank it last.
MissingPolicy: TypeAlias = Literal["raise", "drop", "keep", "last"]
# By their names in Python, which follow SciPy's.
NAN_POLICIES: dict[str, MissingPolicy] = {
    "raise": "raise",
    "omit": "drop",
    "skillings-mack": "keep",
    "last": "last",
}

_LONGEST_VALUE = 300  # characters of an option's value in a message


@dataclass(frozen=True)
class Layout:
    """Which rows and columns mean what. The options that name columns take one name or several."""

    block: Any = None
    treatment: Any = None
    value: Any = None  # Several are tested as groups.
    columns: Any = None
    transpose: bool = False
    missing: MissingPolicy = "raise"
    aggregate: str | None = None  # "mean" or "median", of repeated runs
    exclude: Sequence[Any] = ()  # rows and columns that are no data, whatever they look like
    include: Sequence[Any] = ()  # and those that are
    by: Any = None  # the columns whose groups are tested apart
    names: str | None = None  # a pattern such as "{group}_{treatment}"
    best: str | None = None  # "high" or "low"
    is_pilot: bool = False  # Planning and `--data` take one complete table, so fewer options apply.

    @property
    def is_long(self) -> bool:
        return self.treatment is not None or self.value is not None


@dataclass(frozen=True)
class Dialect:
    """How a file is written. What is left as None is detected."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    missing_marks: Sequence[str] = ()
    order: Sequence[str] = ()  # words that stand for values, lowest first


@dataclass
class Notes:
    """What the reader decided or doubts, to be shown with the result."""

    at_shell: bool
    layout: Layout = field(default_factory=Layout)
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)  # each part of the data, and why
    missing_words: Sequence[str] = ()  # such as "NA", which were taken for missing values
    missing_advice: str = ""  # if one of them may be a value

    @classmethod
    def of(cls, layout: Layout, at_shell: bool) -> Self:
        notes = cls(at_shell, layout)
        if layout.missing == "last" and layout.best is None:
            low, high = (notes.choice("best", end) for end in ("low", "high"))
            raise InputError(
                f"{notes.missing_option('last')} needs to know which end is last. Add {low} if low values "
                f"are best, or {high}."
            )
        return notes

    def say(self, line: str) -> None:
        self.lines.append(line)

    def warn(self, doubt: str) -> None:
        """A doubt that could change the conclusion."""
        self.warnings.append(doubt)

    def announce(self, line: str) -> None:
        """As `say`. A program may never look at the notes, so it also gets a warning."""
        self.say(line)
        if not self.at_shell:
            warn(line)

    def leave(self, part: str, why: str) -> None:
        """Record what was left out, for `--show`."""
        self.left_out.append((part, why))

    def copy(self) -> Self:
        return replace(self, lines=[*self.lines], warnings=[*self.warnings], left_out=[*self.left_out])

    def option(self, name: str, value: object = None) -> str:
        """The option as this user would type it."""
        if not self.at_shell:
            if isinstance(value, list):
                return f"{name}=[{', '.join(map(self._typed, value))}]"
            return f"{name}=" if value is None else f"{name}={self._typed(value)}"
        if isinstance(value, list) and name in ("exclude", "include"):
            return " ".join(self.option(name, item) for item in value)
        if isinstance(value, list):
            value = ",".join(f'"{item}"' if "," in item and len(value) > 1 else item for item in value)
        return f"--{name}" if value is None or value is True else f"--{name} {self._typed(value)}"

    def _typed(self, value: object) -> str:
        if not isinstance(value, str):
            return str(value)
        if not re.search(r'["\\$`!]', value):
            return quoted(value, _LONGEST_VALUE)
        text = shortened(printable(value), _LONGEST_VALUE)
        return shlex.quote(text) if self.at_shell else repr(text)

    def choice(self, name: str, word: str) -> str:
        """An option that takes one of a few words."""
        return f"--{name} {word}" if self.at_shell else f'{name}="{word}"'

    def together(self, *options: str) -> str:
        return (" " if self.at_shell else ", ").join(options)

    def options(self, given: Mapping[str, Any]) -> str:
        """Those that are set."""
        typed = (
            self.choice(name, value) if name == "aggregate" else self.option(name, value)
            for name, value in given.items()
            if value
        )
        return self.together(*typed)

    def missing_option(self, policy: Literal["drop", "skillings-mack", "last"]) -> str:
        if self.at_shell:
            return self.choice("missing", policy)
        return self.choice("nan_policy", "omit" if policy == "drop" else policy)

    @property
    def last_options(self) -> str:
        """All that it takes to rank missing values last."""
        if self.layout.best:
            return self.missing_option("last")
        return self.together(self.missing_option("last"), self.choice("best", "low")) + " (or high)"

    @property
    def long_options(self) -> str:
        return joined([self.option(name) for name in ("block", "treatment", "value")])


def split_names(names: str) -> list[str]:
    """As a line of CSV, so that a name with a comma can be quoted."""
    return next(csv.reader([" ".join(names.splitlines())], skipinitialspace=True), [])


def as_list(names: Any) -> list[Any]:
    """An argument that takes one name or several, as a list."""
    if names is None:
        return []
    return [names] if isinstance(names, str) or not hasattr(names, "__iter__") else list(names)
