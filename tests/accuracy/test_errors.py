import math

import pandas as pd
import pytest
from scipy import stats

from exactfried import approximation_errors, friedman_test
from tests.support import brute_force_law, cli, cli_json


def test_errors_against_brute_force():
    law = {float(t): float(p) for t, p in brute_force_law([range(3)] * 6).items()}
    tails = {t: sum(p for value, p in law.items() if value >= t) for t in law}
    c = min(t for t in law if tails[t] <= 0.05)
    row = cli_json("errors -k 3 -b 6 --alpha 0.05")[0]
    assert (row["approximation"], row["critical_value"], row["verdict"]) == ("chi2", c, "liberal")
    assert row["error"] == pytest.approx(math.exp(-c / 2) - tails[c])
    assert row["true_size"] == pytest.approx(sum(p for t, p in law.items() if math.exp(-t / 2) < 0.05))
    assert row["max_error"] == pytest.approx(
        max(abs(math.exp(-t / 2) - p) for t, p in tails.items() if p <= 0.2)
    )
    assert cli_json("errors -k 3 -b 6 --alpha 0.05 --at 6.333")[0]["error"] == pytest.approx(
        -0.00996, abs=5e-5
    )


def test_a_threshold_on_an_attainable_value_is_decided_alike():
    """At K=3, B=2 and T=3, both FR and FL give p = 1/4 exactly."""
    result = friedman_test([[1, 2, 3], [2, 1, 3]], alpha=0.25)
    for row in approximation_errors(3, 2, ["FR", "FL"], alpha=0.25):
        assert row["threshold"] == pytest.approx(result.statistic)
        assert result.approximations[row["approximation"]].rejects is False
        assert row["true_size"] == pytest.approx(1 / 6)  # T=4 alone


@pytest.mark.parametrize(
    "function", [lambda t, k, b: stats.chi2.sf(t, k - 1), lambda t, k, b: math.exp(-t / 2)]
)
def test_a_researchers_own_function(function):
    own, built_in = (pd.DataFrame(approximation_errors(3, range(3, 9), one)) for one in (function, "chi2"))
    columns = ["k", "b", "alpha", "critical_value", "error", "true_size", "max_error"]
    pd.testing.assert_frame_equal(own[columns], built_in[columns])
    with pytest.raises(ValueError, match="not a p-value"):
        approximation_errors(3, 3, {"mine": lambda t, k, b: math.nan})


@pytest.mark.parametrize("style", ["text", "markdown", "latex", "csv"])
def test_errors_formats_and_degenerate_designs(style):
    text = cli(f"errors -k 2-3 -b 2-3 --scale 40 --format {style}").out
    assert text.count("FS(40)") == 12 and "nan" not in text.lower()
