"""The walk through the tree of frequencies. `search` says what the tree is.

A node at depth m has chosen t[1..m]. Its children differ only in t[m + 1], so WIDTH of them are bounded at
once, in float32.
"""

from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.compiling.jit import hot_loop, inlined, lean_kernel
from exactfried.engine.compiling.lanes import WIDTH, Lanes, load, repeat, store
from exactfried.engine.fourier.complex_lanes import SLOT, multiply_add, square_root, store_complex
from exactfried.engine.fourier.subsets import Subsets


class Tree(NamedTuple):
    period: int
    phases: Array  # [score, cosine or sine, frequency], with WIDTH spare frequencies
    share: Floats  # [depth, values still open] at least the share of the torus below such a node
    margin: tuple[float, float]  # a factor and a summand, which make up for all that float32 may lose
    floor: float  # a node with less energy is left out


class Path(NamedTuple):
    """One thread's place in the tree. All but the first three arrays are indexed by depth."""

    parent: Array  # [slot, real or imaginary] u at the nodes on the path
    children: Array  # [subset, SLOT] u at their present children
    moduli: Array  # [lane]
    bounds: Floats  # [depth, lane] at least the modulus of each coefficient below a child
    t: Ints
    low: Ints  # the entries still open lie from `low` to `high`
    high: Ints
    first: Ints  # the frequency in lane 0
    last: Ints
    repeats: Floats  # the product of the factorials of the entries' multiplicities


class Found(NamedTuple):
    """The nodes that a walk ends at. Those that do not fit are only counted."""

    nodes: Array  # [node, depth − 1]
    energies: Floats
    bounds: Floats  # on the modulus of each coefficient below a node
    ends: Ints  # [start] how many nodes were found up to and with it
    work: Floats  # [start] the terms of the recursion that were evaluated below it
    left_out: Floats  # [start] the energy of the nodes below it that were left out


@lean_kernel
def walk(subsets: Subsets, tree: Tree, path: Path, starts: Array, found: Found) -> int:
    """Walk down from each node in `starts` to the depth of `found.nodes`, and count the nodes there."""
    k, given, depth = len(path.t) - 1, starts.shape[1], found.nodes.shape[1]
    t, count = path.t, 0
    for start in range(len(starts)):
        m = len(t) - k  # This is 1. Given a literal, Numba would compile each step twice.
        t[1], path.first[1], path.last[1] = -1, -WIDTH, 0
        work, left_out = 0.0, 0.0
        while m > 0:
            t[m] += 1
            if t[m] > path.last[m]:
                m -= 1
                continue
            if t[m] == path.first[m] + WIDTH:
                path.first[m] = t[m]
                terms = _bound_children(subsets, tree, path, m)
                work += terms if m > given else 0
            energy = _energy(tree, path, m)
            if m > given and energy < tree.floor:
                left_out += energy
            elif m == depth:
                if count < len(found.nodes):
                    for entry in range(depth):
                        found.nodes[count, entry] = t[entry + 1]
                    found.energies[count], found.bounds[count] = energy, path.bounds[m, t[m] - path.first[m]]
                count += 1
            else:
                _enter(subsets, path, m)
                m += 1
                first, last = _children(tree.period, path, k, m)
                if m <= given:
                    first = last = starts[start, m - 1]
                t[m], path.first[m], path.last[m] = first - 1, first - WIDTH, last
        found.ends[start], found.work[start], found.left_out[start] = count, work, left_out
    return count


@inlined
def _children(period: int, path: Path, k: int, m: int) -> tuple[int, int]:
    """The least and the greatest t[m]."""
    if m == 2:
        return 0, period * (k - 1) // k
    low, high, top = path.low[m - 1], path.high[m - 1], path.t[2]
    gap, gaps_left = period - top, k - m + 1  # No gap is wider than that at which the circle is cut.
    if m % 2:
        last = min(high, low + gap)
        return max(low, high - gap * gaps_left), min(last, top // 2) if m == 3 else last
    last = min(high, low + gap * gaps_left)
    return max(low, high - gap), min(last, top - path.t[3]) if m == 4 else last


@inlined
def _energy(tree: Tree, path: Path, m: int) -> float:
    """Step to the node t[m], and bound the sum of the squared coefficients below it."""
    entry, low, high = path.t[m], path.low[m - 1], path.high[m - 1]
    equal = 1
    if not low < entry < high:
        for earlier in range(1, m):
            equal += path.t[earlier] == entry
    path.repeats[m] = path.repeats[m - 1] * equal
    if m % 2:
        low = entry
    else:
        high = entry
    path.low[m], path.high[m] = low, high
    still_open = high - low + 1 - (entry if m == 3 else 0)
    bound = path.bounds[m, entry - path.first[m]]
    return tree.share[m, still_open] / path.repeats[m] * bound * bound  # type: ignore[no-any-return]


@hot_loop
def _enter(subsets: Subsets, path: Path, m: int) -> None:
    """Make the child t[m] the parent of the next depth."""
    lane, parent, children = np.uint64(path.t[m] - path.first[m]), path.parent, path.children
    for subset in range(np.uint64(subsets.first[m, 0]), np.uint64(subsets.first[m, -1])):
        real, imaginary = children[subset, lane], children[subset, lane + np.uint64(WIDTH)]
        mirror, slot = subsets.mirror[subset], subsets.slot[subset]
        parent[mirror, 0], parent[mirror, 1] = real, -imaginary
        parent[slot, 0], parent[slot, 1] = real, imaginary


@hot_loop
def _bound_children(subsets: Subsets, tree: Tree, path: Path, m: int) -> int:
    """Bound the coefficients below WIDTH children. Return the number of terms that this took."""
    bounds = repeat(1.0)
    for pattern in range(len(subsets.counts)):
        # Whatever the open entries are, a block's coefficient is at most the mean modulus of its subsets.
        mean = repeat(np.float32(0))
        # Unsigned indices need no test for wrapping around.
        for subset in range(np.uint64(subsets.first[m, pattern]), np.uint64(subsets.first[m, pattern + 1])):
            real, imaginary = _extend(subsets, tree.phases, path.parent, subset, path.first[m])
            store_complex(path.children, subset * np.uint64(SLOT), real, imaginary)
            modulus = square_root(multiply_add(real, real, imaginary * imaginary))
            mean = multiply_add(modulus, repeat(subsets.share[subset]), mean)
        store(path.moduli, 0, mean)
        for lane in range(WIDTH):
            path.bounds[m, lane] = path.moduli[lane]
        factor = min(load(path.bounds, m * WIDTH) * tree.margin[0] + tree.margin[1], 1.0)
        bounds *= _power(factor, subsets.counts[pattern])
    store(path.bounds, m * WIDTH, bounds)
    return subsets.first_term[subsets.first[m, -1]] - subsets.first_term[subsets.first[m, 0]]  # type: ignore[no-any-return]


@inlined
def _extend(subsets: Subsets, phases: Array, parent: Array, subset: int, first: int) -> tuple[Lanes, Lanes]:
    """u of this subset, for the frequencies from `first` on."""
    row = phases.shape[2]
    # Four sums, so that no product waits for another.
    real_cosine = real_sine = imaginary_cosine = imaginary_sine = repeat(np.float32(0))
    for term in range(
        np.uint64(subsets.first_term[subset]), np.uint64(subsets.first_term[subset + np.uint64(1)])
    ):
        smaller, at = subsets.smaller[term], 2 * row * np.int64(subsets.score[term]) + first
        real, imaginary = repeat(parent[smaller, 0]), repeat(parent[smaller, 1])
        cosine, sine = load(phases, at), load(phases, at + row)
        real_cosine = multiply_add(real, cosine, real_cosine)
        real_sine = multiply_add(real, sine, real_sine)
        imaginary_cosine = multiply_add(imaginary, cosine, imaginary_cosine)
        imaginary_sine = multiply_add(imaginary, sine, imaginary_sine)
    return real_cosine - imaginary_sine, real_sine + imaginary_cosine


@inlined
def _power(base: Lanes, exponent: int) -> Lanes:
    result = repeat(1.0)
    while exponent:
        if exponent & 1:
            result *= base
        base *= base
        exponent >>= 1
    return result
