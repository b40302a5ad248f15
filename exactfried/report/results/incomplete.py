"""What the result of a test on incomplete blocks shows beyond that of Friedman's."""

from typing import Any

from exactfried.core.words import counted
from exactfried.inference.outcome import Outcome


def design_lines(result: Outcome) -> list[str]:
    if not result.is_incomplete:
        return []
    assert result.block_counts
    k, b, values = result.k, result.b, sum(result.block_counts.values())
    if result.test == "durbin":
        size = values // b
        meetings = values * (size - 1) // (k * (k - 1))
        return [
            f"The design is balanced, so this is Durbin's test: each block holds {size} treatments, and each "
            f"pair shares {counted(meetings, 'block')}."
        ]
    return [
        f"Skillings–Mack test, with {k * b - values:,} of {k * b:,} cells missing. It assumes that they are "
        "missing by design, or for reasons unrelated to their values."
    ]


def treatment_fields(result: Outcome, name: str, prefix: str = "") -> dict[str, Any]:
    """For CSV."""
    if not result.is_incomplete:
        return {}
    assert result.block_counts and result.weighted_scores
    own = {"blocks": result.block_counts[name], "weighted_score": result.weighted_scores[name]}
    return {prefix + key: number for key, number in own.items()}
