import itertools
from fractions import Fraction

import numpy as np
import pytest

from exactfried import InputError
from exactfried.core.rank_sums import read_rank_sums
from tests.support import brute_force_law, cli, cli_json


def attainable_sums(k, b):
    """Every sorted vector of rank sums, from all rankings of one block at a time."""
    orders = np.array(list(itertools.permutations(range(1, k + 1))))
    found = {tuple(range(1, k + 1))}
    for _ in range(b - 1):
        found = {tuple(row) for sums in found for row in np.sort(orders + sums).tolist()}
    return found


def is_accepted(sums, b):
    try:
        read_rank_sums(sums, None, b)
    except InputError:
        return False
    return True


@pytest.mark.parametrize(("k", "b"), [(2, 5), (3, 4), (4, 3), (5, 2), (5, 3), (6, 2), (7, 2)])
def test_exactly_the_attainable_sums_are_accepted(k, b):
    candidates = itertools.combinations_with_replacement(range(b - 1, k * b + 2), k)
    right_total = [sums for sums in candidates if 2 * sum(sums) == b * k * (k + 1)]
    assert {sums for sums in right_total if is_accepted(sums, b)} == attainable_sums(k, b)


def test_the_sums_of_two_long_rankings_are_accepted():
    rng = np.random.default_rng(0)
    assert all(is_accepted(rng.permutation(k) + np.arange(k) + 2, 2) for k in (9, 12, 24, 40, 150))


def test_the_command_gives_the_tail_at_the_sums():
    law = brute_force_law([[1, 2, 3, 4]] * 3)
    t = Fraction(12 * (4**2 + 6**2 + 9**2 + 11**2), 3 * 4 * 5) - 3 * 3 * 5
    result = cli_json("pvalue -b 3 --rank-sums", "9, 4,11,6.0")
    assert (result["k"], result["t"]) == (4, float(t))
    assert Fraction(result["pvalue_fraction"]) == sum(p for value, p in law.items() if value >= t)
    assert "assumes that no block has ties" in cli("pvalue -k 4 -b 3 --rank-sums 9,4,11,6").out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("-b 10 --rank-sums 14,22,31,34", ["add up to 101", "must add up to 100"]),
        ("-b 9 --rank-sums 14,22,31,33", ["They fit B=10"]),
        ("-b 10 --rank-sums 1.4,2.2,3.1,3.3", ["mean ranks"]),
        ("-b 10 --rank-sums 14.25,21.75,31,33", ["14.25", "halves"]),
        ("-b 10 --rank-sums 9.5,26.5,31,33", ["the least is 9.5"]),
        ("-b 14 --mean-ranks 3.15,2.00,2.89,1.96", ["rounds to 3.15"]),
        ("-b 14 --mean-ranks 3.5,2.00,2.89,1.96", ["add up to 10.35", "must add up to 10"]),
        ("-b 10 --mean-ranks 14,22,31,33", ["look like rank sums"]),
        ("-b 10 --mean-ranks 1.2,1.2,3.8,3.8", ["No 10 rankings"]),
        ("-b 10 --mean-ranks a=1.4,a=1.6", ['called "a"']),
        ("-b 10 --mean-ranks 1.4,1.6 --rank-sums 14,16", ["not both"]),
        ("-b 10 --mean-ranks 1.4,1.6 --posthoc wilcoxon", ["needs the data"]),
        ("-k 4 -b 10 8.8 --pairwise", ["which pairs differ"]),
        ("-k 4 8.8", ["-b"]),
        ("-k 4 -b 10 8.8 --format csv", ["--from"]),
        ("-b 10 --rank-sums 9,27,31,33", ["the least is 9", "10"]),
        ("-b 10 --rank-sums 12,12,38,38", ["the 2 least add up to 24", "30"]),
        ("-b 2 --rank-sums 5,5,5,9,9,9", ["No 2 rankings"]),
        ("-k 5 -b 10 --rank-sums 14,22,31,33", ["K is 5", "4 rank sums"]),
        ("-b 10 --rank-sums 14,x", ['"x"']),
        ("-b 10 --rank-sums 14", ["at least two"]),
        ("-b 10 --rank-sums 14,22,31,33 8.8", ["not both"]),
        ("-k 4 -b 10", ["--rank-sums"]),
        ("-b 10 8.8", ["-k"]),
    ],
)
def test_refusals_name_the_cause(line, words):
    cli(f"pvalue {line}").refused(*words)
