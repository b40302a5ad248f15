"""Corrections for many pairs and groups."""

import csv
import io

import numpy as np
import pandas
import pytest

from exactfried import InputError, friedman_test
from exactfried.inference.corrections import CORRECTIONS
from tests.support import ROOT, cli, cli_json

SCORES = ROOT / "docs" / "examples" / "scores.csv"
RAW = [0.04, 0.001, 0.03, 0.03, 0.6, 0.012, 0.045, 1]
BY_R = {  # p.adjust(RAW, method) in R 4.2.2
    "holm": [0.18, 0.008, 0.18, 0.18, 1, 0.084, 0.18, 1],
    "bonferroni": [0.32, 0.008, 0.24, 0.24, 1, 0.096, 0.36, 1],
    "hochberg": [0.135, 0.008, 0.135, 0.135, 1, 0.084, 0.135, 1],
    "bh": [0.06, 0.008, 0.06, 0.06, 0.6857142857143, 0.048, 0.06, 1],
    "none": RAW,
}
WORDS = {
    "holm": ("Holm's correction", "family-wise error rate"),
    "bonferroni": ("Bonferroni's correction", "family-wise error rate"),
    "hochberg": ("Hochberg's correction", "family-wise error rate"),
    "bh": ("Hochberg", "false discovery rate"),
    "none": ("no correction", "each single test"),
}


def by_definition(raw, adjust):
    count, ascending = len(raw), list(enumerate(sorted(raw)))
    rules = {
        "holm": lambda p: max((count - n) * q for n, q in ascending if q <= p),
        "bonferroni": lambda p: count * p,
        "hochberg": lambda p: min((count - n) * q for n, q in ascending if q >= p),
        "bh": lambda p: min(count / (n + 1) * q for n, q in ascending if q >= p),
        "none": lambda p: p,
    }
    return [min(rules[adjust](p), 1) for p in raw]


def sites():
    rng = np.random.default_rng(1)
    values = np.vstack([rng.normal(size=(6, 3)) + np.arange(3) * shift for shift in (0, 0.7, 1, 2)])
    return pandas.DataFrame(values, columns=[*"abc"]).assign(site=np.repeat([*"NESW"], 6))


@pytest.mark.parametrize("adjust", BY_R)
def test_they_equal_those_of_r(adjust):
    assert np.exp(CORRECTIONS[adjust].adjusted(np.log(RAW))) == pytest.approx(BY_R[adjust], rel=1e-12)


@pytest.mark.parametrize("adjust", BY_R)
@pytest.mark.parametrize(
    ("test", "has_hole"), [("dunn", 0), ("dunn", 1), ("wilcoxon", 0), ("sign", 1), ("conover", 0)]
)
def test_pairs_are_decided_by_the_chosen_one(test, has_hole, adjust):
    table = np.round(np.random.default_rng(2).normal(size=(12, 5)) + np.arange(5) * 0.6, 1)
    table[0, 0] = np.nan if has_hole else 0
    result = friedman_test(table, posthoc=test, adjust=adjust, method="chi2", nan_policy="skillings-mack")
    expected = by_definition([one.pvalue for one in result.pairwise], adjust)
    assert [one.adjusted_pvalue for one in result.pairwise] == pytest.approx(expected, rel=1e-12)
    assert [one.differs for one in result.pairwise] == [p <= 0.05 for p in expected]


@pytest.mark.parametrize("adjust", BY_R)
def test_under_the_range_test_only_groups_are_adjusted(adjust):
    results = friedman_test(sites(), by="site", posthoc="range", adjust=adjust)
    expected = by_definition([one.pvalue for one in results], adjust)
    assert [one.adjusted_pvalue for one in results] == pytest.approx(expected, rel=1e-12)
    usual = friedman_test(sites(), by="site", posthoc="range")
    assert [one.pairwise for one in results] == [one.pairwise for one in usual]
    for text in (results.summary(), results.to_latex(), results._repr_html_().replace("&#x27;", "'")):
        assert all(word in " ".join(text.split()) for word in WORDS[adjust])
        assert ("Holm" in text) == (adjust == "holm")
    assert set(results.to_frame()["adjust"]) == {adjust}


@pytest.mark.parametrize("adjust", BY_R)
def test_every_format_names_the_correction_of_the_pairs(adjust):
    line = f"test --pairwise --adjust {adjust}"
    for style in ("text", "markdown", "latex"):
        text = " ".join(cli(f"{line} --format {style}", SCORES).out.split())
        assert all(word in text for word in WORDS[adjust]) and ("Holm" in text) == (adjust == "holm")
    assert cli_json(line, SCORES)["adjust"] == adjust
    assert next(csv.DictReader(io.StringIO(cli(f"{line} --format csv", SCORES).out)))["adjust"] == adjust


def test_whether_a_pair_can_differ_depends_on_the_correction():
    # Six unanimous blocks give each of the three pairs p = 1/32.
    for adjust, differs in (("holm", False), ("bonferroni", False), ("hochberg", True), ("none", True)):
        pairs = friedman_test([[1, 2, 3]] * 6, posthoc="sign", adjust=adjust).pairwise
        assert {(one.differs, one.can_differ) for one in pairs} == {(differs, differs)}


def test_a_correction_with_nothing_to_correct_is_not_ignored():
    cli("test --adjust bh", SCORES).refused("--adjust bh", "--pairwise")
    result = cli_json("test --adjust bh --posthoc range", SCORES)
    assert result["adjust"] is None and any("--adjust bh was not used" in note for note in result["notes"])
    with pytest.raises(InputError, match="bonferroni, hochberg"):
        friedman_test([[1, 2]] * 3, pairwise=True, adjust="sidak")
