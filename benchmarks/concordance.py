"""How often the 95% interval for the concordance covers it, and how wide it is.

    python -m benchmarks.concordance [TABLES]

Blocks are normal values plus shifts, untied or rounded to a five-point scale. The shifts are evenly spaced or
set one treatment apart, and are scaled to each concordance that they can reach. In the mixtures, most blocks
agree closely on six treatments, and a few rank at random or the other way round. Widths are set against those
of the t test's interval alone, without the allowance for unseen blocks. The percentile bootstrap of W, which
other software prints, is run on a tenth of the tables.
"""

import itertools
import sys

import numpy as np
from scipy import optimize, stats

from exactfried.inference.concordance import limits, unrejected

KS, BS = (3, 4, 5, 7, 10), (10, 15, 30, 100)
CONCORDANCES = (0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.9)
POPULATION = 50_000  # blocks, which stand for all
LARGEST_SHIFT = 12
MIXTURES = (("random", 0.05), ("random", 0.15), ("reversed", 0.05), ("reversed", 0.15), ("random", 0))


def scores_of(values, rated):
    values = np.clip(np.round(values), -2, 2) if rated else values
    return (2 * stats.rankdata(values, axis=-1) - values.shape[-1] - 1).astype(np.int16)


def concordance_of(scores):
    return (scores.mean(axis=0) ** 2).sum() / (scores**2).sum(axis=1).mean()


def populations(rng, k, rated):
    """Each is a large set of blocks, from which tables are drawn, so that its concordance is known."""
    noise = rng.normal(size=(POPULATION, k))
    yield scores_of(noise, rated), 0.0
    for shifts in (np.linspace(-1, 1, k), np.r_[np.full(k - 1, -0.5), 0.5]):

        def excess(size, target, shifts=shifts):
            return concordance_of(scores_of(noise[:4000] + size * shifts, rated)) - target

        for target in CONCORDANCES[1:]:
            if excess(LARGEST_SHIFT, target) > 0:
                size = optimize.brentq(excess, 0, LARGEST_SHIFT, (target,), xtol=0.01)
                scores = scores_of(noise + size * shifts, rated)
                yield scores, concordance_of(scores)


def mixture(rng, kind, share):
    values, odd = rng.normal(np.arange(6), 0.5, (POPULATION, 6)), round(share * POPULATION)
    values[:odd] = rng.normal(size=(odd, 6)) if kind == "random" else -values[:odd]
    scores = scores_of(values, rated=False)
    return scores, concordance_of(scores)


def bootstrap(rng, tables):
    b = tables.shape[1]
    shares = rng.multinomial(b, np.ones(b) / b, size=400) / b
    w = ((shares @ tables) ** 2).sum(axis=2) / np.maximum((tables**2).sum(axis=2) @ shares.T, 1e-9)
    return np.quantile(w, [0.025, 0.975], axis=1)


def measure(rng, tables, truth):
    """The coverage of the three intervals, and the ratio of the first two's mean widths."""
    ours, alone = limits(tables)[1:], unrejected(tables)[1:]
    intervals = (ours, alone, bootstrap(rng, tables[::10]))
    covers = [np.mean((low <= truth) & (truth <= high)) for low, high in intervals]
    return *covers, np.mean(ours[1] - ours[0]) / np.mean(alone[1] - alone[0])


def main(count=2000):
    rng, everything = np.random.default_rng(0), []
    print("| Data | K | Settings | Least coverage | Mean | Least, t test alone | Mean, bootstrap | Width |")
    print("|:--|--:|--:|--:|--:|--:|--:|--:|")
    for rated, k in itertools.product((False, True), KS):
        found = [
            measure(rng, scores[rng.integers(POPULATION, size=(count, b))], truth)
            for scores, truth in populations(rng, k, rated)
            for b in BS
        ]
        everything += found
        show("ratings" if rated else "untied", k, found)
    show("all", "", everything)
    for kind, share in MIXTURES:
        scores, truth = mixture(rng, kind, share)
        tables = (scores[rng.integers(POPULATION, size=(count, b))] for b in range(10, 31))
        show(f"{share:.0%} {kind}", 6, [measure(rng, stack, truth) for stack in tables])


def show(data, k, found):
    least, mean = np.min(found, axis=0), np.mean(found, axis=0)
    shares = " | ".join(f"{share:.1%}" for share in (least[0], mean[0], least[1], mean[2]))
    print(f"| {data} | {k} | {len(found)} | {shares} | {mean[3]:.2f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
