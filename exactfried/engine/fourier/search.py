"""Finding the frequencies that matter, and bounding the energy of all others.

A frequency is a vector t of K integers modulo the period. Its term does not change when t is permuted or a
constant is added to it, and −t has the conjugate term. So cut the circle at t's widest gap, sort t from 0 up,
and let its first gap be no wider than its last. The entries are chosen from both ends inward, which makes a
tree. The *energy* below a node is the sum of the squared coefficients there, over period^(K−1). A node is
left out once a bound on its energy is below a floor, and these bounds are added up.

Cost: K × 2^(K−2) complex products at most for a node, for each pattern of ties. The number of nodes hardly
depends on B from about 3K blocks on, and grows steeply below that. A sample of the tree predicts it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.compiling.lanes import WIDTH
from exactfried.engine.fourier.complex_lanes import SLOT, aligned
from exactfried.engine.fourier.folding import Folding
from exactfried.engine.fourier.search_kernels import Found, Path, Tree, walk
from exactfried.engine.fourier.size import Size
from exactfried.engine.fourier.subsets import Subsets, angles, subsets_of
from exactfried.engine.fourier.workers import Workers

_SAMPLE = 200  # nodes at each depth
_AIM = 0.3  # of the energy budget, since the sample may be off. The rest goes to the weakest leaves.
_PIECE_WORK = 2e6  # about 10 ms
_WORTH_THREADS = 1e7  # terms of all depths, of which a step of the sample evaluates a small share
_PIECE_DEPTH = 4
_GRADES, _EVENNESS = 10, 0.85


class Forecast(NamedTuple):
    """What a sample of the tree says of the whole search."""

    floor: float
    size: Size


class Spectrum(NamedTuple):
    frequencies: Array  # [frequency, treatment], each row ascending from 0
    left_out: float  # at least the energy of all others


@dataclass(frozen=True)
class Search:
    folding: Folding
    subsets: Subsets
    tree: Tree

    @classmethod
    def of(cls, folding: Folding) -> "Search":
        k, period, subsets = folding.blocks.k, folding.period, subsets_of(folding.blocks)
        turned = angles(subsets, np.arange(period + WIDTH), k, period)
        phases = np.stack([np.cos(turned), np.sin(turned)], axis=1).astype(np.float32)
        depths, still_open = np.arange(k + 1)[:, None], np.arange(period + 1.0)
        places = np.array([math.perm(k, depth) for depth in range(k + 1)], float)[:, None]
        share = np.where(depths >= 3, 2, 1) * places * still_open ** (k - depths) / float(period) ** (k - 1)
        # The mean adds up positive numbers. Each of the K steps before it adds K products of either sign.
        margin = 1 + (math.comb(k, k // 2) + 4) * 2.0**-23, k * (k + 5) * 2.0**-24
        return cls(folding, subsets, Tree(period, phases, share, margin, 0.0))

    def forecast(self, sample: int = _SAMPLE, threads: int = 1) -> Forecast:
        """Choose a floor that keeps within the energy budget."""
        k, aim = self.folding.blocks.k, _AIM * self.folding.energy_budget
        highest = 0.5 / float(self.folding.period) ** (k - 1)  # The frequency 0 always stays.
        floor, raised = min(aim / 4.0**k, highest), False
        while True:
            work, left_out, energies, weights = self._sample(floor, sample, threads)
            if left_out <= 1.5 * aim and (raised or left_out > aim / 4):
                break
            floor, raised = min(floor * aim / max(left_out, aim / 100), highest), True
        order = np.argsort(energies)
        kept = np.cumsum((energies * weights)[order]) > self.folding.energy_budget - left_out
        return Forecast(floor, Size(work, float(weights.sum()), max(float(weights[order][kept].sum()), 1)))

    def _sample(self, floor: float, sample: int, threads: int) -> tuple[float, float, Floats, Floats]:
        """Estimate the work and the energy left out. Also give leaves' energies and their weights."""
        rng = np.random.default_rng(0)
        starts, weights = np.zeros((1, 1), np.int16), np.ones(1)
        work = left_out = 0.0
        for depth in range(2, self.folding.blocks.k + 1):
            found = self._walk_in_threads(starts, depth, floor, threads)
            work += float(weights @ found.work)
            left_out += float(weights @ found.left_out)
            weights = np.repeat(weights, np.diff(found.ends, prepend=0))
            # Rare nodes can have most of the tree below them. So each kind gets a share of the sample.
            kinds = _grade(found.energies) * (_GRADES + 1) + _grade(found.bounds)
            appeal = weights / np.bincount(kinds, weights)[kinds] ** _EVENNESS
            chances = np.minimum(sample * appeal / appeal.sum(), 1)
            order = np.argsort(kinds, kind="stable")
            drawn = order[np.diff(np.floor(np.cumsum(np.append(rng.random(), chances[order])))) > 0]
            leaf_weights, starts, weights = weights, found.nodes[drawn], (weights / chances)[drawn]
        return work, left_out, found.energies, leaf_weights

    def run(self, forecast: Forecast, workers: Workers) -> Spectrum:
        k, floor = self.folding.blocks.k, forecast.floor
        top = self._walk(np.zeros((1, 1), np.int16), min(_PIECE_DEPTH, k - 1), floor)
        count = min(math.ceil(forecast.size.work / _PIECE_WORK), len(top.nodes))

        def below(piece: int) -> tuple[Array, Floats, float]:
            # Neighbouring branches cost alike, so each piece takes some from everywhere.
            found = self._walk(top.nodes[piece::count].copy(), k, floor)
            return found.nodes, found.energies, found.left_out.sum()

        leaves, energies, lost = zip(*workers.map(below, range(count)), strict=True)
        left_out, energy = float(top.left_out[0] + sum(lost)), np.concatenate(energies)
        if left_out > self.folding.energy_budget:  # The sample was far off.
            lower = floor * _AIM * self.folding.energy_budget / left_out
            return self.run(forecast._replace(floor=lower), workers)
        # What is left of the budget spares the later steps the weakest leaves.
        weakest = np.sort(energy)
        dropped = int(np.searchsorted(np.cumsum(weakest), self.folding.energy_budget - left_out))
        least = weakest[min(dropped, len(energy) - 1)]
        del weakest
        kept = np.concatenate([nodes[own >= least] for nodes, own in zip(leaves, energies, strict=True)])
        kept.sort(axis=1)
        return Spectrum(kept, left_out + float(energy[energy < least].sum()))

    def _walk_in_threads(self, starts: Array, depth: int, floor: float, threads: int) -> Found:
        """The same as `_walk`, to the last digit."""
        terms = len(starts) * len(self.subsets.smaller) * self.folding.period / WIDTH
        if threads == 1 or len(starts) < threads or terms < _WORTH_THREADS:
            return self._walk(starts, depth, floor)
        walks = Workers(threads).map(
            lambda own: self._walk(own, depth, floor), np.array_split(starts, threads)
        )
        counts = np.concatenate([np.diff(found.ends, prepend=0) for found in walks])
        return Found(*map(np.concatenate, zip(*walks, strict=True)))._replace(ends=np.cumsum(counts))

    def _walk(self, starts: Array, depth: int, floor: float, room: int = 2**17) -> Found:
        k, subsets, size = self.folding.blocks.k, self.subsets, len(starts)
        parent = np.zeros((len(subsets.orders), 2), np.float32)
        parent[0, 0] = 1
        t, low, high, first, last = np.zeros((5, k + 1), np.int64)
        high[0] = self.folding.period - 1
        children, moduli = aligned((len(subsets.slot), SLOT), np.float32), np.empty(WIDTH, np.float32)
        bounds, repeats = np.empty((k + 1, WIDTH)), np.ones(k + 1)
        path = Path(parent, children, moduli, bounds, t, low, high, first, last, repeats)
        nodes, (energies, found_bounds) = np.empty((room, depth), np.int16), np.empty((2, room))
        found = Found(nodes, energies, found_bounds, np.empty(size, np.int64), np.empty(size), np.empty(size))
        count = walk(subsets, self.tree._replace(floor=floor), path, starts, found)
        if count > room:
            return self._walk(starts, depth, floor, count)
        return found._replace(
            nodes=nodes[:count].copy(), energies=energies[:count].copy(), bounds=found_bounds[:count]
        )


def _grade(values: Floats) -> Ints:
    """From 0 for the least to _GRADES for the greatest, on a logarithmic scale."""
    logs = np.log(values / values.min())
    return np.asarray(logs * (_GRADES / (logs.max() or 1)), np.int64)
