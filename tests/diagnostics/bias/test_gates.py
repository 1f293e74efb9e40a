import numpy as np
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


@pytest.mark.slow
def test_the_estimate_settles_what_the_bounds_cannot(rng):
    x, y = rng.normal(size=(2, 4, 500, 40))
    unsure = wassdiag.bias(x, 1.2 * y, tolerance=4)
    assert unsure.verdict == "inconclusive"
    assert "within the tolerance; --judge estimate" in unsure.reason
    assert "times the draws" not in unsure.reason
    assert assert_within(x, 1.2 * y, 4, judge="estimate").distance.ci[1] < 4
    with pytest.raises(AssertionError, match="fail: By the estimate"):
        assert_within(x, 1.2 * y, 1, judge="estimate")
    close = wassdiag.bias(x, 1.2 * y, tolerance=unsure.distance.value, judge="estimate")
    assert close.verdict == "inconclusive"


@pytest.mark.parametrize("share", [0.02, 0.5, 0.98])
def test_no_draws_are_promised_for_a_tolerance_between_close_bounds(share, rng):
    x, y = rng.normal(size=(2, 4, 200, 3))
    bounds = wassdiag.bias(x, 1.3 * y).estimates
    low, high = bounds["tractable"].value, bounds["V"].value
    result = wassdiag.bias(x, 1.3 * y, tolerance=low + share * (high - low))
    assert result.verdict == "inconclusive"
    assert "times the draws" not in result.reason


def test_doubts_about_the_upper_bound_do_not_hold_back_the_estimate(rng):
    x, y = rng.normal(size=(2, 4, 200, 30))
    stretch = np.tile([3, 0.1], 15)
    runs = x * stretch, y * stretch[::-1]
    assert wassdiag.bias(*runs, tolerance=400).verdict == "inconclusive"
    assert wassdiag.bias(*runs, tolerance=400, judge="estimate").verdict == "pass"


@pytest.mark.slow
def test_tolerance_each(rng):
    x, y = rng.normal(size=(2, 4, 500, 8)) * np.r_[0.01, np.ones(6), 0]
    assert assert_within(x, y, tolerance_each="10%").verdict == "pass"
    assert wassdiag.bias(x, y, tolerance_each="0.1%").verdict == "inconclusive"
    y[..., 0] += 0.01
    assert assert_within(x, y, "20%", tolerance_each=0.1).verdict == "pass"
    with pytest.raises(AssertionError, match=r"fail: The W2² of x\[1\] is above"):
        assert_within(x, y, "20%", tolerance_each="10%")
    with pytest.raises(TypeError, match="needs a tolerance"):
        assert_within(x, y)


@pytest.mark.parametrize("options", [{"judge": "V"}, {"tolerance_each": "-1"}])
def test_bad_gate_options_are_refused(options):
    with pytest.raises(wassdiag.InputError, match=r"--(judge|tolerance-each) takes"):
        wassdiag.bias("unread", "unread", **options)
