"""The method auto: the whole choice of method, for every statistic and question."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence

from exactfried.core import budget
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.probability import bound_text
from exactfried.core.pvalue import PValue
from exactfried.core.words import duration_text
from exactfried.null import monte_carlo
from exactfried.null.approximate import NearlyExact
from exactfried.null.method import Method
from exactfried.null.questions import Answer, Question

_NEAR_SUFFICES = 0.005  # A few seconds of sampling give no narrower an interval, as a share of p.
_LARGE_TABLE = 20_000  # cells. A smaller table keeps annealing's true bound, and never gets a formula.


def choose(methods: Mapping[str, Method], question: Question, tries_exact: bool = True) -> Iterator[str]:
    """The methods to try, the best first. The next is wanted if one gives only a bound, or is refused."""
    if tries_exact and budget.is_cheap(methods["exact"].cost(question)):
        yield "exact"
    yield from _for_levels(methods, question) if question.levels else _for_a_tail(methods, question)


def _for_levels(methods: Mapping[str, Method], question: Question) -> Iterator[str]:
    """T has too many values to sample a table of them, so the lattice serves even where it is in doubt."""
    near, sampling = nearly_exact(methods), methods["monte-carlo"]
    found = _attempt(near, question) if near and near.name != "lattice" else None
    is_in_doubt = not found or not all(critical.validated for critical in found.criticals)
    if near and (near.name == "lattice" or not is_in_doubt):
        yield near.name
    if not found or not budget.refusal([sampling.cost(question)]):
        yield sampling.name
    if found:
        yield found.method


def _for_a_tail(methods: Mapping[str, Method], question: Question) -> Iterator[str]:
    statistic, precision = methods["exact"].statistic, methods["exact"].settings.precision
    rough = guess(methods, question)
    if rough.validated and _margin(rough) <= (precision or _NEAR_SUFFICES):
        yield rough.method
    is_common = monte_carlo.suffices(statistic, rough.pvalue) and not precision
    if is_common:
        yield "monte-carlo"
    if statistic.can_anneal():
        yield "annealing"
    if rough.validated:
        yield rough.method
    if not is_common and monte_carlo.is_quick(statistic):
        yield "monte-carlo"
    if statistic.cells > _LARGE_TABLE:
        if not (statistic.can_anneal() and statistic.is_sparse()):
            yield statistic.formula_names[-1]
    elif not statistic.can_anneal() and not monte_carlo.is_quick(statistic):
        yield rough.method


def nearly_exact(methods: Mapping[str, Method]) -> Method | None:
    return next((method for method in methods.values() if isinstance(method, NearlyExact)), None)


def guess(methods: Mapping[str, Method], question: Question) -> PValue:
    """The best p-value that takes neither counting nor sampling."""
    one_tail, formula = Question(question.multiples[:1]), methods["exact"].statistic.formula_names[0]
    found = _attempt(nearly_exact(methods), one_tail) or methods[formula].answer(one_tail)
    return found.tail(question.multiples[0])


def _attempt(method: Method | None, question: Question) -> Answer | None:
    with contextlib.suppress(OutOfReachError):
        return method.answer(question) if method else None
    return None


def best_of(found: Sequence[Answer], methods: Mapping[str, Method], question: Question) -> Answer:
    """Of the answers that auto got, in their order: all but the last are bounds. It says why it chose so."""
    best, exact = found[0], methods["exact"]
    if not question.levels:
        tail_of = {answer.method: answer.tail(question.multiples[0]) for answer in found}
        for answer in found:
            if answer.method in exact.statistic.formula_names:
                answer = answer.noting(
                    _formula_note(answer.method, None if answer is best else tail_of[best.method])
                )
            if (
                answer.method == best.method
                or _lower_end(tail_of[answer.method]) < tail_of[best.method].log_pvalue
            ):
                best = answer
        if tail_of[best.method].resamples and nearly_exact(
            methods
        ):  # Sampling can turn out the less precise.
            near = guess(methods, question)
            if near.validated and _margin(near) < _margin(tail_of[best.method]):
                best = methods[near.method].answer(question)
    if best.method == "exact" or not question.multiples:
        return best
    why = "gives only a bound here" if found[0].method == "exact" else _why_not_exact(exact.cost(question))
    return best.noting(f"The method exact {why}, so auto chose {best.method}.")


def _margin(result: PValue) -> float:
    return math.inf if result.is_bound else result.relative_margin or 0.0


def _lower_end(result: PValue) -> float:
    """As a logarithm. A result that lies wholly above a true bound is worse than that bound."""
    return result.log_interval[0] if result.log_interval and not result.is_bound else result.log_pvalue


def _formula_note(name: str, bound: PValue | None) -> str:
    if bound is None:
        return f"This table is too large to sample, and far in the tail {name} can be far off."
    note = f"This table is too large to sample so far in the tail, where {name} can be off by powers of ten."
    return f"{note} The method {bound.method} shows that p < {bound_text(bound.log_pvalue)}."


def _why_not_exact(cost: budget.Cost) -> str:
    if budget.AUTO_WORK < cost.work <= budget.TIME_LIMIT:
        if cost.is_least:
            return f"would take more than {duration_text(budget.AUTO_WORK)}"
        return f"would take {duration_text(cost.work, about=True)}"
    is_short_of_memory = cost.work <= budget.AUTO_WORK and not budget.threads_for(cost)
    return "needs more memory than is free" if is_short_of_memory else "is out of reach"
