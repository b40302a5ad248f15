import math
import re
from dataclasses import replace

import numpy as np
import pytest

from exactfried import ExactfriedWarning, friedman_test
from exactfried.core.pvalue import PValue
from exactfried.report.results.sentence import apa_probability
from tests.support import ROOT, cli, cli_json

TABLE = [[1, 2, 3], [1, 2, 3], [2, 1, 3]]  # T = 14/3, which 7 of 36 rankings reach


def test_the_whole_sentence():
    assert friedman_test(TABLE).sentence == (
        "A Friedman test of 3 treatments in 3 blocks showed no significant difference at α = .05, "
        "χ²(2) = 4.67, exact p = .194, Kendall's W = .78."
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"method": "chi2"}, "p = .097 (chi-square approximation)"),  # exp(−7/3)
        ({"method": "FR"}, "F(2, 4) = 7.00, p = .049 (Iman–Davenport approximation)"),  # (2/9)²
        ({"method": "monte-carlo", "resamples": 1000}, "(Monte Carlo, 1,000 resamples)"),
    ],
)
def test_no_other_method_is_called_exact(options, expected):
    sentence = friedman_test(TABLE, **options).sentence
    assert expected in sentence and "exact" not in sentence


def test_a_bound_and_a_missing_pvalue():
    unanimous = [[1, 2, 3]] * 30
    # No hit in 100 resamples: 1 − 0.005^(1/100) = 0.0516.
    assert (
        "p < .052 (upper bound by" in friedman_test(unanimous, method="monte-carlo", resamples=100).sentence
    )
    with pytest.warns(ExactfriedWarning, match="infinite"):
        assert "no p-value by the Iman–Davenport" in friedman_test(unanimous, method="FR").sentence


@pytest.mark.parametrize(
    ("p", "alpha", "expected"),
    [
        (0.05, 0.05, "= .050"),
        (0.0504, 0.05, "= .0504"),
        (0.001, 0.05, "= .001"),
        (0.00099, 0.05, "< .001"),
        (0.0002, 1e-4, "= .0002"),
        (3e-9, 1e-8, "= 3.0e-09"),
        (0.9998, 0.05, "> .999"),
        (1, 0.05, "= 1"),
    ],
)
def test_the_pvalues_sign_and_digits(p, alpha, expected):
    assert apa_probability(PValue.from_log("exact", math.log(p)), alpha) == expected


def test_what_is_said_of_p_is_true_and_on_its_side_of_alpha():
    for p in 10 ** np.random.default_rng(0).uniform(-4, 0, 2000):
        exact = PValue.from_log("exact", math.log(p))
        sign, text = apa_probability(exact, 0.05).split()
        assert {"<": p < float(text), ">": p > float(text), "=": abs(p - float(text)) <= 5e-4}[sign]
        assert (p <= 0.05) == (float(text) <= 0.05)
        sign, text = apa_probability(replace(exact, is_bound=True), 0.05).split()
        assert sign == "<" and p <= float(text)


def test_a_sampled_pvalue_is_below_a_thousandth_only_if_its_interval_is():
    def sampled(p, low, high):
        return PValue.sampled("monte-carlo", math.log(p), (math.log(low), math.log(high)), 10**4)

    assert apa_probability(sampled(4e-4, 1e-4, 1.2e-3), 0.05) == "= .0004"
    assert apa_probability(sampled(4e-4, 1e-4, 9e-4), 0.05) == "< .001"


def test_a_group_is_judged_after_holms_correction():
    rows = [
        (site, b, t, t if site == "x" else (t + b) % 2) for site in "xy" for b in range(6) for t in range(2)
    ]
    columns = dict(zip(("site", "b", "t", "v"), map(list, zip(*rows, strict=True)), strict=True))
    sentence = friedman_test(columns, block="b", treatment="t", value="v", by="site")[0].sentence
    assert re.match(
        r'In group "x", .* no significant .* exact p = .031, Holm-adjusted p = .06[23] ', sentence
    )


def test_it_is_in_json_and_ends_the_text():
    path = ROOT / "docs" / "examples" / "classifiers.csv"
    sentence = cli_json("test --method FL", path)["sentence"]
    assert "95% CI [" in sentence
    assert " ".join(cli("test --method FL --pairwise", path).out.split()).endswith(sentence)


def test_a_bound_above_alpha_is_inconclusive():
    assert "was inconclusive" in friedman_test([[1, 2, 3]] * 30, method="monte-carlo", resamples=20).sentence


def test_the_ends_of_a_narrow_interval_stay_apart():
    low, high = re.search(r"\[(.*), (.*)\]", friedman_test([range(30)] * 12, method="chi2").sentence).groups()
    assert float(low) < float(high) == 1
