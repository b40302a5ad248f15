"""The null distribution of a statistic on given blocks: the one way from any question to its answer.

A question goes to the method that the user named or, under auto, to each that `auto.choose` lists, until one
gives more than a bound. Critical values come from the first that is not refused. The method exact, in
`exact`, fetches a law and asks for better ones as needed.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from exactfried.core import progress
from exactfried.core.budget import FREE, Cost, is_cheap
from exactfried.core.critical import CriticalValue
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.core.law import Law, Rule
from exactfried.core.pvalue import PValue
from exactfried.core.words import joined
from exactfried.null import auto
from exactfried.null.approximate import ByExpansion, ByFormula, OnLattice
from exactfried.null.exact import LOG_BODY, Exact
from exactfried.null.method import Method
from exactfried.null.questions import Answer, Question
from exactfried.null.sampled import Annealing, MonteCarlo
from exactfried.null.settings import SAMPLING, Settings
from exactfried.statistics.base import Multiple, Statistic
from exactfried.statistics.complete import CompleteStatistic

_METHODS = (Exact, OnLattice, ByExpansion, MonteCarlo, Annealing)
_WORTH_A_PREVIEW = 2.0  # seconds of exact work


class NullDistribution:
    def __init__(self, statistic: Statistic, settings: Settings, tries_exact: bool = True) -> None:
        """A grid that has spent its allowance tells auto not to try the method exact."""
        self.statistic, self._settings, self._tries_exact = statistic, settings, tries_exact
        self.exact = Exact(statistic, settings)

    def tail(self, multiple: Multiple) -> PValue:
        return self.answer(Question([multiple])).tail(multiple)

    def critical(self, levels: Sequence[Fraction], rule: Rule = "conservative") -> Sequence[CriticalValue]:
        return self.answer(Question(levels=levels, rule=rule)).criticals

    def body(self, log_depth: float = -math.inf) -> Law:
        """The exact law down to the tail exp(`log_depth`) if the budget allows, or else down to 1e-5."""
        return self.exact.body(Question(log_depth=log_depth))

    def body_if_cheap(self) -> Law | None:
        """For a figure: the exact distribution as far as it can be seen, unless that means a wait."""
        question = Question(log_depth=LOG_BODY)
        if not isinstance(self.statistic, CompleteStatistic):
            return None
        return (
            self.exact.body(question)
            if self.exact.holds_a_law or is_cheap(self.exact.cost(question))
            else None
        )

    def cost(self, question: Question) -> Cost:
        """Of the method that would be tried first."""
        method = self.first_method(question)
        return method.cost(question) if method and not self.statistic.is_fixed else FREE

    def first_method(self, question: Question) -> Method | None:
        return next(self.methods_for(question), None)

    def answer(self, question: Question) -> Answer:
        """From the first method that gives a number or, if none does, the one that gives the least bound."""
        is_auto, found = self._settings.method == "auto", []
        refusal = OutOfReachError(f"No method can answer for {self.statistic.subject} of this size.")
        for method in self.methods_for(question):
            self._preview(method, question)
            try:
                found.append(method.answer(question))
            except OutOfReachError as error:
                if not is_auto or (method.name in SAMPLING and self._settings.asks_for_samples):
                    raise  # The user asked for just this.
                refusal = error
                continue
            if question.levels or not found[-1].tail(question.multiples[0]).is_bound:
                break
        if not found:
            raise refusal
        return auto.best_of(found, self._methods, question) if is_auto else self._as_named(found[0])

    def methods_for(self, question: Question) -> Iterator[Method]:
        name, statistic = self._settings.method, self.statistic
        if name != "auto" and name not in self._methods:
            known = joined(["auto", *self._methods])
            raise InputError(
                f"The method {name} does not apply to {statistic.subject}. Those that do are {known}."
            )
        # One value leaves nothing to estimate.
        if statistic.is_fixed and name not in statistic.formula_names:
            yield self.exact
        elif name == "auto":
            names = auto.choose(self._methods, question, self._tries_exact)
            yield from (self._methods[name] for name in names)
        else:
            yield self._methods[name]

    @cached_property
    def _methods(self) -> dict[str, Method]:
        statistic, settings = self.statistic, self._settings
        methods: dict[str, Method] = {
            kind.name: self.exact if kind is Exact else kind(statistic, settings)
            for kind in _METHODS
            if kind.name in statistic.methods
        }
        return methods | {name: ByFormula(statistic, settings, name) for name in statistic.formula_names}

    def _as_named(self, found: Answer) -> Answer:
        name, settings = self._settings.method, self._settings
        if name not in SAMPLING and (settings.resamples or settings.rng is not None):
            return found.noting(
                f"The method {name} does not sample, so resamples and seeds leave p as it is."
            )
        return found

    def _preview(self, method: Method, question: Question) -> None:
        """Someone who watches long exact work gets a validated approximation to look at meanwhile."""
        is_one_tail = method is self.exact and question.multiples and not question.levels
        if is_one_tail and progress.is_previewed() and method.cost(question).work > _WORTH_A_PREVIEW:
            guess = auto.guess(self._methods, question)
            if guess.validated and not guess.is_bound:
                progress.preview(guess)
