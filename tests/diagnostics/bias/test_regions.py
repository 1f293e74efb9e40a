"""Where the mass differs, and the first line of a comparison."""

import numpy as np
import pytest

import wassdiag
from tests.calibration.region_cells import (
    bridge,
    headline,
    leak,
    missing_mode,
    sticky_modes,
    turned,
)
from tests.helpers import words
from tests.processes import autoregressive


def compared(x, y, **options):
    return wassdiag.bias(x, y, max_samples=200, **options)


def as_fit(draws):
    return {"x": draws, "log_p__": draws[..., 0], "log_q__": draws[..., 0]}


def test_a_missing_mode_is_called_that_and_shaded(rng):
    x, y = missing_mode(rng, 3)
    result = compared(x, y, expect_same=True)
    region = result.regions[0]
    assert (result.verdict, region.variable) == ("fail", "x[1]")
    for run, share in (x, region.reference), (y, region.approximation):
        assert np.mean((run[:, 0] >= region.low) & (run[:, 0] <= region.high)) == share
    assert region.reference == pytest.approx(0.05, rel=0.25)
    assert "of the reference, where x[1] is above" in headline(result)
    assert "times the sd" not in headline(result)
    fields = "variable low high reference approximation"
    assert " ".join(result.to_dict()["regions"][0]) == fields
    assert any("differs" in axes.get_legend_handles_labels()[1] for axes in result.plot().axes)


@pytest.mark.parametrize(
    ("runs", "said"),
    [(missing_mode, "misses"), (bridge, "is between")],
)
def test_a_region_is_found_in_any_direction(runs, said, rng):
    result = compared(*turned(rng, runs(rng, 4), True))
    assert result.regions[0].variable == result.worst_combination.formula
    assert said in headline(result)


def test_a_leak_past_a_boundary_under_a_logarithm(rng):
    x, y = (np.exp(run) for run in leak(rng, 2))
    for options in {}, {"log": "x"}, {"rank_normalize": True}, {"standardize": True}:
        result = compared(x, y, **options)
        assert result.regions[0].high == pytest.approx(1, abs=0.01)
        assert "where x[1] is below" in headline(result)


def test_a_value_that_is_never_drawn(rng):
    x, y = rng.poisson(3, (2, 4000))
    assert "of the reference, where x is 0" in headline(compared(x, y[y > 0]))


def test_a_region_leads_only_if_it_is_the_whole_story(rng):
    x, y = missing_mode(rng, 2, 10, 0.3)
    assert "misses" in headline(compared(x, y))
    assert "differs from the reference: x[" in headline(compared(x, y * [1, 0.3]))
    x[:, 0] = rng.normal(size=4000) + rng.choice([-8, 0, 8], 4000, p=[0.07, 0.86, 0.07])
    result = compared(x, y)
    assert "differs from the reference: x[1]" in headline(result)
    assert "Clearest region" in words(result)


@pytest.mark.slow
@pytest.mark.parametrize("rounded", [lambda y: y.round(1), lambda y: y.round(2), np.float16])
def test_rounding_one_run_makes_no_region(rounded, rng):
    x, y = rng.normal(size=(2, 4, 4000, 3))
    assert not compared(x, rounded(y)).regions
    assert not compared(rounded(x), y).regions


def test_one_long_visit_is_no_region(rng):
    x, y = rng.normal(size=(2, 4, 1000, 2))
    y[1, 500:600, 0] = 3.5 + 0.01 * y[1, 500:600, 0]
    assert not compared(x, y).regions
    assert not compared(sticky_modes(rng, 0), sticky_modes(rng, 0.9)).regions


@pytest.mark.parametrize(
    ("shift", "ratio", "is_bad"),
    [(0.22, 1, False), (2.1, 1, True), (5, 1, True), (0, 0.5, True), (0, 0.8, False)],
)
@pytest.mark.parametrize("d", [1, 3])
def test_a_shift_or_a_ratio_is_no_region_and_is_badly_off_by_one_rule(shift, ratio, is_bad, d, rng):
    x, y = rng.normal(size=(2, 4, 1000, d))
    y[..., 0] = shift + ratio * y[..., 0]
    line = headline(compared({"x": x}, as_fit(y)))
    assert ("where" in line, "is badly off" in line) == (False, is_bad)


def test_two_equal_modes_get_no_median_and_scores_are_named(rng):
    x, y = rng.choice([-5, 5], (2, 4000)) + 0.15 * rng.normal(size=(2, 4000))
    result = compared({"x": x[None, :, None]}, as_fit(y[None, :, None] + 0.15))
    assert "sd in normal scores" in headline(result)
    assert "median" not in headline(result)
    assert "badly off" not in headline(result)
    assert "A median that falls between two modes is left out" in words(result)


def test_predictions_stay_out_of_the_lead_unless_asked_for(rng):
    def run(shift):
        a, b = rng.normal(size=(2, 4, 500))
        return {"a": a + shift, "b": b, "log_lik": 3 * shift + rng.normal(size=(4, 500, 3))}

    x, y = run(0), run(0.6)
    result = compared(x, y)
    assert "differs from the reference: a is" in headline(result)
    assert "per variable" not in headline(result)
    assert {one.variable for one in result.worst_combination.weights} <= {"a", "b"}
    assert ": log_lik" in headline(compared(x, y, var=["a", "log_lik"]))


def test_the_first_line_says_whose_trouble_it_is(rng):
    slow, quick = (autoregressive(rng, 4, 1000, 2, mixing) for mixing in (0.95, 0))
    assert "The reference shows poor mixing" in headline(compared(slow, quick))
    assert "The other run shows poor mixing" in headline(compared(quick, slow))
    ranking = wassdiag.compare(quick, quick[::-1] + 1, slow, max_samples=200)
    assert "approximation 2 shows poor mixing" in words(ranking)


def test_radon_leads_with_its_worst_parameter(shared):
    result = compared(*(shared / f"cmdstan/radon/{name}.nc" for name in ("nuts", "advi")))
    assert headline(result).startswith("advi.nc differs from nuts.nc: sigma_y is 1.66 sd higher")
