"""What every law must pass before it is returned. docs/internals.md lists the identities."""

import math
from fractions import Fraction

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.design import Design
from exactfried.core.exceptions import SelfCheckError
from exactfried.core.law import IntegerLaw, Law
from exactfried.core.moments import MOMENT_NAMES, product_moments, tied_faults, untied_faults
from exactfried.engine.fourier.folding import count_leads, lead_tails_at
from exactfried.engine.scores import Blocks, Tally, count_orders, spread

_FLOAT_TOLERANCE = 1e-10


def check_law(blocks: Blocks, tally: Tally, law: Law, dropped: float = 0.0) -> None:
    """`law` holds all that the sweep kept, and `dropped` is the probability that it trimmed away."""
    if law.error:
        _require_sound(law.design, body_faults(blocks, tally, law))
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
    _require_sound(law.design, faults)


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


def _require_sound(design: Design, faults: list[str]) -> None:
    if faults:
        raise SelfCheckError(
            f"The distribution computed for {design} has the wrong {', '.join(dict.fromkeys(faults))}, "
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
    _require_sound(law.design, [] if holds else ["variance"])


class BatchCheck:
    """The identities of a law with ties, for many laws at once. They count all rankings by Σx²."""

    def __init__(self, patterns: Ints, repeats: Ints) -> None:
        """The patterns are centred, and `repeats` is laws × patterns."""
        self._design = Design(patterns.shape[1], int(repeats.sum(axis=1).max()))
        centred, counts = patterns.tolist(), repeats.astype(object)
        totals = np.prod(np.array([*map(count_orders, centred)], object) ** counts, axis=1)
        squares, moments, denominator = product_moments(centred, list(counts.T))
        # [law, j] the sum of (Σx²)^j over all rankings, where Σx² = squares + 2D
        sums = [
            totals * sum(math.comb(j, i) * 2**i * moments[i] * squares ** (j - i) for i in range(j + 1))
            for j in range(len(moments))
        ]
        self._power_sums = np.stack(sums, axis=1) // denominator
        agreed = repeats @ patterns
        self._largest = (agreed**2).sum(axis=1)
        # Equal sums stand side by side, so their places within their runs multiply to the runs' factorials.
        places = np.tril(agreed[:, :, None] == agreed[:, None, :]).sum(axis=2)
        self._at_largest = math.factorial(self._design.k) // places.prod(axis=1)

    def check(self, laws: Ints, squares: Ints, counts: Floats) -> None:
        """`counts` is laws × squares. Those that floats hold exactly must also be right modulo 2^64."""
        expected, exponents = self._power_sums[laws], np.arange(len(MOMENT_NAMES))[:, None]
        found = np.einsum("ls,js->lj", counts, squares.astype(float) ** exponents)
        holds = np.abs(found / expected.astype(float) - 1) <= _FLOAT_TOLERANCE
        whole, powers = expected[:, 0] < 2**53, squares.astype(np.uint64) ** exponents.astype(np.uint64)
        residues = np.einsum("ls,js->lj", counts[whole].astype(np.uint64), powers)
        holds[whole] &= residues == (expected[whole] % 2**64).astype(np.uint64)
        faults = [name for name, own in zip(MOMENT_NAMES, holds.T, strict=True) if not own.all()]
        last = len(squares) - 1 - np.argmax(counts[:, ::-1] > 0, axis=1)
        ends = squares[last], counts[np.arange(len(laws)), last]
        if not np.array_equal(ends, (self._largest[laws], self._at_largest[laws])):
            faults.append("count at the maximum")
        _require_sound(self._design, faults)
