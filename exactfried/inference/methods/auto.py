"""The method auto: the whole choice of method, for every statistic."""

import math
from collections.abc import Iterator

from exactfried.core import budget
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.probability import bound_text
from exactfried.core.pvalue import PValue
from exactfried.core.words import duration_text
from exactfried.inference.methods import named
from exactfried.inference.methods.settings import Settings
from exactfried.inference.problems import Answer, Problem

_LATTICE_SUFFICES = 0.005  # A few seconds of sampling give no narrower an interval, as a share of p.
_LARGE_TABLE = 20_000  # cells. A smaller table keeps annealing's true bound, and never gets a formula.
_WORK_OF_A_CELL = 1.0  # what each design may take, however many a table of critical values has


def choose(problem: Problem, settings: Settings) -> Iterator[str]:
    """The methods to try, the best first. The next is wanted if one gives only a bound, or is refused."""
    if budget.is_cheap(problem.exact_cost(settings.store)):
        yield "exact"

    from exactfried.inference import monte_carlo  # It loads SciPy, which a look-up does without.

    guess = _guess(problem, settings)
    if guess.validated and _margin(guess) <= (settings.precision or _LATTICE_SUFFICES):
        yield "lattice"
    is_common = monte_carlo.suffices(problem, guess.pvalue) and not settings.precision
    if is_common:
        yield "monte-carlo"
    if problem.can_anneal():
        yield "annealing"
    if guess.validated:
        yield "lattice"
    if not is_common and (monte_carlo.is_quick(problem) or not problem.formulas):
        yield "monte-carlo"
    if problem.cells > _LARGE_TABLE and not (problem.can_anneal() and problem.is_sparse()):
        yield from problem.formulas[-1:]


def choose_for_cell(cost: budget.Cost, designs: int, has_lattice: bool) -> str:
    """The method for one of so many designs in a table of critical values, which share the allowance."""
    if budget.is_cheap(cost) and cost.work <= max(budget.AUTO_WORK / designs, _WORK_OF_A_CELL):
        return "exact"
    return "lattice" if has_lattice else "monte-carlo"


def answer(problem: Problem, settings: Settings) -> Answer:
    """The first number that the chosen methods give or, if none gives one, the least bound."""
    best, refusal, gave_bound = None, None, False
    for name in choose(problem, settings):
        try:
            found = named.run(name, problem, settings)
        except OutOfReachError as error:
            if name != "exact" and (settings.precision or settings.resamples):
                raise  # The user asked for this much.
            refusal = error
            continue
        gave_bound |= name == "exact"
        if name in problem.formulas:
            found = found.noting(_formula_note(name, best))
        if best is None or _lower_end(found.pvalue) < best.pvalue.log_pvalue:
            best = found
        if not found.pvalue.is_bound or problem.bound_suffices:
            break
    if best is None:
        raise refusal or OutOfReachError(f"No method can answer for {problem.subject} of this size.")
    if best.pvalue.method == "exact":
        return best
    if best.pvalue.resamples and "lattice" in problem.methods:  # Sampling can turn out the less precise.
        near = named.lattice(problem, settings)
        best = near if near.pvalue.validated and _margin(near.pvalue) < _margin(best.pvalue) else best
    why = "gives only a bound here" if gave_bound else _why_not_exact(problem.exact_cost(settings.store))
    return best.noting(f"The method exact {why}, so auto chose {best.pvalue.method}.")


def _guess(problem: Problem, settings: Settings) -> PValue:
    """The best p-value that takes neither counting nor sampling."""
    if "lattice" in problem.methods:
        return named.lattice(problem, settings).pvalue
    return problem.formula(problem.formulas[0]) if problem.formulas else PValue.from_log("none", 0.0)


def _margin(result: PValue) -> float:
    return math.inf if result.is_bound else result.relative_margin or 0.0


def _lower_end(result: PValue) -> float:
    """As a logarithm. A result that lies wholly above a true bound is worse than that bound."""
    return result.log_interval[0] if result.log_interval and not result.is_bound else result.log_pvalue


def _formula_note(name: str, bound: Answer | None) -> str:
    note = f"This table is too large to sample so far in the tail, where {name} can be off by powers of ten."
    if bound is None:
        return f"This table is too large to sample, and far in the tail {name} can be far off."
    return f"{note} The method {bound.pvalue.method} shows that p < {bound_text(bound.pvalue.log_pvalue)}."


def _why_not_exact(cost: budget.Cost) -> str:
    if budget.AUTO_WORK < cost.work <= budget.TIME_LIMIT:
        if cost.is_least:
            return f"would take more than {duration_text(budget.AUTO_WORK)}"
        return f"would take {duration_text(cost.work, about=True)}"
    is_short_of_memory = cost.work <= budget.AUTO_WORK and not budget.threads_for(cost)
    return "needs more memory than is free" if is_short_of_memory else "is out of reach"
