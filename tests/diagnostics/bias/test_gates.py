import pytest

import wassdiag
from tests.processes import chequered
from wassdiag.testing import assert_same_distribution, assert_within


def test_tolerance_gate(rng):
    x, y = rng.normal(size=(2, 4, 200, 2))
    y[..., 0] += 1
    assert assert_within(x, y, "100%").tolerance == pytest.approx(2, abs=0.2)
    with pytest.raises(AssertionError, match=r"(?s)fail: W2² is at least.*upper bound V"):
        assert_within(x, y, 0.3)
    upper = wassdiag.bias(x, y).estimates["V"]
    close = wassdiag.bias(x, y, tolerance=upper.value + (upper.ci[1] - upper.value) / 2.1)
    assert close.verdict == "inconclusive"
    assert "About 5 times the draws" in close.reason


def test_no_draws_settle_a_tolerance_between_the_bounds(rng):
    x, y = rng.normal(size=(2, 4, 200, 40))
    result = wassdiag.bias(x, 1.2 * y, tolerance=4)
    assert result.verdict == "inconclusive"
    assert "No practical number" in result.reason


def test_expect_same_names_what_differs(rng):
    x, y = rng.normal(size=(2, 4, 300, 4))
    assert assert_same_distribution(x, y).differences == ()
    y[..., 1] = 0.6 * y[..., 0] + 0.8 * y[..., 1]
    y[..., 2] += 0.4
    y[..., 3] *= 1.4
    found = wassdiag.bias(x, y, expect_same=True).differences
    assert set(found) == {
        "the covariance of x[1] and x[2]",
        "the mean of x[3]",
        "the spread of x[4]",
    }
    with pytest.raises(AssertionError, match="the joint distribution"):
        assert_same_distribution(rng.random((4, 500, 2)), chequered(rng, 4, 500))
