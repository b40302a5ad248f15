"""Fit the cost model's rates to timings: `python -m benchmarks.fit_rates [PREFIX ...]`, such as `staircase`.

Rates are nanoseconds on the reference machine. Each timing is therefore divided by this machine's slowness,
measured just before it on a yardstick design, whose own prediction is held fixed.
"""

import math
import sys
import time

import numpy as np
from scipy.optimize import least_squares

from exactfried.engine.cost.rates import RATES, Rates
from exactfried.engine.cost.recipes import log_droppable, recipe_with
from exactfried.engine.cost.sizes import Layers
from exactfried.engine.scores import Blocks
from exactfried.engine.solve import solve
from exactfried.report.formats.grid import Grid

# (K, B, points on the rating scale or 0 for no ties, whether trimmed), by the prefix of the rates.
DESIGNS: dict[str, tuple[str, list[tuple[int, int, int, bool]]]] = {
    "plain": (
        "plain",
        [(3, 60, 0, False), (4, 15, 0, False), (5, 6, 0, False), (7, 3, 3, False), (12, 6, 2, False)],
    ),
    "stencil": ("stencil", [(3, 300, 0, False), (3, 900, 0, False), (3, 300, 5, False), (3, 3000, 0, True)]),
    "staircase": (
        "staircase",
        [
            *[
                (k, b, 0, False)
                for k, b in ((4, 10), (4, 60), (5, 20), (5, 40), (6, 10), (6, 16), (7, 9), (8, 5))
            ],
            *[(4, 50, 5, False), (5, 18, 5, False), (6, 9, 5, False), (7, 6, 5, False), (8, 30, 2, False)],
            *[(4, 200, 0, True), (5, 50, 0, True), (4, 100, 5, True)],
        ],
    ),
    "numpy": (
        "staircase-numpy",
        [
            (4, 10, 5, False),
            (4, 40, 0, False),
            (5, 12, 5, False),
            (5, 15, 0, False),
            (6, 6, 5, False),
            (7, 3, 0, False),
            (7, 4, 4, False),
            (8, 12, 2, False),
        ],
    ),
    "split": (
        "split-block",
        [
            (4, 60, 0, False),
            (5, 25, 0, False),
            (6, 12, 0, False),
            (7, 8, 0, False),
            (8, 6, 0, False),
            (9, 4, 0, False),
            (10, 3, 0, False),
            (7, 6, 5, False),
            (12, 15, 2, False),
        ],
    ),
    "treatments": (
        "by-treatments",
        [(16, 2, 0, False), (18, 2, 0, False), (10, 3, 0, False), (7, 4, 0, False), (14, 2, 9, False)],
    ),
}
YARDSTICK = Layers(Blocks.untied(6, 11))
# Timings cannot tell all rates apart, so each is drawn gently toward its present value.
_INERTIA = 0.15


def layers_of(k: int, b: int, points: int, trimmed: bool) -> Layers:
    blocks = Blocks.untied(k, b)
    if points:
        ratings = np.random.default_rng(k * b).integers(0, points, (b, k))
        blocks = Blocks.of(np.sign(ratings[:, :, None] - ratings[:, None]).sum(axis=2).tolist())
    return Layers(blocks, log_droppable(0) if trimmed else -math.inf)


def predicted(engine: str, layers: Layers, rates: Rates = RATES) -> float:
    return recipe_with(engine, layers, [layers.blocks.b], False, rates=rates).work


def measured(engine: str, layers: Layers) -> float:
    recipe = recipe_with(engine, layers, [layers.blocks.b], False)
    start = time.perf_counter()
    next(solve(recipe, 2))
    return time.perf_counter() - start


def fit(prefix: str) -> None:
    engine, designs = DESIGNS[prefix]
    cases = [layers_of(*design) for design in designs]
    measured(engine, cases[0]), measured("split-block", YARDSTICK)  # Compile.
    times = []
    for layers in cases:
        slowness = measured("split-block", YARDSTICK) / predicted("split-block", YARDSTICK)
        times.append(measured(engine, layers) / slowness)
    names = [name for name in Rates._fields if name.startswith(prefix)]

    def rates_at(logs: np.ndarray) -> Rates:
        return RATES._replace(
            **{name: getattr(RATES, name) * math.exp(log) for name, log in zip(names, logs, strict=True)}
        )

    def misfits(logs: np.ndarray) -> np.ndarray:
        return np.r_[
            np.log([predicted(engine, one, rates_at(logs)) for one in cases]) - np.log(times), _INERTIA * logs
        ]

    fitted = rates_at(least_squares(misfits, np.zeros(len(names))).x)
    rows = [
        [
            str(design),
            f"{seconds:.3g}",
            *(f"{predicted(engine, one, rates) / seconds:.2f}" for rates in (RATES, fitted)),
        ]
        for design, one, seconds in zip(designs, cases, times, strict=True)
    ]
    print(
        Grid(
            [engine, "reference seconds", "predicted/measured", "after the fit"], rows, text_columns=[0]
        ).text()
    )
    print(*(f"{name}: float = {getattr(fitted, name):.2g}" for name in names), "", sep="\n")


if __name__ == "__main__":
    for chosen in sys.argv[1:] or DESIGNS:
        fit(chosen)
