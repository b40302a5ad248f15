"""`power` and `samplesize`, which differ only in what is given and what is sought."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from exactfried.cli import options
from exactfried.cli.console import print_json, tell, working
from exactfried.cli.options import option
from exactfried.cli.reading import ReadOptions
from exactfried.core.exceptions import InputError
from exactfried.core.words import quoted

if TYPE_CHECKING:
    from exactfried.planning.planner import Planner
    from exactfried.planning.request import Request
    from exactfried.planning.result import PowerResult

_CURVE_POINTS = 60
Blocks = Annotated[str, option("The number of blocks, or several, such as 5-20.", "-b", metavar="RANGE")]


@dataclass(frozen=True)
class PlanOptions:
    shifts: Annotated[str | None, option("One per treatment, in standard deviations.", metavar="LIST")] = None
    sd: Annotated[float | None, option("The standard deviation, if the shifts are in raw units.")] = None
    pilot: Annotated[str | None, option("Plan from earlier data, in place of --shifts.", metavar="FILE")] = (
        None
    )
    levels: Annotated[int | None, option("Plan for ratings with so many levels.", metavar="COUNT")] = None
    cuts: Annotated[
        str | None, option("Where each level ends and the next begins, in the shifts' units.", metavar="LIST")
    ] = None
    population: Annotated[str, option("uniform, normal, laplace or exponential.", metavar="NAME")] = "normal"
    alpha: options.Alpha = "0.05"
    method: Annotated[
        str | None,
        option("H, MA, MB, LA, LB (the default), all, exact, monte-carlo or pilot.", metavar="NAME"),
    ] = None
    test: Annotated[
        str | None,
        option(
            "For exact and simulated power: chi2, FR (iman-davenport), FM (kendall-babington-smith), "
            "FL (jan-shieh, the default) or exact.",
            metavar="NAME",
        ),
    ] = None
    scale: Annotated[
        float | None, option("The S of the test F_S. For ratings, see --levels.", metavar="S")
    ] = None
    plot: options.Plot = None
    resamples: options.Resamples = None
    seed: options.Seed = None
    tables: options.Tables = None
    style: options.FormatOption = options.Format.text


@options.with_options(request=PlanOptions, reading=ReadOptions)
def power(*, b: Blocks, request: PlanOptions, reading: ReadOptions) -> None:
    """The power of the test with B blocks, when treatments shift a common population.

    \b
    Examples:
      exactfried power --shifts -1,0,1 -b 12 --population normal
      exactfried power --shifts -1,0,1 -b 5-20 --method exact --test chi2
    """
    blocks = options.read_designs("2", b)[2]
    _answer(request, reading, lambda planner: planner.powers(blocks), None)


@options.with_options(request=PlanOptions, reading=ReadOptions)
def samplesize(
    *,
    power: Annotated[str, option("The power to reach.", metavar="TARGET")] = "0.9",
    request: PlanOptions,
    reading: ReadOptions,
) -> None:
    """The smallest number of blocks that gives a wanted power.

    \b
    Examples:
      exactfried samplesize --shifts -1,0,1 --power 0.9 --population laplace
      exactfried samplesize --pilot scores.csv --power 0.8 --method pilot
      exactfried samplesize --shifts 0,0,0.25,0.5 --power 0.8 --levels 5
    """
    from exactfried.core.design import read_level

    _answer(request, reading, lambda planner: [planner.sample_size(power)], float(read_level(power, "power")))


def _answer(
    given: PlanOptions,
    reading: ReadOptions,
    ask: Callable[["Planner"], list["PowerResult"]],
    target: float | None,
) -> None:
    from exactfried.planning.noncentral import SCALED_METHODS
    from exactfried.planning.planner import Planner
    from exactfried.planning.request import scale_doubt, warn_of_doubts
    from exactfried.report.planning.plans import plan_text

    request, methods, planners, results, refusals = _request(given, reading), _methods(given), [], [], []
    with working(given.tables) as settings:
        for method in methods:
            is_scaled = len(methods) == 1 or method in SCALED_METHODS
            planner = Planner(request if is_scaled else replace(request, scale=None), method, settings)
            try:
                results += ask(planner)
                planners.append(planner)
            except InputError as error:  # Side by side, one method's failure need not hide the others.
                refusals.append(error)
        if not results:
            raise refusals[0]
        if given.plot:
            _draw(planners, results, target, given.plot)
    if given.method or not scale_doubt(request, results):  # That doubt explains why SA or SB failed.
        for refusal in refusals:
            tell(f"warning: {refusal}")
    warn_of_doubts(request, results)
    if given.style == "json":
        records = [asdict(result) for result in results]
        print_json(records if len(methods) > 1 or len(records) > 1 else records[0])
        return
    if given.pilot and results[0].sd:
        print(f"The pilot's residual standard deviation is {results[0].sd:#.5g}.")
    print(plan_text(results, target))


def _methods(given: PlanOptions) -> Sequence[str | None]:
    from exactfried.planning.noncentral import POWER_FUNCTIONS, SCALED_METHODS

    scaled = () if given.scale is None else SCALED_METHODS
    if given.method is None:
        return scaled or [None]
    return [*POWER_FUNCTIONS, *scaled] if given.method.lower() == "all" else [given.method]


def _request(given: PlanOptions, reading: ReadOptions) -> "Request":
    from exactfried.planning.pilot import Pilot
    from exactfried.planning.request import Request

    pilot = None
    if given.pilot is not None:
        table = reading.read(given.pilot)
        for note in (*table.notes.lines, *(f"warning: {doubt}" for doubt in table.notes.warnings)):
            tell(note)
        pilot = Pilot(table.values)
    elif reading != ReadOptions():
        tell("warning: The options for reading a file had no effect, since they go with --pilot.")
    return Request(
        shifts=_numbers(given.shifts, "--shifts"),
        pilot=pilot,
        sd=given.sd,
        population=given.population,
        levels=given.levels,
        cuts=_numbers(given.cuts, "--cuts"),
        alpha=given.alpha,
        test=given.test,
        scale=given.scale,
        resamples=given.resamples,
        rng=given.seed,
    )


def _numbers(text: str | None, name: str) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(Fraction(part) if "/" in part else part) for part in text.replace("−", "-").split(",")]
    except (ArithmeticError, ValueError):
        raise InputError(f"{name} takes numbers with commas, such as -1,0,1; not {quoted(text)}.") from None


def _draw(
    planners: Sequence["Planner"], results: Sequence["PowerResult"], target: float | None, path: Path
) -> None:
    from exactfried.report.formats import canvas
    from exactfried.report.planning.figure import power_figure

    last = min(max(12, int(1.5 * max(result.b for result in results))), 10**9)
    marked = results[:: 1 + len(results) // _CURVE_POINTS]
    blocks = sorted({*range(3, last + 1, -(-last // _CURVE_POINTS)), *(one.b for one in marked if one.b > 2)})
    curves: dict[str, list[float]] = {}
    for planner in planners:
        curves |= planner.curves(blocks, with_checks=len(planners) == 1)
    canvas.save(power_figure(blocks, curves, results, target), path)
