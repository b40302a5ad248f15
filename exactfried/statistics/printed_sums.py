"""What printed rank sums say of a statistic."""

from fractions import Fraction

import numpy as np

from exactfried.core.exceptions import InputError
from exactfried.core.rank_sums import RankSums
from exactfried.statistics.complete import CompleteStatistic


def multiples_allowed(statistic: CompleteStatistic, sums: RankSums) -> tuple[Fraction, Fraction]:
    """The least and the largest multiple that these rank sums allow.

    Where the sets of sums are too many to list, these are only bounds. The statistic is on blocks without
    ties, so sums with halves give values that it cannot attain.
    """
    if not statistic.given.is_plain:
        raise InputError(f"Rank sums do not determine {statistic.subject}. Give its value.")
    middle, half = sums.design.b * (sums.design.k + 1), Fraction(-1 if statistic.is_mirrored else 1, 2)
    doubled = [sums.lows, sums.highs]
    if sums.sets is not None:
        rough = statistic.multiples((sums.sets - middle) * float(half))
        doubled = sums.sets[[rough.argmin(), rough.argmax()]].tolist()
    centred = (np.array(doubled, object) - middle) * half
    if sums.is_settled or sums.sets is not None:
        least, most = statistic.multiples(centred)
    else:
        least, most = statistic.multiples_within(centred.min(axis=0), centred.max(axis=0))
    return Fraction(max(least, statistic.least)), Fraction(min(most, statistic.largest))
