"""What was compared, in the data's own words. A wrong reading should be plain from the opening lines."""

from collections.abc import Sequence

from exactfried.core.words import counted, printable, quoted, short_names, shortened
from exactfried.inference.outcome import Outcome
from exactfried.report.formats.grid import text_width
from exactfried.report.formats.passage import SCREEN_WIDTH

_LONGEST_NAME = 24
_TREATMENT_LINES = 15  # enough for a hundred names or more


def compared_lines(result: Outcome) -> list[str]:
    treatments, blocks = _openings(result)
    return [
        _with_names(treatments, [*result.mean_ranks], result.k, _TREATMENT_LINES),
        _with_names(blocks, result.compared.some_blocks, result.b, 1),
    ]


def compared_note(result: Outcome) -> str:
    """What was compared, as a note beneath a paper's table. It leaves out the names, which the table has."""
    return " ".join(_openings(result)) + "."


def _openings(result: Outcome) -> tuple[str, str]:
    _, treatment_column, block_column, value_column = result.compared
    values = f"{quoted(value_column, _LONGEST_NAME)} across " if value_column else ""
    return (
        f"Compared {values}{_counted(result.k, 'treatment', treatment_column)}",
        f"within each of {_counted(result.b, 'block', block_column)}",
    )


def shared_lines(results: Sequence[Outcome]) -> list[str]:
    """What all groups compared or, if they differ, what the first did."""
    if not results:
        return []
    lines = compared_lines(results[0])
    if are_alike(results):
        return lines
    return [*lines, f"That is group {quoted(results[0].group)}. Others have other names or numbers."]


def are_alike(results: Sequence[Outcome]) -> bool:
    return len({(frozenset(one.mean_ranks), one.b, one.compared) for one in results}) == 1


def _counted(count: int, noun: str, column: str) -> str:
    return counted(count, noun) + (f" ({shortened(printable(column), _LONGEST_NAME)})" if column else "")


def _with_names(opening: str, names: Sequence[str], count: int, lines: int) -> str:
    """All names, if they fit so many lines. Otherwise one line, which says how many it leaves out.

    The last name is always shown, as a stray total would stand there.
    """
    if not names:
        return opening
    short = _shortened(names)
    for spelling, room in ((names, 1), (short, lines)) if len(names) == count else ():
        line = f"{opening}: {printable(', '.join(spelling))}"
        if text_width(line) <= room * SCREEN_WIDTH:
            return line
    *first, last = short
    for shown in range(min(len(first), SCREEN_WIDTH // 3), -1, -1):
        gap = [f"({count - shown - 1:,} more)"] if shown + 1 < count else []
        line = f"{opening}: {', '.join([*first[:shown], *gap, last])}"
        if text_width(line) <= SCREEN_WIDTH:
            break
    return line


def _shortened(names: Sequence[str]) -> list[str]:
    together = "".join(names)
    columns_each = max(text_width(together) / max(len(together), 1), 1)  # Chinese characters take two.
    short = short_names(names, round(_LONGEST_NAME / columns_each))
    return [printable(short[name]) for name in names]
