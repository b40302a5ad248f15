"""A table of critical values: exact or, on request, filled out by the lattice method or by sampling."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from exactfried.core import budget, progress
from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.core.law import Rule
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.cost.recipes import Need
from exactfried.engine.scores import Blocks, Tally
from exactfried.inference.methods import Settings, auto
from exactfried.tables.store import Store

_ADVICE = "`--method auto` gives the whole table, and marks the cells that are not exact."
_HITS_AT_THE_LEVEL = 100  # the fewest that a sampled critical value rests on


def critical_values(
    store: Store,
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    rule: Rule,
    method: str,
    tally: Tally = "spread",
) -> list[CriticalValue]:
    """One for each design and level, in order. The method is exact, auto or, for T, lattice."""
    if method == "lattice" and tally != "spread":
        raise InputError("The lattice method is for T. For critical differences, use `--method auto`.")
    everything = [Design(k, b) for k, bs in designs.items() for b in bs]
    chosen, found = dict.fromkeys(everything, method), {}
    if method == "auto":
        found = {one: own for one in everything if (own := store.stored_criticals(one, levels, rule, tally))}
        missing, need = [one for one in everything if one not in found], Need.at_levels(levels, tally)
        chosen = {one: _method_for(store, one, need, len(missing)) for one in missing}
    exact = {k: [b for b in bs if chosen.get(Design(k, b)) == "exact"] for k, bs in designs.items()}
    rest = [design for design, name in chosen.items() if name != "exact"]
    if tally != "spread":
        what = f"Sampling the range for {len(rest):,} designs"
        budget.admit([budget.Cost(work=len(rest) * SECONDS.sampled_pvalue)], what, "Ask for fewer.")
    found |= store.criticals(exact, levels, rule, tally, _ADVICE)
    settings = Settings(store, method)
    for done, design in enumerate(rest):
        with progress.step(f"Filling cells by the method {chosen[design]}", done / len(rest)):
            fill = _by_lattice if chosen[design] == "lattice" else _by_sampling
            found[design] = list(fill(design, levels, rule, settings))
        if method == "auto":  # Some of its levels may be stored.
            for place, level in enumerate(levels):
                if stored := store.stored_criticals(design, [level], rule, tally):
                    found[design][place] = stored[0]
    return [critical for design in everything for critical in found[design]]


def _method_for(store: Store, design: Design, need: Need, designs: int) -> str:
    if design.k == 2:  # The sign test needs no approximation.
        return "exact"
    cost = store.cost_of(Blocks.untied(design.k, design.b), need._replace(counting="float64"))
    return auto.choose_for_cell(cost, designs, has_lattice=need.tally == "spread")


def _by_lattice(
    design: Design, levels: Sequence[Fraction], rule: Rule, settings: Settings
) -> Iterator[CriticalValue]:
    law = settings.lattice.law(design)
    for level in levels:
        if (shell := law.critical_shell(float(level), rule)) is None:
            yield CriticalValue.of(design, level, design.unit, None, None, method="lattice", validated=False)
            continue
        near = settings.lattice.pvalue(design, float(law.spread(shell) * design.unit))
        cell = design, level, design.unit, law.spread(shell), near.pvalue
        yield CriticalValue.of(
            *cell, method="lattice", validated=near.validated, error_estimate=near.error_estimate
        )


def _by_sampling(
    design: Design, levels: Sequence[Fraction], rule: Rule, settings: Settings
) -> Iterator[CriticalValue]:
    """Of the range. The error estimate is half the size's 99% interval."""
    from exactfried.inference import monte_carlo
    from exactfried.inference.problems.ranges import Range

    problem = Range((np.arange(design.k)[None], np.array([design.b])), None, min(levels))
    resamples = max(monte_carlo.default_resamples(problem), math.ceil(_HITS_AT_THE_LEVEL / min(levels)))
    sample = monte_carlo.sample(problem, resamples, settings.rng)
    sizes = (sample.hits + 1) / (resamples + 1)
    for level in levels:
        gaps = sizes - float(level)
        least = int(np.abs(gaps).argmin() if rule == "nearest" else np.count_nonzero(gaps > 0))
        if least == len(sizes):
            yield CriticalValue.of(design, level, Fraction(1), None, None, method="monte-carlo")
            continue
        low, high = monte_carlo.interval(sample.hits_at(least), resamples)
        cell = design, level, Fraction(1), least, float(sizes[least])
        yield CriticalValue.of(*cell, method="monte-carlo", error_estimate=(high - low) / 2)
