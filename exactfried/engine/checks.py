"""What every law must pass before it is returned. docs/internals.md lists the identities."""

import math
from fractions import Fraction

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.exceptions import SelfCheckError
from exactfried.core.law import IntegerLaw, Law
from exactfried.core.moments import tied_faults, untied_faults
from exactfried.engine.fourier.folding import count_leads, lead_tails_at
from exactfried.engine.scores import Blocks, Tally, spread

_FLOAT_TOLERANCE = 1e-10


def check_law(blocks: Blocks, tally: Tally, law: Law, dropped: float = 0.0) -> None:
    """`law` holds all that the sweep kept, and `dropped` is the probability that it trimmed away."""
    if law.error:
        _require_sound(law, body_faults(blocks, tally, law))
        return
    if isinstance(law, IntegerLaw):
        rankings = blocks.rankings(tally) * (math.factorial(blocks.k) if blocks.is_untied else 1)
        whole = law.total == rankings
    else:
        whole = abs(law.probabilities.sum() + dropped - 1) <= _FLOAT_TOLERANCE
    faults = [] if whole else ["total"]
    if tally == "spread":
        faults += untied_faults(law) if blocks.is_untied else tied_faults(law, blocks.runs)
    elif law.complete and not _ends_rightly(blocks, tally, law):
        faults.append("count at the maximum")
    if tally == "above" and not _control_leads_fairly(law):
        faults.append("chance that the control leads")
    _require_sound(law, faults)


def body_faults(blocks: Blocks, tally: Tally, law: Law) -> list[str]:
    """What is wrong with a law that lacks its far tail, as far as its body can tell."""
    faults = [] if law.tails[0] == 1 and np.all(law.probabilities >= 0) else ["order of the tails"]
    if tally == "spread":
        faults += [] if _leaves_possible_tail(blocks, law) else ["moments"]
    elif not within_pairs_bounds(blocks, tally, law.multiples, law.tails, law.error):
        faults.append("tails")
    if tally == "above" and not _control_leads_fairly(law):
        faults.append("chance that the control leads")
    return faults


def _leaves_possible_tail(blocks: Blocks, law: Law) -> bool:
    """Whether some far tail could complete this body to T's known mean and variance."""
    k, last, left = blocks.k, float(law.values[-1]), float(law.tails[-1]) + law.error
    shares = [count * (spread(scores) * float(law.unit) / (k - 1)) ** 2 for scores, count in blocks.runs]
    moments = k - 1, (k - 1) ** 2 + 2 * (k - 1) * (1 - sum(shares))
    first, second = (
        moment - float(np.sum(law.values**power * law.probabilities))
        for power, moment in enumerate(moments, 1)
    )
    # The means of T − last and of its square, over the values from `last` on.
    excess, square = first - last * law.tails[-1], second - 2 * last * first + last**2 * law.tails[-1]
    slack = (law.error + 1e-14) * (last + 1)
    fits_square = max(excess - slack, 0) ** 2 <= left * (square + slack * (last + 1))
    furthest = max(float(blocks.largest("spread") * law.unit) - last, 0)
    return bool(-slack <= excess <= left * furthest + slack and fits_square)


def within_pairs_bounds(blocks: Blocks, tally: Tally, values: Ints, tails: Floats, error: float) -> bool:
    """The tail of the largest difference lies between that of one pair and the sum over all pairs."""
    one_pair = np.minimum(lead_tails_at(blocks, values) * (1 if tally == "above" else 2), 1)
    pairs = math.comb(blocks.k, 2) if tally == "range" else blocks.k - 1
    slack = error + _FLOAT_TOLERANCE
    return bool(np.all((one_pair - slack <= tails) & (tails <= pairs * one_pair + slack)))


def _control_leads_fairly(law: Law) -> bool:
    """The control leads alone with a chance of at most 1/K, and alone or jointly with at least that."""
    alone, jointly = 1 - np.append(law.tails, 0)[[law.position(0), law.position(1)]]
    slack = law.error + _FLOAT_TOLERANCE
    return bool(law.multiples[-1] < 1 or alone - slack <= 1 / law.design.k <= jointly + slack)


def _require_sound(law: Law, faults: list[str]) -> None:
    if faults:
        raise SelfCheckError(
            f"The distribution computed for {law.design} has the wrong {', '.join(dict.fromkeys(faults))}, "
            "and was discarded. This is a fault of exactfried or of the machine."
        )


def _ends_rightly(blocks: Blocks, tally: Tally, law: Law) -> bool:
    """The range is largest when one treatment is first in every block, and one is last."""
    if law.multiples[-1] != blocks.largest(tally):
        return False
    if not blocks.is_untied:
        return True
    pairs = blocks.k * (blocks.k - 1)
    ways = count_leads(blocks.k, tally)
    if isinstance(law, IntegerLaw):
        return law.tail_fraction(-1) == Fraction(ways, pairs**blocks.b)
    expected = math.log(ways) - blocks.b * math.log(pairs)
    return math.isclose(law.log_tails[-1], expected, rel_tol=1e-12, abs_tol=_FLOAT_TOLERANCE)


def check_block_sum(blocks: Blocks, tally: Tally, law: Law) -> None:
    """The blocks are independent, so their variances add up to the mean square. Cut ends are negligible."""
    k = blocks.k
    squares = sum(spread(scores) * count for scores, count in blocks.runs)
    expected = squares * (Fraction(k + 1, 3) if tally == "trend" else Fraction(2, k * (k - 1)))
    if isinstance(law, IntegerLaw):
        found = np.array(law.counts, object) @ law.multiples.astype(object) ** 2
        holds = Fraction(found, law.total) == expected
    else:
        found = law.probabilities @ law.multiples.astype(float) ** 2
        holds = np.allclose(
            [law.probabilities.sum(), found / float(expected)], 1, rtol=_FLOAT_TOLERANCE, atol=0
        )
    _require_sound(law, [] if holds else ["variance"])
