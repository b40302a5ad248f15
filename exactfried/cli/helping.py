"""The layout of --help: commands with their whole summaries, and a command's many options in sections."""

from dataclasses import fields
from typing import Any

from typer.core import TyperCommand, TyperGroup

_READING, _OTHERS = "Reading the file", "Options"
# A command with too many options for one list names its sections here, in order.
_SECTIONS = {
    "test": {
        "The test": "",
        "Which treatments differ": "pairwise posthoc control",
        "Output": "style details plot diagram no_title no_caption",
        _READING: "",
        "How the p-value is found": "method resamples precision seed tables",
        "Help": "help",
    }
}


class WholeSummaries(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Typer's own cuts a summary off at the end of its line."""
        rows = [(name, (command.help or "").split("\n\n")[0]) for name, command in self.commands.items()]
        with formatter.section("Commands"):
            formatter.write_dl(rows)


class Sectioned(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        """The options for reading a file stand apart. All that are not listed go in the first section."""
        from exactfried.cli.reading import ReadOptions

        sections = _SECTIONS.get(self.name or "", {_OTHERS: "", _READING: ""})
        homes = {field.name: _READING for field in fields(ReadOptions)}
        if not homes.keys() <= {one.name for one in self.params}:
            homes = {}
        homes |= {name: section for section, names in sections.items() for name in names.split()}
        homes |= {one.name or "": "Arguments" for one in self.params if one.param_type_name == "argument"}
        first = next(iter(sections))
        for section in ("Arguments", *sections):
            own = [one for one in self.get_params(ctx) if homes.get(one.name or "", first) == section]
            if records := [record for one in own if (record := one.get_help_record(ctx))]:
                with formatter.section(section):
                    formatter.write_dl(records)
