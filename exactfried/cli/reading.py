"""The options that say how to read a data file, for `test` and for `--pilot`."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from exactfried.cli.options import Missing, option
from exactfried.core.exceptions import InputError

if TYPE_CHECKING:
    from exactfried.data.options import Dialect, MissingPolicy
    from exactfried.data.table import Table, UnreadGroup

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_POLICIES: dict[str, "MissingPolicy"] = {
    "stop": "raise",
    "drop": "drop",
    "skillings-mack": "keep",
    "last": "last",
}


class Aggregate(StrEnum):
    mean = "mean"
    median = "median"


def _named(text: str, metavar: str = "NAME") -> Any:
    return option(text, metavar=metavar)


@dataclass(frozen=True)
class ReadOptions:
    block: Annotated[
        list[str] | None,
        _named("The column that labels the blocks, or several that do so together.", "NAMES"),
    ] = None
    treatment: Annotated[
        list[str] | None,
        _named("In long data, the column that names the treatment, or several that do so together.", "NAMES"),
    ] = None
    value: Annotated[
        list[str] | None, _named("In long data, the column of values. Several are tested as groups.", "NAMES")
    ] = None
    columns: Annotated[
        str | None, _named('The treatments to use, between commas. Wildcards work: "effort_*".', "NAMES")
    ] = None
    aggregate: Annotated[Aggregate | None, option("How to combine repeated runs into one value.")] = None
    exclude: Annotated[
        list[str] | None,
        _named('Leave out this column, or the rows with this label, or "row 7". Repeatable.'),
    ] = None
    include: Annotated[
        list[str] | None, _named("Use this column or row as data, whatever it looks like. Repeatable.")
    ] = None
    transpose: Annotated[bool, option("The rows are the treatments.", "--transpose")] = False
    missing: Annotated[
        Missing,
        option(
            "At a missing value: stop, or drop its whole block. The command test can also use the values "
            "that there are (skillings-mack), or rank it last, which needs --best."
        ),
    ] = Missing.stop
    na: Annotated[list[str] | None, _named("A further mark for a missing value.", "TEXT")] = None
    order: Annotated[str | None, _named("Words that stand for values, lowest first.", "WORDS")] = None
    sheet: Annotated[str | None, _named("The sheet of a workbook, or the table of a Markdown file.")] = None
    header: Annotated[
        bool | None, option("Whether the first row names the columns.", "--header/--no-header")
    ] = None
    delimiter: Annotated[str | None, _named("The character between cells, or tab or space.", "CHAR")] = None
    decimal: Annotated[str | None, _named("The decimal mark: . or ,", "CHAR")] = None
    encoding: Annotated[str | None, _named("The text encoding, such as cp1250.")] = None

    def dialect(self) -> "Dialect":
        from exactfried.data.options import Dialect, split_names

        delimiter = _DELIMITER_NAMES.get(self.delimiter or "", self.delimiter)
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise InputError("--delimiter takes one character other than a quotation mark, or tab or space.")
        if self.decimal not in (None, ".", ","):
            raise InputError('--decimal takes "." or ",".')
        words = split_names(self.order or "")
        return Dialect(self.sheet, self.encoding, delimiter, self.decimal, self.header, self.na or (), words)

    def read(self, file: str) -> "Table":
        """One table without holes."""
        from exactfried.data.table import Table

        if self.missing == Missing.last:
            raise InputError("--missing last applies to the command test only. Use --missing drop.")
        table = self.read_groups(file, is_pilot=True)[0]
        if not isinstance(table, Table) or table.group is not None:
            raise InputError("This command reads one table, so --value takes one column.")
        if not table.observed.all():
            raise InputError(
                "--missing skillings-mack applies to the command test only. This one needs complete blocks: "
                "use --missing drop."
            )
        return table

    def read_groups(
        self,
        file: str,
        by: list[str] | None = None,
        best: str | None = None,
        names: str | None = None,
        context: typer.Context | None = None,
        is_pilot: bool = False,
    ) -> list["Table | UnreadGroup"]:
        from exactfried.cli.asking import Asker
        from exactfried.data.files import read_file
        from exactfried.data.options import Layout

        layout = Layout(
            block=self.block or None,
            treatment=self.treatment or None,
            value=self.value[0] if self.value and len(self.value) == 1 else self.value or None,
            columns=self.columns,
            transpose=self.transpose,
            missing=_POLICIES[self.missing],
            aggregate=self.aggregate and self.aggregate.value,
            exclude=self.exclude or (),
            include=self.include or (),
            by=by or None,
            names=names,
            best=best,
            is_pilot=is_pilot,
        )
        return read_file(file, self.dialect(), layout, Asker(context))
