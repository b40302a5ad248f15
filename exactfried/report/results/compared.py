"""What was compared, in the data's own words. A wrong reading should be plain from these two lines."""

from collections.abc import Sequence

from exactfried.core.words import counted, printable, quoted, short_names, shortened
from exactfried.inference.outcome import Outcome
from exactfried.report.formats.grid import text_width
from exactfried.report.formats.passage import SCREEN_WIDTH

_LONGEST_NAME = 24


def compared_lines(result: Outcome) -> list[str]:
    treatments, blocks = _openings(result)
    return [
        _with_names(treatments, [*result.mean_ranks], result.k),
        _with_names(blocks, result.compared.some_blocks, result.b),
    ]


def compared_note(result: Outcome) -> str:
    """For beneath a paper's table, which has the names."""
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


def _with_names(opening: str, names: Sequence[str], count: int) -> str:
    """As many names as fit the line. The last is always among them, as a stray total would stand there."""
    if not names:
        return opening
    if (
        len(names) == count
        and text_width(line := f"{opening}: {printable(', '.join(names))}") <= SCREEN_WIDTH
    ):
        return line
    short = short_names(names, _LONGEST_NAME)
    *first, last = (printable(short[name]) for name in names)
    for shown in range(min(len(first), SCREEN_WIDTH // 3), -1, -1):
        gap = ["…"] if shown + 1 < count else []
        line = f"{opening}: {', '.join([*first[:shown], *gap, last])}"
        if text_width(line) <= SCREEN_WIDTH:
            break
    return line
