import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from benchmarks.lattice import VALIDATION, compare_with_exact
from benchmarks.laws import exact_law
from exactfried import distribution, friedman_test
from exactfried.approx import lattice_law, shells
from exactfried.approx.lattice import Lattice
from exactfried.core.design import Design
from exactfried.tables.store import Store
from tests.support import cli, cli_json


@pytest.mark.parametrize(("k", "halved"), [(3, False), (4, False), (4, True), (5, False), (6, True)])
def test_shell_counts_equal_brute_force(k, halved):
    doubled = np.array(list(itertools.product(range(-8 - halved, 10, 2), repeat=k - 1)))
    squares = Counter(((doubled**2).sum(axis=1) + doubled.sum(axis=1) ** 2).tolist())
    assert shells.Shells.untied(Design(k, 2 + halved)).first_counts(12).tolist() == [
        squares[k * halved + 8 * shell] for shell in range(12)
    ]


def test_validation_without_the_answer():
    store = Store()
    lattice = Lattice(store, most_blocks=10)
    found = [
        compare_with_exact(lattice, exact_law(Design(k, b), store=store))
        for k, bs in VALIDATION.items()
        for b in bs
    ]
    assert max(one.lattice_errors[0] for one in found) < 5e-4
    assert max(one.lattice_errors[1] for one in found) < 1e-2
    assert np.mean([one.lattice_matches for one in found]) >= 0.97
    assert np.mean([one.coverage for one in found]) >= 0.95


@pytest.mark.parametrize(
    ("k", "b"), [(3, 2), (4, 3), (8, 40), (16, 2), (30, 1000), (200, 5), (3, 10**6), (10**6, 10**9)]
)
def test_tails_lie_in_the_unit_interval_and_never_increase(k, b):
    design = Design(k, b)
    t = np.unique(
        np.r_[np.linspace(0, design.maximum, 300), np.linspace(0, min(design.maximum, 2 * k + 200), 900)]
    )
    logs = Lattice(Store()).law(design).log_tails(t)
    assert logs[0] == 0 and np.all(np.diff(logs) <= 0) and np.isfinite(logs[-1])


@pytest.mark.parametrize("k", [3, 5, 40, 1000])
def test_the_limit_is_chi_square(k):
    result = cli_json(f"pvalue -k {k} -b 100000000 --method lattice {stats.chi2.isf(0.01, k - 1)}")
    assert result["validated"] and result["pvalue"] == pytest.approx(0.01, rel=1e-4)


@pytest.mark.parametrize(("k", "b"), [(3, 100), (4, 60), (5, 50)])
def test_the_estimate_allows_for_a_smooth_count(k, b, monkeypatch):
    monkeypatch.setattr(lattice_law, "countable_shells", lambda k: 200)
    d, lattice = distribution(k, b), Lattice(Store())
    for t in d.isf(np.geomspace(0.1, 1e-6, 20)):
        near = lattice.pvalue(Design(k, b), t)
        assert abs(near.pvalue - d.pvalue(t)) < near.error_estimate
        assert near.pvalue < 0.01 or near.error_estimate < near.pvalue / 2  # An endless one would also cover.


def test_answers_are_labelled():
    near = cli_json("pvalue -k 8 -b 40 15 --method lattice")
    assert (near["method"], near["arithmetic"], near["validated"]) == ("lattice", None, True)
    assert 0 < near["error_estimate"] < 1e-3 * near["pvalue"]
    assert "fewer than 5 blocks" in cli("pvalue -k 16 -b 3 20 --method lattice").err
    assert "p is below" in cli("pvalue -k 8 -b 40 150 --method lattice").err
    assert cli_json("pvalue -k 3 -b 30 --method lattice 4.467")["statistic"] == pytest.approx(67 / 15)
    with pytest.raises(ValueError, match="does not apply to two treatments"):
        friedman_test([[1, 2], [2, 1]], method="lattice")


def test_table_marks_what_is_not_exact():
    request = "table -k 2,3,16 -b 2,3,20,1001 --alpha 0.05"
    cli(request).refused("out of reach")
    rows = cli_json(request, "--method", "auto")
    assert [(row["method"], row["validated"]) for row in rows[-6:]] == [
        *[("exact", None)] * 3,
        *[("lattice", False), ("lattice", True), ("lattice", True)],
    ]
    for style in ("text", "markdown", "latex"):
        text = cli(request, "--method", "auto", "--format", style).out.replace(r"$\sim$", "~")
        assert (text.count("~"), text.count("?")) == (3, 2)
    assert cli(request, "--method", "auto", "--format", "csv").out.count("lattice,,true") == 2
