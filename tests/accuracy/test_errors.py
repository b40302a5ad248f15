import math

import pandas as pd
import pytest
from scipy import stats

from exactfried import ExactfriedWarning, approximation_errors, distribution, friedman_test
from exactfried.report.accuracy.error_tables import errors_grid
from exactfried.statistics.friedman import Friedman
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


@pytest.mark.parametrize(("k", "b"), [(3, 100), (4, 55), (7, 20), (9, 60), (12, 100), (24, 2)])
def test_the_largest_error_is_that_over_every_value(k, b):
    """A user's function is evaluated everywhere, and a built-in formula only where the maximum can lie."""
    f1, f2, scale = k - 1, (b - 1) * (k + 1), b * (k + 1) - 2
    spelled = {
        "chi2": lambda t, k, b: stats.chi2.sf(t, k - 1),
        "FL": lambda t, k, b: stats.f.sf(t * f2 / (f1 * (scale - t)), f1, f2),
    }
    own, built_in = (approximation_errors(k, b, one, alpha=0.05) for one in (spelled, [*spelled]))
    assert [row["max_error"] for row in built_in] == pytest.approx(
        [row["max_error"] for row in own], rel=1e-9
    )


@pytest.mark.parametrize(
    ("source", "name", "cause"),
    [
        (
            "def f(t, k, b): return 1 / (4 - b) + 0 * t",
            "f",
            "f raised ZeroDivisionError (division by zero) at T=",
        ),
        ("def f(t, k, b): return float('nan') if b == 4 else 0.5", "f", "K=3, B=4"),
        ("def f(t, k, b): pass", "f", "f gave None"),
        ("def f(t): return 0.5", "f", "f raised TypeError"),
        ("def f(t, k, b): return 0.5", "g", "has no function g. It has f."),
        ("x = 1\nimport nowhere", "f", "at line 2"),
        ("def f(", "f", "SyntaxError"),
        ("raise SystemExit", "f", "SystemExit"),
        ("", "", "FILE.py:NAME"),
    ],
)
def test_a_failing_function_is_named(source, name, cause, tmp_path):
    (file := tmp_path / "mine.py").write_text(source)
    cli("errors -k 3 -b 3-4 --approximation", f"{file}:{name}").refused(cause)


def test_a_function_from_a_file_stands_beside_the_others(tmp_path):
    source = "import math\nprint('loaded')\ndef FL(t, k, b):\n    return math.exp(-t / 2)"
    (file := tmp_path / "mine.py").write_text(source)
    rows = cli_json("errors -k 3 -b 9 --alpha 0.05 --approximation", f"{file}:FL")
    assert [row["approximation"] for row in rows] == ["chi2", "FR", "FM", "FL", "lattice", "FL (2)"]
    assert rows[-1]["true_size"] == rows[0]["true_size"]
    cli("errors --format csv --approximation", f"{file}:FL", "--out", file).refused("overwritten")


def test_an_error_below_the_exact_tables_own_is_marked():
    exact = distribution(8, 40)
    (row,) = approximation_errors(8, 40, lambda t, k, b: exact.pvalue(t) + 1e-14, alpha=0.05)
    assert row["error"] < row["error_bound"] == exact.error_bound and "own error bound" in row["note"]
    assert "±" in errors_grid([row], Friedman, False).rows[0][7]


def test_designs_beyond_reach_can_be_skipped():
    with pytest.warns(ExactfriedWarning, match="K=40"):
        rows = approximation_errors([3, 40], 9, "FL", alpha=0.05, skip_unreachable=True)
    assert [row["k"] for row in rows] == [3]
