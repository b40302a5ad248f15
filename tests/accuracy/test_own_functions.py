"""What is said of a user's own approximation."""

import sys

import pytest

import exactfried
from exactfried import ExactfriedWarning, InputError
from tests.support import cli, cli_json


@pytest.fixture
def good(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text("from scipy.stats import chi2\ndef good(t, k, b):\n    return chi2.sf(t, k - 1)\n")
    return f"{file}:good"


def test_equal_formulas_share_the_credit(good, tmp_path):
    found = cli_json("report -k 3 -b 3-12 --alpha 0.1 --approximation", good, "--out", tmp_path / "r.html")
    first, second = found["findings"][:2]
    assert "good at 0" not in first
    assert "equally close" in second
    for row in found["advice"]:
        best = [row["closest"], *row["as_close"]]
        assert ("chi2" in best) == ("good" in best)


def test_the_notes_say_what_the_function_gets(good):
    assert "called with (W, K, B)" in cli("errors -k 3 -b 5 --statistic w --approximation", good).out


@pytest.mark.parametrize("tail", [1.5, -0.01])
def test_a_result_that_is_no_probability_is_warned_of_once(tail):
    def mine(t, k, b):
        return tail

    for call in (
        lambda: exactfried.approximation_errors(3, [5, 6], approximations=[mine]),
        lambda: exactfried.power([-1, 0, 1], [5, 6], test=mine),
    ):
        with pytest.warns(ExactfriedWarning, match=f"mine gave {tail}, .* K=3, B=[56]") as caught:
            call()
        assert len(caught) == 1


def test_a_function_that_exits_is_named():
    def leaves(t, k, b):
        sys.exit(3)

    with pytest.raises(InputError, match=r"leaves raised SystemExit .* K=3, B=5"):
        exactfried.approximation_errors(3, 5, approximations=[leaves])
