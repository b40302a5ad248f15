"""What `power` and `sample_size` return."""

from dataclasses import dataclass
from typing import NamedTuple


class Estimate(NamedTuple):
    """The fields of a result that a method finds."""

    b: int
    power: float
    true_power: float | None = None
    error_estimate: float | None = None
    interval: tuple[float, float] | None = None
    resamples: int | None = None


@dataclass(frozen=True)
class PowerResult:
    """The outcome of `power` and `sample_size`.

    Attributes
    ----------
    power : float
        The power with `b` blocks, by `method`.
    test : str
        The test whose power it is.
    shifts : tuple of float
        In standard deviations. The method "pilot" has none.
    true_power : float or None
        That test's exact power for continuous values, where it is cheap to compute.
    interval : tuple of float, or None
        The 99% interval of a power that was simulated, in `resamples` runs.
    error_estimate : float or None
        The absolute error of `true_power`, estimated on the high side. A true power below it is given as 0.
    sd : float or None
        The standard deviation in raw units, as it was given or as the pilot estimates it.
    cuts, level_shares : tuple of float, or None
        For ratings: where one level ends and the next begins, in the units that the shifts were given in,
        and the share of all ratings at each level.
    pilot_power, pilot_interval
        Where the pilot has ties that `method` ignores: the power from resampling its blocks, and the
        99% interval of that.
    notes : tuple of str
        What to bear in mind about the pilot.
    """

    power: float
    b: int
    method: str
    test: str
    k: int
    alpha: float
    population: str
    shifts: tuple[float, ...]
    true_power: float | None = None
    interval: tuple[float, float] | None = None
    resamples: int | None = None
    error_estimate: float | None = None
    sd: float | None = None
    cuts: tuple[float, ...] | None = None
    level_shares: tuple[float, ...] | None = None
    pilot_power: float | None = None
    pilot_interval: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()
