"""Evaluating the network of `theta` at the values of q in one tile, WIDTH at a time."""

from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.compiling.jit import hot_loop, inlined, lean_kernel
from exactfried.engine.compiling.lanes import Lanes, repeat
from exactfried.engine.fourier.complex_lanes import (
    SLOT,
    add_product,
    load_complex,
    multiply_add,
    store_complex,
)
from exactfried.engine.fourier.theta import Joins, Links, Total


class Tile(NamedTuple):
    """The values of q in one tile, as *blocks* of WIDTH. Each block is the one before, turned a little."""

    powers: Floats  # [entry of `links.levels`, SLOT] q^level in the first block
    rows: Ints  # [entry of `links.levels`] the level modulo the number of blocks, with its bits reversed
    roots: Floats  # [block, real or imaginary] the turn from the first block to this one


@lean_kernel
def transform_links(links: Links, tile: Tile, folded: Floats, out: Floats) -> None:
    """out[block, link, SLOT] = the link's series. `folded` has a row of zeros for each block.

    Levels that agree modulo the number of blocks turn alike. So they are added up, and an FFT does the rest.
    """
    start, zero, count = 0, repeat(0.0), len(links.ends)
    for link in range(count):
        for term in range(np.uint64(start), np.uint64(links.ends[link])):
            place, phase = np.uint64(links.places[term]), links.phases[term]
            at = SLOT * tile.rows[place]
            x, y = load_complex(folded, at)
            x, y = add_product(
                tile.powers, SLOT * np.int64(place), repeat(phase.real), repeat(phase.imag), x, y
            )
            store_complex(folded, at, x, y)
        start = links.ends[link]
        _fft(folded, tile.roots)
        for block in range(len(folded)):
            x, y = load_complex(folded, SLOT * block)
            store_complex(out, SLOT * (block * count + link), x, y)
            store_complex(folded, SLOT * block, zero, zero)


@inlined
def _fft(rows: Floats, roots: Floats) -> None:
    """In place, in each lane, of rows in bit-reversed order. NumPy's would need two transposes."""
    zero, half, stride = repeat(0.0), 1, len(rows) // 2
    while stride:
        for offset in range(half):
            cosine, sine = repeat(roots[offset * stride, 0]), repeat(roots[offset * stride, 1])
            for group in range(stride):
                low = SLOT * (2 * half * group + offset)
                x, y = load_complex(rows, low)
                u, v = add_product(rows, low + SLOT * half, cosine, sine, zero, zero)
                store_complex(rows, low, x + u, y + v)
                store_complex(rows, low + SLOT * half, x - u, y - v)
        half, stride = 2 * half, stride // 2


@lean_kernel
def evaluate(joins: Joins, total: Total, links: Floats, slots: Floats, sums: Floats, out: Floats) -> None:
    """out[block] = the weighted sum of all series. `links` is [block, link, SLOT]."""
    count = links.shape[1]
    for block in range(len(out)):
        for link in range(count):
            x, y = load_complex(links, SLOT * (block * count + link))
            store_complex(slots, SLOT * (link + 1), x, y)
        _join(joins, slots, 1 + count)
        _add_up(total, slots, sums, out, block)


@hot_loop
def _join(joins: Joins, slots: Floats, first_slot: int) -> None:
    start, zero = 0, repeat(0.0)
    for series in range(len(joins.ends)):
        real = imaginary = zero
        for product in range(np.uint64(start), np.uint64(joins.ends[series])):
            x, y = load_complex(slots, SLOT * joins.factors[product, 0])
            x, y = add_product(slots, SLOT * joins.factors[product, 1], x, y, zero, zero)
            real, imaginary = add_product(slots, SLOT * joins.factors[product, 2], x, y, real, imaginary)
        store_complex(slots, SLOT * (first_slot + series), real, imaginary)
        start = joins.ends[series]


@hot_loop
def _add_up(total: Total, slots: Floats, sums: Floats, out: Floats, block: int) -> None:
    """Shared factors are taken out of the sums. `sums` has a row for each of a cycle's links."""
    first_run, zero = 0, repeat(0.0)
    real = imaginary = zero
    for distance in range(len(total.link_ends)):
        for run in range(first_run, total.link_ends[distance]):
            _add_run(total, slots, sums, run)
        first_run = total.link_ends[distance]
        for residue in range(len(sums)):
            x, y = load_complex(sums, SLOT * residue)
            real, imaginary = add_product(
                slots, SLOT * (total.link_slots[distance] + residue), x, y, real, imaginary
            )
            store_complex(sums, SLOT * residue, zero, zero)
    store_complex(out, SLOT * block, real, imaginary)


@inlined
def _add_run(total: Total, slots: Floats, sums: Floats, run: int) -> None:
    start, end = total.run_ends[run - 1] if run else 0, total.run_ends[run]
    for upper_total in range(len(total.residues)):
        x, y = _weighted_uppers(total.real, total.upper, slots, upper_total, start, end)
        if len(total.imaginary):
            u, v = _weighted_uppers(total.imaginary, total.upper, slots, upper_total, start, end)
            x, y = x - v, y + u
        for term in range(total.residues.shape[1]):
            residue, lower_total = total.residues[upper_total, term, 0], total.residues[upper_total, term, 1]
            real, imaginary = load_complex(sums, SLOT * residue)
            real, imaginary = add_product(
                slots, SLOT * (total.lower[run] + lower_total), x, y, real, imaginary
            )
            store_complex(sums, SLOT * residue, real, imaginary)


@inlined
def _weighted_uppers(
    weights: Floats, upper: Array, slots: Floats, upper_total: int, start: int, end: int
) -> tuple[Lanes, Lanes]:
    """Most of the time goes here. With complex weights, the loop would not fit in the registers."""
    real = imaginary = repeat(0.0)
    for frequency in range(np.uint64(start), np.uint64(end)):
        x, y = load_complex(slots, SLOT * (upper[frequency] + upper_total))
        weight = repeat(weights[frequency])
        real, imaginary = multiply_add(x, weight, real), multiply_add(y, weight, imaginary)
    return real, imaginary
