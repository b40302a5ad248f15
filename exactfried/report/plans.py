"""Power and sample-size results as text."""

from collections.abc import Sequence

from exactfried.core.words import listed
from exactfried.planning.planner import PowerResult
from exactfried.report.grid import Grid, fixed

# An approximation that promises this much more than the true power gets a warning.
_OVERSTATED = 0.02


def study_line(result: PowerResult) -> str:
    shifts = listed([f"{shift:z.5g}" for shift in result.shifts], 10)
    setting = f"{result.population}; alpha = {result.alpha:g}"
    return f"{result.k} treatments with shifts {shifts} (in standard deviations); {setting}"


def plan_text(results: Sequence[PowerResult], target: float | None) -> str:
    """One method's answer in sentences, or several side by side."""
    if len(results) > 1:
        rows = [
            [one.method, one.test, f"{one.b:,}", f"{one.power:.4f}", fixed(one.true_power, 4)]
            for one in results
        ]
        title = study_line(results[0]) + (f"; target power {target:g}" if target else "")
        notes = ["true power is the exact power of that test at that B; - where it is costly to compute."]
        return Grid(
            ["method", "test", "B", "power", "true power"], rows, title, notes, text_columns=[0, 1]
        ).text()
    (result,) = results
    if result.interval:
        low, high = result.interval
        how = f"monte-carlo, {result.resamples:,} runs; 99% interval {low:.4f} to {high:.4f}"
    else:
        how = "exact" if result.method == "exact" else f"approximation {result.method}"
    digits = 6 if result.method == "exact" else 4
    lines = [
        study_line(result),
        f"B = {result.b} blocks: the {result.test} test has power {result.power:.{digits}f} ({how})",
    ]
    if result.true_power is not None and result.method != "exact":
        lines.append(f"Its true power at B = {result.b} is {result.true_power:.4f} (exact).")
        if result.true_power < (target or result.power - _OVERSTATED):
            command = f"--method exact --test {result.test}" if "(" not in result.test else "another method"
            lines.append(f"That is below the {'target' if target else 'approximation'}; compare {command}.")
    return "\n".join(lines)
