import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from exactfried import InputError, power, sample_size
from exactfried.null.settings import Settings
from exactfried.planning.methods import ByConvolution
from exactfried.planning.planner import Planner
from exactfried.planning.rejection import PlannedTest, read_test
from exactfried.planning.request import Request
from exactfried.tables.store import Store
from tests.planning.cases import COTTON_SHIFTS, POPULATIONS
from tests.support import cli, cli_json, shared_rows


def test_tables_7_to_14():
    rows, store, compared = shared_rows("reference/jan_shieh_tables_7_14.csv"), Store(), 0
    for row in rows:
        largest, k = float(Fraction(row["largest_shift_in_sd"])), int(row["K"])
        request = Request(np.linspace(-largest, largest, k), population=row["population"])
        settings = Settings(store)
        result = Planner(request, row["procedure"], settings).sample_size(0.9)
        assert (result.b, round(result.power, 4)) == (int(row["B"]), float(row["estimated_power"]))
        test = PlannedTest(read_test(result.test), Fraction(1, 20), settings)
        if exact := ByConvolution(request.study, test).if_cheap(result.b, seconds=1):
            error = math.sqrt(exact.power * (1 - exact.power) / 1e5)
            assert abs(exact.power - float(row["simulated_power"])) < 4 * error
            compared += 1
    assert len(rows) == 160 and compared >= 120


@pytest.mark.parametrize(
    ("target", "blocks", "powers"),
    [
        (0.8, [5, 4, 4, 4], [0.8878, 0.8070, 0.8475, 0.8737]),
        (0.9, [6, 5, 5, 5], [0.9466, 0.9066, 0.9340, 0.9500]),
    ],
)
def test_the_papers_planning_example(target, blocks, powers):
    results = [sample_size(COTTON_SHIFTS, target, population=name) for name in POPULATIONS]
    assert ([one.b for one in results], [round(one.power, 4) for one in results]) == (blocks, powers)


@pytest.mark.parametrize(
    ("method", "shifts", "target"),
    [("exact", [0, 0.5, 1], 0.55), ("MB", [-0.5, 0, 0.5], 0.3), ("LB", [0, 0.1], 0.9)],
)
def test_the_sample_size_is_the_smallest(method, shifts, target):
    b = sample_size(shifts, target, method=method).b
    powers = [power(shifts, fewer, method=method).power for fewer in range(max(3, b - 40), b + 1)]
    assert max(powers[:-1], default=0) < target <= powers[-1]


def test_extreme_searches():
    assert sample_size([0, 50], method="MB").b == 5  # MB is undefined below.
    assert sample_size([0, 1e5, 2e5], method="MA").b == 3
    # The sign test needs about (z_α/2 + z_β)² / (2p − 1)² pairs.
    expected = (
        (stats.norm.isf(0.025) + stats.norm.isf(0.1)) / (2 * stats.norm.cdf(0.018 / math.sqrt(2)) - 1)
    ) ** 2
    assert sample_size([0, 0.018]).b == pytest.approx(expected, rel=1e-3)
    assert power([0, 0, 0], 10, method="LA").power == power([0, 0, 0], 10, method="H").power == 0.05
    assert (
        sample_size([-1, 0, 1], method="monte-carlo", resamples=20_000).b
        == sample_size([-1, 0, 1], method="exact").b
    )


@pytest.mark.parametrize("method", ["H", "MA", "MB", "LA", "LB"])
@pytest.mark.parametrize("test", ["chi2", "FR", "FM", "FL", "exact"])
def test_a_method_describes_only_its_own_test(method, test):
    if test == {"H": "chi2", "M": "FM", "L": "FL"}[method[0]]:
        assert power([-1, 0, 1], 12, method=method, test=test) == power([-1, 0, 1], 12, method=method)
        return
    for function in (power, sample_size):
        with pytest.raises(InputError, match="use --method exact"):
            function([-1, 0, 1], 12 if function is power else 0.9, method=method, test=test)
    cli(f"power --shifts -1,0,1 -b 12 --method {method} --test {test}").refused("use --method exact")


def test_a_test_goes_by_its_authors_names_too():
    result = cli_json("power --shifts -1,0,1 -b 5 --method exact --test iman-davenport")
    assert result["test"] == "FR"
    assert "FM (Kendall–Babington Smith) test" in cli("power --shifts -1,0,1 -b 12 --method MA").out


def test_further_tables_are_consulted(tmp_path):
    """K=3, B=101 is not shipped, so without the folder it would be counted and cached."""
    assert cli("generate -k 3 -b 101 --out", tmp_path).status == 0
    assert power([0, 0.1, 0.2], 101, method="exact", test="exact", tables=tmp_path).power > 0.05
    assert not (tmp_path / "cache").exists()
    with pytest.raises(InputError, match="nowhere"):
        sample_size([0, 1], tables=tmp_path / "nowhere")
    with pytest.raises(InputError, match="one folder, not of type list"):
        power([0, 1], 5, tables=[tmp_path])


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "exact"}, {"method": "monte-carlo", "resamples": 500}, {"levels": 3, "resamples": 500}],
)
def test_several_b_give_what_each_gives_alone(options):
    assert power([0, 0.5, 1], [9, 5, 9], **options) == [power([0, 0.5, 1], b, **options) for b in (9, 5, 9)]


def test_the_command_takes_a_range_of_b():
    results = cli_json("power --shifts -1,0,1 -b 5-7,12 --method exact")
    assert [one["b"] for one in results] == [5, 6, 7, 12]
    assert "12  0.949015" in cli("power --shifts -1,0,1 -b 5-7,12 --method exact").out
    assert "99% interval" in cli("power --shifts -1,0,1 -b 5,6 --levels 3 --resamples 100").out
    cli("power --shifts 0,0,0,1 -b 100-600 --method exact").refused("monte-carlo")


@pytest.mark.parametrize(
    "options",
    [{"method": "exact"}, {"method": "monte-carlo", "resamples": 2000}, {"levels": 4, "resamples": 2000}],
)
def test_a_function_has_the_power_of_the_test_that_it_spells(options):
    def mine(t, k, b):
        return stats.chi2.sf(t, k - 1)

    for ask, given in ((power, 11), (sample_size, 0.6)):
        own, named = (ask([0, 0.5, 1], given, test=test, **options) for test in (mine, "chi2"))
        assert (own.test, own.b, own.power) == ("mine", named.b, pytest.approx(named.power, abs=1e-13))


def test_a_function_need_not_fall_as_t_rises():
    """With two treatments and 6 blocks, T is 8/3 when either wins 5 times."""
    wins = stats.binom(6, stats.norm.cdf(1 / math.sqrt(2)))
    result = power([0, 1], 6, test=lambda t, k, b: 0.0 if 2 < t < 3 else 1.0)
    assert (result.method, result.power) == ("exact", pytest.approx(wins.pmf(5) + wins.pmf(1)))
    with pytest.raises(InputError, match="use --method exact"):
        power([0, 1], 6, test=lambda t, k, b: 0.5, method="LB")


@pytest.mark.parametrize(
    "wrong",
    [
        {"sd": "x"},
        {"sd": 10**400},
        {"scale": "x", "method": "SA"},
        {"b": []},
        {"b": [5, "x"]},
        {"shifts": [0, 10**400]},
    ],
)
def test_a_wrong_type_is_bad_input(wrong):
    with pytest.raises(InputError):
        power(**{"shifts": [0, 1], "b": 5} | wrong)
