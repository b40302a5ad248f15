"""A p-value, with the label that says how far it can be trusted."""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

from exactfried.core.critical import Arithmetic
from exactfried.core.law import Law
from exactfried.core.probability import (
    bound_text,
    known_digits,
    probability_text,
    settled_text,
)


@dataclass(frozen=True)
class PValue:
    method: str
    pvalue: float  # NaN where the method is undefined
    log_pvalue: float
    arithmetic: Arithmetic | None = None  # of an exact p-value
    pvalue_fraction: Fraction | None = None
    is_bound: bool = False  # whether `pvalue` is only an upper limit, and the true one may be far smaller
    interval: tuple[float, float] | None = None  # 99% for a sampled p-value, and certain for an exact one
    resamples: int | None = None  # or runs of annealing
    error_estimate: float | None = None  # of the lattice method, on the scale of the p-value
    validated: bool | None = None  # whether that method has been validated here
    notes: tuple[str, ...] = field(default=())
    warnings: tuple[str, ...] = field(default=())  # doubts that could change the conclusion
    log_interval: tuple[float, float] | None = None  # since `interval` can underflow
    relative_error: float | None = None  # of a sampled p-value: one standard error, as a share of it
    error_bound: float = 0.0  # at most how far off an exact p-value is, if its arithmetic is fourier

    @classmethod
    def exact(cls, law: Law, position: int) -> Self:
        """The tail from this position. Past the end of a float law, its last tail is a bound."""
        beyond = position == len(law.multiples)
        position -= beyond
        tail, log_tail = float(law.tails[position]), float(law.log_tails[position])
        if law.error:
            return cls.within(tail, law.error, beyond)
        return cls("exact", tail, log_tail, law.arithmetic, law.tail_fraction(position), beyond)

    @classmethod
    def counted(cls, tail: Fraction) -> Self:
        p = float(tail)
        log_p = math.log(p) if p > 1e-300 else math.log(tail.numerator) - math.log(tail.denominator)
        return cls("exact", p, log_p, "integer", tail)

    @classmethod
    def within(cls, tail: float, error: float, is_bound: bool = False) -> Self:
        """A tail from the Fourier engine."""
        low, high = tail - error, min(tail + error, 1.0)
        if is_bound:
            return cls("exact", high, math.log(high), "fourier", is_bound=True)
        logs = math.log(low), math.log(high)
        return cls(
            "exact",
            tail,
            math.log(tail),
            "fourier",
            interval=(low, high),
            log_interval=logs,
            error_bound=error,
        )

    @classmethod
    def from_log(cls, method: str, log_pvalue: float) -> Self:
        return cls(method, math.exp(log_pvalue), log_pvalue)

    @classmethod
    def sampled(
        cls,
        method: str,
        log_pvalue: float | None,
        log_interval: tuple[float, float],
        resamples: int | None,
        relative_error: float | None = None,
    ) -> Self:
        """Without an estimate, the p-value is the interval's upper end, as a bound."""
        low, high = log_interval
        return replace(
            cls.from_log(method, high if log_pvalue is None else log_pvalue),
            is_bound=log_pvalue is None,
            interval=(math.exp(low), math.exp(high)),
            log_interval=log_interval,
            resamples=resamples,
            relative_error=relative_error,
        )

    @property
    def relative_margin(self) -> float | None:
        """How far off the p-value may be, as a share of it: half its interval, or its error estimate."""
        if self.log_interval:
            low, high = (math.exp(end - self.log_pvalue) for end in self.log_interval)
            return (high - low) / 2
        if self.error_estimate is None:
            return None
        return self.error_estimate / self.pvalue if self.pvalue else math.inf

    def text(self, most_digits: int = 4) -> str:
        """The p-value, with no more digits than its error allows. A bound is rounded up."""
        if self.is_bound:
            return bound_text(self.log_pvalue)
        if self.error_bound:
            return settled_text(self.pvalue, self.error_bound, most_digits)
        digits = known_digits(self.log_pvalue, self.relative_margin, most_digits)
        if digits == 1 and self.log_interval:  # Rounding must not carry an estimate out of its interval.
            rounded = float(Decimal(probability_text(self.log_pvalue, 1)).ln())
            digits += not self.log_interval[0] <= rounded <= self.log_interval[1]
        return probability_text(self.log_pvalue, digits)

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))

    def warning(self, *warnings: str) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))

    def at_most(self, level: Fraction) -> bool:
        if self.pvalue_fraction is not None:
            return self.pvalue_fraction <= level
        return self.log_pvalue <= math.log(level) + 1e-12
