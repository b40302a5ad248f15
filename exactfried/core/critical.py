"""A critical value, with the label that says how it was found."""

from fractions import Fraction
from typing import Literal, NamedTuple, Self, TypeAlias

from exactfried.core.design import Design

Arithmetic: TypeAlias = Literal["integer", "float64", "fourier"]


class _Unpacked(NamedTuple):
    value: float | None
    size: float | None


class CriticalValue(_Unpacked):
    """Reject when the statistic is at least `value`. Under the null that happens with probability `size`.

    Both are None where no test can reject at the level. It unpacks as these two and, as in SciPy's results,
    the attributes below are reached by name only.
    """

    design: Design
    level: Fraction
    unit: Fraction
    multiple: int | None  # the value in that unit, as in `Law.multiples`
    fraction: Fraction | None  # the value, without rounding
    method: str
    arithmetic: Arithmetic | None  # of an exact value
    error: float  # at most how far off an exact size is; 0 unless its arithmetic is fourier
    validated: bool | None  # This and the next are for approximations.
    error_estimate: float | None  # of the size

    @classmethod
    def of(
        cls,
        design: Design,
        level: Fraction,
        unit: Fraction,
        multiple: int | None,
        size: float | None,
        arithmetic: Arithmetic | None = None,
        error: float = 0.0,
        *,
        method: str = "exact",
        validated: bool | None = None,
        error_estimate: float | None = None,
    ) -> Self:
        made = cls(None if multiple is None else multiple * unit.numerator / unit.denominator, size)
        made.design, made.level, made.unit, made.multiple = design, level, unit, multiple
        made.method, made.arithmetic, made.error = method, arithmetic, error
        made.fraction = None if multiple is None else multiple * unit
        made.validated, made.error_estimate = validated, error_estimate
        return made

    def shown_as(self, design: Design, value: Fraction | float) -> Self:
        """The same, with its value on another scale."""
        shown = type(self)(float(value), self.size)
        vars(shown).update(vars(self), design=design, fraction=value)
        return shown
