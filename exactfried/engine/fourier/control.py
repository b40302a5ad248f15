"""From the frequencies to both distributions that involve a control: its largest distance, and one side.

Only vectors whose range is at most W are counted, and `folding` allows for the others. Put the control at 0.

- The others are all at most d, for d ≤ 0: they fill the box [−W, d].
- The largest of them is d, for d ≥ 1: they fill the box [d − W, d], and one at least is at its top. Seen from
  that top only the control moves with d, so one FFT gives all these chances.
- They are all within d of the control: they fill the box [−d, min(d, W − d)], or else the largest of them is
  above W − d and at most d.

As in `boxes`, a mean over K characters keeps the vectors whose total is right. Most pairs of a frequency and
a character add next to nothing. They are left out, and a bound on what they add goes into the error.

Cost: K² steps for each frequency, and 2WK products for each pair that is kept.
"""

import math
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.compiling.jit import lean_kernel
from exactfried.engine.compiling.lanes import WIDTH, load, repeat, store
from exactfried.engine.fourier.boxes import dirichlet
from exactfried.engine.fourier.coefficients import Terms
from exactfried.engine.fourier.complex_lanes import aligned, multiply_add
from exactfried.engine.fourier.workers import Workers

_PIECE = 4096  # frequencies
_FAINT_SHARE = 0.05  # of the tolerance


class Chances(NamedTuple):
    """That each tally is at most d."""

    control: Floats  # for d from 0 to W
    above: Floats  # for d from −W to W
    error: float


class _Waves(NamedTuple):
    """Pairs of a frequency and a character. A treatment's angle is π × a whole number / `half_turn`."""

    angles: Ints  # the distinct ones
    places: Array  # [wave, treatment] in `angles`. A wave's angles add up to whole turns.
    weights: Array  # complex
    half_turn: int


def chances_up_to(terms: Terms, coset: int, widest: int, tolerance: float, workers: Workers) -> Chances:
    """Among the vectors whose range is at most `widest`. The error is what this step may add."""
    k, steps = terms.frequencies.shape[1], np.arange(widest + 1)
    lows = np.append(np.full(widest + 1, -widest), -steps)
    highs = np.append(steps - widest, np.minimum(steps, widest - steps))
    floor = _FAINT_SHARE * tolerance / (k * len(terms.weights))

    def piece(start: int) -> tuple[Floats, float]:
        waves, faint = _strong_waves(terms, slice(start, start + _PIECE), coset, widest, floor)
        boxes, box_size = _box_chances(waves, lows, highs)
        tops, top_size = _top_chances(waves, widest)
        return np.append(boxes, tops), faint + k * 2.0**-52 * (box_size + top_size)  # K roundings a term

    pieces, errors = zip(*workers.map(piece, range(0, len(terms.weights), _PIECE)), strict=True)
    sums = np.array([math.fsum(column.tolist()) for column in np.transpose(pieces)])
    below_control, around_control, tops = np.split(sums, [widest + 1, 2 * widest + 2])
    tops_up_to = np.append(0, np.cumsum(tops))
    control = around_control + tops_up_to - tops_up_to[np.minimum(steps, widest - steps)]
    above = np.append(below_control, below_control[-1] + tops_up_to[1:])
    return Chances(control, above, sum(errors) + math.sqrt(widest) * 2.0**-52)


def _strong_waves(terms: Terms, part: slice, coset: int, widest: int, floor: float) -> tuple[_Waves, float]:
    """The waves that can add more than `floor` to a chance, and at most what the others add together."""
    rows = terms.frequencies[part].astype(np.int64)
    k = rows.shape[1]
    half_turn, characters = k * terms.period, np.arange(k)[:, None]
    # No sum of up to W + 1 successive powers is larger than its angle's envelope.
    envelopes = 1 / np.maximum(np.abs(np.sin(np.pi / half_turn * np.arange(half_turn))), 1 / (widest + 1))
    centred = k * rows - rows.sum(axis=1, keepdims=True)
    products = [envelopes.take(centred + terms.period * one, mode="wrap").prod(axis=1) for one in range(k)]
    # For each choice of the control, a chance is one box and a difference of two more.
    bounds = 3 / k * np.abs(terms.weights[part]) * np.array(products)
    character, row = np.nonzero(bounds > floor)

    angles = centred[row] + terms.period * character[:, None]
    angles[:, 0] -= half_turn * character
    angles %= 2 * half_turn
    is_used = np.bincount(angles.ravel(), minlength=2 * half_turn) > 0
    turns = np.exp(2j * np.pi * (characters[:, 0] * coset % k) / k)
    weights = terms.weights[part][row] * turns[character] / k**2
    waves = _Waves(np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[angles], weights, half_turn)
    return waves, float(bounds[bounds <= floor].sum())


def _turned(angles: Ints, half_turn: int) -> Array:
    least = (angles + half_turn) % (2 * half_turn) - half_turn
    return np.asarray(np.exp(1j * np.pi / half_turn * least))


def _box_chances(waves: _Waves, lows: Ints, highs: Ints) -> tuple[Floats, float]:
    """The waves' share of each box's chance, and the largest sum of their moduli."""
    count, angles, half_turn = len(lows), waves.angles[:, None], waves.half_turn
    ends = np.pad([lows, highs], ((0, 0), (0, -count % WIDTH))).reshape(2, -1, WIDTH)
    factors, (sums, sizes) = aligned((len(angles), 3, WIDTH)), np.empty((2, *ends.shape[1:]))
    turns = _turned(np.arange(2 * half_turn), half_turn)
    for block, (low, high) in enumerate(zip(*ends, strict=True)):
        # The others' phases make up for the control's, since the angles add up to whole turns.
        phases = turns[angles * (low + high) % (2 * half_turn)]
        factors[:, 0] = dirichlet(high - low + 1, angles, half_turn)
        factors[:, 1], factors[:, 2] = phases.real, -phases.imag
        _add_boxes(factors, waves.places, waves.weights, sums[block], sizes[block])
    return sums.ravel()[:count], float(sizes.max())


def _top_chances(waves: _Waves, widest: int) -> tuple[Floats, float]:
    """The waves' share of the chance that the largest of the others is 1, 2, … W; and a sum of moduli."""
    angles, half_turn = waves.angles, waves.half_turn
    under_top = dirichlet(np.array(widest), angles, half_turn) * _turned(angles * (widest + 1), half_turn)
    sums, scratch = np.zeros((2, len(angles)), complex), np.empty((2, waves.places.shape[1]), complex)
    size = _add_tops(under_top, waves.places, waves.weights, scratch, sums)
    by_angle = np.zeros(half_turn, complex)
    np.add.at(by_angle, angles % half_turn, sums[0])
    return np.fft.ifft(by_angle, norm="forward").real[1 : widest + 1], size * widest


@lean_kernel
def _add_boxes(factors: Floats, places: Array, weights: Array, sums: Floats, sizes: Floats) -> None:
    """One box in each lane. Each treatment in turn is the control, and has a phase in place of its kernel.

    `factors` is [angle, kernel or cosine or minus sine, lane]. `sizes` adds up the terms' moduli.
    """
    total = lost = size = repeat(0.0)
    for wave in range(len(places)):
        product, term = repeat(1.0), repeat(0.0)
        real, imaginary = repeat(weights[wave].real), repeat(weights[wave].imag)
        for treatment in range(places.shape[1]):
            at = 3 * WIDTH * places[wave, treatment]
            kernel = load(factors, at)
            phase = multiply_add(load(factors, at + WIDTH), real, load(factors, at + 2 * WIDTH) * imaginary)
            term = multiply_add(term, kernel, product * phase)
            product *= kernel
        size += max(term, term * -1.0)
        term -= lost  # Kahan's summation
        larger = total + term
        total, lost = larger, larger - total - term
    store(sums, 0, total)
    store(sizes, 0, size)


@lean_kernel
def _add_tops(under_top: Array, places: Array, weights: Array, scratch: Array, sums: Array) -> float:
    """sums[0, the control's angle] = Σ weight × (Π (under_top + 1) − Π under_top), over the others.

    The difference is built up factor by factor, since subtracting would lose digits. `sums[1]` is for Kahan's
    summation. Returns at least the sum of the terms' moduli.
    """
    k, size = places.shape[1], 0.0
    for wave in range(len(places)):
        none_at_top, some_at_top = weights[wave], 0j  # of the treatments before the control
        for treatment in range(k):
            scratch[0, treatment], scratch[1, treatment] = none_at_top, some_at_top
            under = under_top[places[wave, treatment]]
            none_at_top, some_at_top = none_at_top * under, some_at_top * (under + 1) + none_at_top
        none_at_top, some_at_top = 1 + 0j, 0j  # of those after it
        for control in range(k - 1, -1, -1):
            place = places[wave, control]
            term = scratch[1, control] * (none_at_top + some_at_top) + scratch[0, control] * some_at_top
            size += abs(term.real) + abs(term.imag)
            term -= sums[1, place]
            larger = sums[0, place] + term
            sums[0, place], sums[1, place] = larger, larger - sums[0, place] - term
            under = under_top[place]
            none_at_top, some_at_top = none_at_top * under, some_at_top * (under + 1) + none_at_top
    return size
