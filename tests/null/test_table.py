import math

import pytest

from exactfried import ExactfriedWarning, friedman_test
from exactfried.core.formula_names import KNOWN_AS
from exactfried.null.settings import METHODS
from tests.support import cli, cli_json

UNANIMOUS = [[1, 2, 3]] * 4


def test_the_table_drives_the_help_and_the_errors():
    text = " ".join(cli("pvalue --help").out.replace("│", " ").split()).replace("- ", "-")
    assert all(name in text for name in (*METHODS, "FR (Iman–Davenport)", "FL (Jan–Shieh)"))
    assert all(f'"{name}"' in friedman_test.__doc__ for name in METHODS)
    cli("pvalue -k 3 -b 3 2 --method guess").refused(*METHODS)


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("iman-davenport", "FR"),
        ("Iman–Davenport", "FR"),
        ("kendall_babington_smith", "FM"),
        ("jan-shieh", "FL"),
    ],
)
def test_known_names_give_the_released_ones(given, name):
    assert cli_json("pvalue -k 5 -b 3 8.8 --method", given) == cli_json("pvalue -k 5 -b 3 8.8 --method", name)
    assert KNOWN_AS[name] in cli("pvalue -k 5 -b 3 8.8 --method", given).out


@pytest.mark.parametrize("method", ["FR", "FM"])
def test_an_infinite_formula_warns(method):
    with pytest.warns(ExactfriedWarning, match="no p-value"):
        assert math.isnan(friedman_test(UNANIMOUS, method=method).pvalue)
    assert "warning: There is no p-value" in cli("pvalue -k 3 -b 4 8 --method", method).err


@pytest.mark.parametrize("precision", [0, -1, 0.5, math.nan, "fine", True])
def test_a_bad_precision_is_refused(precision):
    with pytest.raises(ValueError, match="precision"):
        friedman_test(UNANIMOUS, precision=precision)


def test_precision_is_not_ignored_by_other_methods():
    cli("pvalue -k 3 -b 3 2 --method monte-carlo --precision 0.01").refused("annealing")


def test_a_bound_is_the_same_in_python_and_the_command():
    limit = 1 - 0.005 ** (1 / 999)
    result = friedman_test([range(8)] * 30, method="monte-carlo", resamples=999)
    request = "pvalue -k 8 -b 30 210 --method monte-carlo --resamples 999"
    assert result.is_bound and result.pvalue == result.interval[1] == pytest.approx(limit)
    assert cli_json(request)["pvalue"] == result.pvalue
    assert "pvalue<0.0053," in repr(result) and "p < 0.0053 " in cli(request).out


@pytest.mark.parametrize("option", ["--seed 4", "--resamples 10"])
def test_a_method_that_does_not_sample_says_that_it_ignores_these(option):
    assert "does not sample" in cli(f"pvalue -k 3 -b 3 2 {option}").out
    assert "does not sample" not in cli(f"pvalue -k 3 -b 3 2 --method monte-carlo {option}").out
