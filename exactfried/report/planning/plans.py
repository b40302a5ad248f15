"""Power and sample-size results as text."""

import math
from collections.abc import Iterator, Sequence

from exactfried.core.formula_names import full_name, names_note
from exactfried.core.words import listed
from exactfried.planning.result import PowerResult
from exactfried.report.formats.grid import Grid, fixed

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
    """One answer in sentences, or those of several methods or numbers of blocks in a table."""
    return _side_by_side(results, target) if len(results) > 1 else "\n".join(_sentences(results[0], target))


def _side_by_side(results: Sequence[PowerResult], target: float | None) -> str:
    first = results[0]
    columns = {
        "method": [one.method for one in results],
        "test": [one.test for one in results],
        "B": [f"{one.b:,}" for one in results],
        "power": [_power_text(one) for one in results],
    }
    notes = [*_ratings_lines(first)]
    if first.interval:
        columns["99% interval"] = ["{:.4f} to {:.4f}".format(*one.interval or ()) for one in results]
        columns["runs"] = [f"{one.resamples:,}" for one in results]
    elif first.method != "exact":
        columns["true power"] = [_true_power_text(one, 4) for one in results]
        notes.append("true power is the exact power of that test at that B; - where it is costly to compute.")
    if any(one.pilot_interval for one in results):
        columns["pilot power"] = [fixed(one.pilot_power, 2) for one in results]
        notes.append(
            "pilot power is from resampling the pilot's blocks. The others are for continuous values."
        )
    notes += names_note(one.test for one in results)
    notes += dict.fromkeys(note for one in results for note in one.notes)
    title = study_line(first) + (f"; target power {target:g}" if target else "")
    return Grid([*columns], [*zip(*columns.values(), strict=True)], title, notes, text_columns=[0, 1]).text()


def _power_text(result: PowerResult) -> str:
    return _true_power_text(result, 6) if result.method == "exact" else f"{result.power:.4f}"


def _interval_text(interval: tuple[float, float]) -> str:
    return f"99% interval {interval[0]:.4f} to {interval[1]:.4f}"


def _ratings_lines(result: PowerResult) -> Iterator[str]:
    if result.cuts and result.level_shares:
        cuts = listed([f"{cut:z.4g}" for cut in result.cuts], 10)
        yield f"A rating is the level in which the shift plus a random error falls, with cuts at {cuts}."
        shares = listed([f"{share:.0%}" for share in result.level_shares], 10)
        yield f"Shares of the levels, lowest first: {shares}."


def _sentences(result: PowerResult, target: float | None) -> Iterator[str]:
    yield study_line(result)
    yield from _ratings_lines(result)
    exact = "exact for continuous values" if result.pilot_interval else "exact"
    if result.interval:
        how = f"{result.method}, {result.resamples:,} runs; {_interval_text(result.interval)}"
    else:
        how = exact if result.method == "exact" else f"approximation {result.method}"
    yield f"B = {result.b} blocks: the {full_name(result.test)} test has power {_power_text(result)} ({how})"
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
