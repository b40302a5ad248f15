"""Which formula to trust, over the shipped designs with K up to 12: `python -m benchmarks.formulas`."""

import pandas as pd

from exactfried import approximation_errors
from exactfried.accuracy.findings import distance, keeps_size
from exactfried.report.formats.grid import Grid
from exactfried.tables.store import Store

FORMULAS = ["chi2", "FR", "FM", "FL"]
LEVELS = [0.1, 0.05, 0.01, 0.001]
CASES = {
    "All": "k >= 3",
    **{f"α = {level}": f"alpha == {level}" for level in LEVELS},
    "K = 3": "k == 3",
    "K = 4, 5": "k in (4, 5)",
    "K ≥ 6, B = 2": "k >= 6 and b == 2",
    "K ≥ 6, B = 3–20": "k >= 6 and 3 <= b <= 20",
    "K ≥ 6, B = 21–100": "k >= 6 and b > 20",
}


def shipped_errors() -> pd.DataFrame:
    """A row for each design, level and formula, where the design can reach the level."""
    designs = Store().provided_designs(["counts", "fourier"])
    rows = [row for k in range(3, 13) for row in approximation_errors(k, designs[k], FORMULAS, alpha=LEVELS)]
    errors = pd.DataFrame(rows).assign(off=list(map(distance, rows)), kept=list(map(keeps_size, rows)))
    return errors.dropna(subset="off")


def cells(errors: pd.DataFrame) -> list[str]:
    """For each formula, its median error and how often it keeps its size."""
    by_formula = errors.groupby("approximation")
    off, kept = by_formula.off.median(), by_formula.kept.mean()
    return [f"{float(f'{off[name]:.2g}'):g}% ({kept[name]:.0%})" for name in FORMULAS]


if __name__ == "__main__":
    errors = shipped_errors()
    print(f"{len(errors.groupby(['k', 'b']))} designs\n")
    rows = [[name, *cells(errors.query(condition))] for name, condition in CASES.items()]
    print(Grid(["Cases", *FORMULAS], rows, text_columns=[0]).markdown())
