from collections.abc import Sequence
from typing import Any

from exactfried.cli import options
from exactfried.cli.console import print_json, working
from exactfried.core.words import ranges_text


def coverage(
    k: options.Ks = "2-26", tables: options.Tables = None, style: options.FormatOption = options.Format.text
) -> None:
    """What is shipped, what is cached, and what can be computed here.

    \b
    Example:
      exactfried coverage -k 3-10
    """
    from exactfried.generation.coverage import DURATIONS, reach, stored_blocks
    from exactfried.report.formats.grid import Grid
    from exactfried.tables.names import cache_folder, shipped_folder

    with working(tables):
        stored = {
            "shipped": stored_blocks([shipped_folder()], ["counts"]),
            "critical_only": stored_blocks([shipped_folder(), *(tables or ())], ["critical"]),
            "added": stored_blocks(tables or (), ["counts"]),
            "cached": stored_blocks([cache_folder()], ["counts", "float"]),
            "fourier": stored_blocks([shipped_folder(), *(tables or ())], ["fourier"]),
            "control": stored_blocks([shipped_folder(), *(tables or ())], ["control"]),
        }
        reaches = [reach(one) for one in options.read_designs(k, "2")]
    if style == "json":
        print_json(
            [
                {"k": one.k, **{name: sorted(blocks.get(one.k, ())) for name, blocks in stored.items()}}
                | {
                    "computable": [
                        _reach_record(*pair) for pair in zip(DURATIONS.values(), one.runs, strict=True)
                    ]
                }
                for one in reaches
            ]
        )
        return
    if not tables:
        del stored["added"]
    rows = [
        [
            str(one.k),
            *(ranges_text(blocks.get(one.k, ())) or "-" for blocks in stored.values()),
            *(" ".join(map(_run_text, runs)) or "-" for runs in one.runs),
        ]
        for one in reaches
    ]
    headings = ["K", *(name.replace("_", " ") for name in stored), *(f"in {name}" for name in DURATIONS)]
    notes = [
        "Shipped counts give every p-value, and the Fourier engine's tables those down to 1e-5.",
        "The last columns predict for which B this machine computes p-values down to 1e-4 in that time.",
        f"The cache is {cache_folder()}.",
    ]
    print(Grid(headings, rows, "Numbers of blocks B with exact results.", notes).text())


def _reach_record(seconds: float, runs: Sequence[range]) -> dict[str, Any]:
    return {
        "seconds": seconds,
        "b": runs[-1][-1] if runs else None,
        "runs": [[run[0], run[-1]] for run in runs],
    }


def _run_text(run: range) -> str:
    return f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0])
