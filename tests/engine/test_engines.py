import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactfried.core.design import Design
from exactfried.core.law import IntegerLaw
from exactfried.core.moments import untied_faults
from exactfried.engine import plain, solve
from exactfried.engine.cost.recipes import recipe_with
from exactfried.engine.cost.sizes import Layers
from exactfried.engine.scores import Blocks
from tests.engine.support import as_fractions, engines_for, law_by
from tests.support import all_sums, brute_force_law, shared_rows


@pytest.mark.parametrize(("k", "b"), [(2, 2), (2, 9), (3, 2), (3, 6), (4, 2), (4, 3), (5, 2)])
def test_untied_counts_equal_brute_force(k, b):
    expected, blocks = brute_force_law([range(1, k + 1)] * b), Blocks.untied(k, b)
    for engine in engines_for(blocks):
        law = law_by(engine, blocks)
        assert law.total == math.factorial(k) ** b
        assert as_fractions(law) == expected, engine


@pytest.mark.parametrize("seed", range(24))
def test_tied_counts_equal_brute_force(seed):
    k, b = [(2, 7), (3, 5), (4, 3), (5, 2)][seed % 4]
    rng = np.random.default_rng(seed)
    vectors = [[0, 1 + seed % 3, *rng.integers(0, 5, k - 2).tolist()] for _ in range(b - 1)]
    vectors.append([2, *rng.integers(3, 6, k - 1).tolist()])
    blocks, expected = Blocks.of(vectors), brute_force_law(vectors)
    for engine in engines_for(blocks):
        assert as_fractions(law_by(engine, blocks)) == expected, engine


@st.composite
def designs(draw):
    k = draw(st.integers(3, 7))
    block = st.one_of(st.just(range(0, 2 * k, 2)), st.lists(st.integers(0, 4), min_size=k, max_size=k))
    varied = block.filter(lambda scores: len(set(scores)) > 1)
    return Blocks.of(draw(st.lists(varied, min_size=2, max_size={3: 40, 4: 10, 5: 5, 6: 3, 7: 2}[k])))


@given(designs(), st.integers(1, 3))
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
def test_engines_agree_on_random_designs(blocks, threads):
    reference, *others = (law_by(engine, blocks, threads=threads) for engine in engines_for(blocks))
    assert all(as_fractions(law) == as_fractions(reference) for law in others)
    for engine in engines_for(blocks):
        floats = law_by(engine, blocks, False, threads)
        np.testing.assert_array_equal(floats.multiples, reference.multiples)
        np.testing.assert_allclose(floats.tails, reference.tails, rtol=1e-12)


@given(designs(), st.sampled_from(["range", "control", "above"]))
@settings(max_examples=50, deadline=None, derandomize=True, database=None)
def test_engines_agree_on_ranges(blocks, statistic):
    reference, *others = (law_by(one, blocks, statistic=statistic) for one in engines_for(blocks, statistic))
    assert all(as_fractions(law) == as_fractions(reference) for law in others)
    floats = law_by(engines_for(blocks, statistic)[-1], blocks, False, statistic=statistic)
    np.testing.assert_allclose(floats.tails, reference.tails, rtol=1e-12)


@pytest.mark.parametrize("statistic", ["range", "control", "above"])
@pytest.mark.parametrize(
    "vectors",
    [
        [(0, 1)] * 6,
        [(0, 1)] * 7,
        [(0, 1), (0, 3), (0, 3)],
        [(0, 1, 2)] * 4,
        [(0, 0, 1), (0, 1, 3), (0, 0, 1)],
        [range(4)] * 3,
        [range(5)] * 2,
        [(0, 2, 4, 6), (0, 2, 4, 6), (0, 3, 3, 6)],
        [(0, 2, 4, 6), (0, 3, 3, 6), (0, 0, 3, 5)],
    ],
)
def test_ranges_equal_brute_force(vectors, statistic):
    sums, blocks = all_sums(vectors), Blocks.of(vectors)
    ranges = {
        "range": np.ptp(sums, axis=1),
        "control": np.abs(sums - sums[:, :1]).max(axis=1),
        "above": sums[:, 1:].max(axis=1) - sums[:, 0],
    }[statistic]
    expected = {value: Fraction(count, len(sums)) for value, count in Counter(ranges.tolist()).items()}
    for engine in engines_for(blocks, statistic):
        assert as_fractions(law_by(engine, blocks, statistic=statistic)) == expected, engine
        floats = law_by(engine, blocks, False, statistic=statistic)
        assert floats.multiples.tolist() == sorted(expected), engine
        np.testing.assert_allclose(floats.probabilities, [float(expected[one]) for one in sorted(expected)])


@pytest.mark.parametrize(
    "blocks",
    [
        Blocks.untied(4, 40),
        Blocks.untied(7, 5),
        Blocks.untied(8, 3),
        Blocks.of([range(0, 10, 2)] * 9 + [(0, 2, 5, 5, 8), (0, 0, 5, 5, 5), (0, 4, 4, 4, 8)]),
        Blocks.of([(0, 7, 14, 21, 28)] * 3 + [(0, 1, 1, 1, 2)] * 2),
        Blocks.of([(0, 0, 0, 0, 0, 1, 1, 1), (0, 0, 0, 0, 1, 1, 1, 1)] * 6),
    ],
)
def test_the_staircase_equals_the_split_block_on_any_threads(blocks):
    one, other = (law_by(engine, blocks) for engine in ("staircase", "split-block"))
    assert (one.multiples.tolist(), one.counts) == (other.multiples.tolist(), other.counts)
    alone, shared = (law_by("staircase", blocks, False, threads) for threads in (1, 5))
    assert alone.log_tails.tolist() == shared.log_tails.tolist()


@pytest.mark.parametrize(("k", "b"), [(8, 4), (10, 3), (9, 3), (11, 2)])
def test_the_two_tuned_engines_give_identical_counts(k, b):
    one, other = (law_by(engine, Blocks.untied(k, b)) for engine in ("split-block", "by-treatments"))
    assert (one.multiples.tolist(), one.counts) == (other.multiples.tolist(), other.counts)


def test_binary_blocks_with_many_treatments():
    blocks = Blocks.of([[1] * ones + [0] * (14 - ones) for ones in (1, 2, 7, 12, 3, 3)])
    assert as_fractions(law_by("split-block", blocks)) == as_fractions(law_by("plain", blocks))


def test_two_blocks_give_spearmans_law():
    rows = [row for row in shared_rows("reference/spearman_counts.csv") if row["K"] == "16"]
    law = law_by("by-treatments", Blocks.untied(16, 2))
    assert law.counts[::-1] == [int(row["count"]) * math.factorial(16) for row in rows if int(row["count"])]


@pytest.mark.parametrize("engine", ["staircase-numpy", "staircase", "split-block"])
def test_one_sweep_yields_every_wanted_b(engine):
    laws = solve.solve(recipe_with(engine, Layers(Blocks.untied(4, 20)), [2, 7, 20], True))
    assert [law.counts for law in laws] == [law_by("plain", Blocks.untied(4, b)).counts for b in (2, 7, 20)]


def test_floats_reach_below_the_float_range():
    law = law_by("stencil", Blocks.untied(3, 600), integer=False)
    assert law.complete
    assert law.log_tails[-1] == pytest.approx(-599 * math.log(6), rel=1e-13)
    assert not law_by("stencil", Blocks.untied(3, 800), integer=False).complete


def test_float_binomial_agrees_with_integers():
    exact, floats = (law_by("binomial", Blocks.untied(2, 10_001), integer) for integer in (True, False))
    np.testing.assert_allclose(floats.log_tails, exact.log_tails, rtol=1e-12, atol=1e-12)


def test_a_wrong_count_is_never_returned(monkeypatch):
    honest = plain.sweep

    def off_by_one(job):
        for histogram in honest(job):
            histogram.weights[1:3] += [1, -1]
            yield histogram

    monkeypatch.setattr(plain, "sweep", off_by_one)
    for blocks in (Blocks.untied(4, 4), Blocks.of([[0, 0, 1, 3]] * 4)):
        with pytest.raises(ArithmeticError, match="mean"):
            law_by("plain", blocks)


def test_the_fourth_moment_catches_what_lower_ones_miss():
    law = law_by("plain", Blocks.untied(5, 5))
    assert len(set(np.diff(law.multiples[10:15]))) == 1
    counts = np.array(law.counts, object)
    counts[10:15] += [1, -4, 6, -4, 1]
    assert untied_faults(IntegerLaw(Design(5, 5), law.unit, law.multiples, counts.tolist())) == [
        "fourth moment"
    ]
