import mpmath
import numpy as np
import pytest

from exactfried import ExactfriedWarning, InputError, friedman_test

UNTIED = "1234 2143 1324 1243 3124 1423 2134"
TIED = "4321 4231 3114 3124 4213 2224 1324 2413 3123 4132 4231 3123"
# posthoc_conover_friedman of scikit-posthocs 0.19.0, without p_adjust and with "holm"
REFERENCE = {
    UNTIED: (
        [0.43669077261, 0.0281975962877, 0.0015943392216, 0.129021017869, 0.00920474478401, 0.201478176866],
        [0.43669077261, 0.112790385151, 0.00956603532961, 0.387063053607, 0.04602372392, 0.402956353733],
    ),
    TIED: (
        [0.0148951764484, 0.0226027144599, 0.483434267917, 0.860437032856, 0.0717365080371, 0.101742395643],
        [0.0893710586906, 0.1130135723, 0.966868535834, 0.966868535834, 0.286946032149, 0.30522718693],
    ),
}


def table_of(text):
    return np.array([[*map(int, block)] for block in text.split()])


@pytest.mark.parametrize("text", REFERENCE)
def test_it_equals_scikit_posthocs_and_is_never_called_exact(text):
    result = friedman_test(table_of(text), posthoc="conover")
    found = [[one.pvalue for one in result.pairwise], [one.adjusted_pvalue for one in result.pairwise]]
    np.testing.assert_allclose(found, REFERENCE[text], rtol=1e-10)
    assert {one.method for one in result.pairwise} == {"t"}
    for shown in (result.summary(), result.to_latex()):
        assert "t approximation" in shown and "exact two-sided" not in shown.lower()


def test_one_side_has_half_the_p_value_or_the_rest():
    halves = np.array(REFERENCE[TIED][0][:3]) / 2  # The first treatment has the highest rank sum.
    for alternative, expected in (("less", halves), ("greater", 1 - halves)):
        result = friedman_test(table_of(TIED), posthoc="conover", control="1", alternative=alternative)
        assert [one.pvalue for one in result.pairwise] == pytest.approx(expected, rel=1e-10)


def test_a_p_value_too_small_for_a_float_keeps_its_logarithm():
    (pair,) = friedman_test([[3, 5]] * 999 + [[5, 3]], posthoc="conover").pairwise
    # With two treatments, t² / (t² + df) is the square of the mean sign.
    expected = mpmath.log(mpmath.betainc(999 / 2, 1 / 2, 0, 1 - 0.998**2, regularized=True))
    assert pair.log_pvalue == pytest.approx(float(expected), rel=1e-10) and expected < -1000


def test_where_t_has_no_value_the_exact_test_stands_in_with_a_warning():
    with pytest.warns(ExactfriedWarning, match="Conover's t has no value"):
        result = friedman_test([[1, 2, 3]] * 5, posthoc="conover")
    assert (result.posthoc, result.pairwise[1].pvalue) == ("holm", pytest.approx(2 / 6**5))


def test_incomplete_blocks_are_refused():
    with pytest.raises(InputError, match="Conover's test does not apply to incomplete blocks"):
        friedman_test([[1, 2, 3], [2, None, 1], [3, 1, 2]], posthoc="conover", nan_policy="skillings-mack")
