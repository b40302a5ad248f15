"""The methods that draw random rankings. `monte_carlo` and `annealing` drive the sampling."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from exactfried.core import progress
from exactfried.core.budget import Cost
from exactfried.core.critical import CriticalValue
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.core.law import Rule
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.samplers import MOST_ANNEALED_CELLS
from exactfried.null import monte_carlo
from exactfried.null.method import Method
from exactfried.null.questions import Answer, Question
from exactfried.statistics.base import Multiple

_HITS_AT_THE_LEVEL = 100  # the fewest that a table's sampled critical value rests on


class MonteCarlo(Method):
    name = "monte-carlo"

    def _resamples(self, question: Question) -> int:
        usual = monte_carlo.default_resamples(self.statistic)
        if question.levels and not question.multiples:
            usual = max(usual, math.ceil(_HITS_AT_THE_LEVEL / min(question.levels)))
        return self.settings.resamples or usual

    def cost(self, question: Question) -> Cost:
        return Cost(work=self._resamples(question) * (self.statistic.draw_seconds() + SECONDS.resample))

    def answer(self, question: Question) -> Answer:
        statistic, settings, resamples = self.statistic, self.settings, self._resamples(question)
        instead = "" if settings.method == "auto" else " Use `--method auto`."
        if statistic.draw_seconds() == math.inf:
            raise OutOfReachError(f"Monte Carlo takes up to 2,000 treatments and 10^8 cells.{instead}")
        advice = "Ask for fewer with --resamples." if question.multiples else "Choose a larger level."
        settings.budget.admit([self.cost(question)], f"A sample of {resamples:,} resamples", advice + instead)
        # Critical values need every value's count. For tails, a few thresholds are quicker.
        thresholds = None if question.levels else sorted(map(statistic.least_counted, question.multiples))
        sample = monte_carlo.sample(statistic, thresholds, resamples, settings.rng)

        def tail(multiple: Multiple) -> PValue:
            least = statistic.least_counted(multiple)
            if thresholds is None or least in thresholds:
                return sample.tail(least)
            return self.answer(Question([multiple])).tail(multiple)

        return Answer(
            self.name, tail, [self._critical(sample, level, question.rule) for level in question.levels]
        )

    def _critical(self, sample: monte_carlo.Sample, level: Fraction, rule: Rule) -> CriticalValue:
        """Among the values that were drawn. The error estimate is half the size's 99% interval."""
        cell = self.statistic.design, level, self.statistic.unit
        sizes = (sample.hits + 1) / (sample.resamples + 1)
        gaps = sizes - float(level)
        place = int(np.abs(gaps).argmin() if rule == "nearest" else np.count_nonzero(gaps > 0))
        if place == len(sizes):
            return CriticalValue.of(*cell, None, None, method=self.name)
        low, high = monte_carlo.interval(int(sample.hits[place]), sample.resamples)
        multiple, size = round(float(sample.values[place])), float(sizes[place])
        return CriticalValue.of(*cell, multiple, size, method=self.name, error_estimate=(high - low) / 2)


class Annealing(Method):
    name = "annealing"

    def cost(self, question: Question) -> Cost:
        return Cost(work=SECONDS.annealed_pvalue)

    def answer(self, question: Question) -> Answer:
        if question.levels:
            raise InputError("Annealing gives p-values, and no critical values. Use `--method auto`.")
        if not self.statistic.can_anneal():
            raise OutOfReachError(
                f"Annealing takes up to {MOST_ANNEALED_CELLS:,} cells. Use `--method auto`."
            )
        find_tail = cache(self._tail)
        find_tail(question.multiples[0])
        unused = ["Annealing chooses its own number of runs, so --resamples was not used."]
        return Answer(self.name, find_tail, notes=unused if self.settings.resamples else ())

    def _tail(self, multiple: Multiple) -> PValue:
        """A sampled p-value with an interval however far the tail, or else the least of the true bounds."""
        from exactfried.null.annealing.driver import anneal

        statistic, precision = self.statistic, self.settings.precision
        rng, report = monte_carlo.generator_from(self.settings.rng), progress.reporter("Annealing")
        found, failure = anneal(statistic.chain(), statistic.chain_target(multiple), rng, precision, report)
        if found and not failure:
            return PValue.sampled(
                self.name, found.log_p, found.log_interval, found.runs, found.relative_error
            )
        bounds = statistic.log_bounds(multiple)
        if found:
            bounds["the 99% interval at a less extreme statistic"] = found.log_interval[1]
        source = min(bounds, key=bounds.__getitem__)
        longer = "" if precision else " `--precision 0.2` lets it work for up to 10 minutes."
        return PValue.sampled(self.name, None, (-math.inf, bounds[source]), None).warning(
            f"Annealing gave no estimate, since {failure}. This is a bound from {source}, and the true "
            f"p-value may be far smaller.{longer}"
        )
