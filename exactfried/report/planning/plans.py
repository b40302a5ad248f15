"""Power and sample-size results as text."""

import math
from collections.abc import Iterator, Sequence

from exactfried.core.formula_names import full_name, names_note
from exactfried.core.words import listed
from exactfried.planning.result import PowerResult
from exactfried.report.formats.grid import Grid

# An approximation that promises this much more than the true power gets a warning.
_OVERSTATED = 0.02


def study_line(result: PowerResult) -> str:
    if result.method == "pilot":
        return f"{result.k} treatments; blocks drawn at random from the pilot; alpha = {result.alpha:g}"
    shifts = listed([f"{shift:z.5g}" for shift in result.shifts], 10)
    levels = f", cut into {len(result.level_shares)} levels" if result.level_shares else ""
    setting = f"{result.population}{levels}; alpha = {result.alpha:g}"
    return f"{result.k} treatments with shifts {shifts} (in standard deviations); {setting}"


def _true_power_text(result: PowerResult, decimals: int) -> str:
    """With no digit that the error could change by more than one."""
    value, error = result.true_power, result.error_estimate
    if value is None or not error:
        return "-" if value is None else f"{value:g}"
    known = max(0, math.floor(-math.log10(error)))  # decimals
    if value < 10.0**-known:
        return f"below {2 * 10.0**-known:.0e}" if known else "unknown"
    if value < 10.0 ** (2 - decimals):
        return f"{value:.{min(2, known + math.floor(math.log10(value)))}e}"
    return f"{value:.{min(decimals, known)}f}"


def plan_text(results: Sequence[PowerResult], target: float | None) -> str:
    """One method's answer in sentences, or several side by side."""
    return _side_by_side(results, target) if len(results) > 1 else "\n".join(_sentences(results[0], target))


def _side_by_side(results: Sequence[PowerResult], target: float | None) -> str:
    header = ["method", "test", "B", "power", "true power"]
    rows = [
        [one.method, one.test, f"{one.b:,}", f"{one.power:.4f}", _true_power_text(one, 4)] for one in results
    ]
    title = study_line(results[0]) + (f"; target power {target:g}" if target else "")
    notes = ["true power is the exact power of that test at that B; - where it is costly to compute."]
    if any(one.pilot_interval for one in results):
        header.append("pilot power")
        for row, one in zip(rows, results, strict=True):
            row.append("-" if one.pilot_power is None else f"{one.pilot_power:.2f}")
        notes.append(
            "pilot power is from resampling the pilot's blocks. The others are for continuous values."
        )
    notes += names_note(one.test for one in results)
    notes += dict.fromkeys(note for one in results for note in one.notes)
    return Grid(header, rows, title, notes, text_columns=[0, 1]).text()


def _interval_text(interval: tuple[float, float]) -> str:
    return f"99% interval {interval[0]:.4f} to {interval[1]:.4f}"


def _sentences(result: PowerResult, target: float | None) -> Iterator[str]:
    yield study_line(result)
    if result.cuts and result.level_shares:
        cuts = listed([f"{cut:z.4g}" for cut in result.cuts], 10)
        yield f"A rating is the level in which the shift plus a random error falls, with cuts at {cuts}."
        shares = listed([f"{share:.0%}" for share in result.level_shares], 10)
        yield f"Shares of the levels, lowest first: {shares}."
    exact = "exact for continuous values" if result.pilot_interval else "exact"
    if result.interval:
        how = f"{result.method}, {result.resamples:,} runs; {_interval_text(result.interval)}"
    else:
        how = exact if result.method == "exact" else f"approximation {result.method}"
    power = _true_power_text(result, 6) if result.method == "exact" else f"{result.power:.4f}"
    yield f"B = {result.b} blocks: the {full_name(result.test)} test has power {power} ({how})"
    if result.true_power is not None and result.method != "exact":
        yield f"Its true power at B = {result.b} is {_true_power_text(result, 4)} ({exact})."
        if result.true_power < (target or result.power - _OVERSTATED):
            command = f"--method exact --test {result.test}" if "(" not in result.test else "another method"
            yield f"That is below the {'target' if target else 'approximation'}; compare {command}."
    if result.pilot_interval:
        yield (
            f"Resampling the pilot's blocks, with their ties, gives power {result.pilot_power:.4f} "
            f"({_interval_text(result.pilot_interval)})."
        )
    yield from result.notes
