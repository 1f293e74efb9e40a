"""Draws that are no chain: fits, and samples that are sorted."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag
from tests.helpers import codes


def pathfinder(rng, picks, apart=0.0):
    """Rows in order of four paths, whose means are so far apart."""
    points = rng.normal(size=(4000, 3)) + apart * (np.arange(4000) // 1000)[:, None] * [1, 1, 0]
    return pd.DataFrame(points[np.sort(picks)], columns=["a", "b", "lp_approx__"])


def exact(rng):
    return dict(zip("ab", rng.normal(size=(2, 4, 500)), strict=True))


def test_paths_that_differ_are_one_law_and_no_transient(rng):
    fit = pathfinder(rng, np.arange(0, 4000, 4), apart=2)
    result = wassdiag.bias(exact(rng), fit)
    assert result.distance.value > 18  # The means alone give that.
    assert not codes(result) & {"short-warmup", "chains-drift", "low-ess", "poor-mixing"}
    np.testing.assert_array_equal(wassdiag.read(fit).to_array()[0], fit[["a", "b"]])


@pytest.mark.slow
def test_a_collapsed_fit_gets_its_distance_and_spares_the_others(rng):
    reference, good = exact(rng), exact(rng)
    fit = pathfinder(rng, rng.choice(4000, 5).repeat([600, 200, 100, 50, 50]))
    alone = wassdiag.bias(reference, good, tolerance="20%")
    best, worst = (both := wassdiag.compare(reference, fit, good, tolerance="20%")).ranking
    assert (best.distance, best.verdict, best.warnings) == (alone.distance, "pass", ())
    assert (codes(worst), worst.verdict) == ({"collapsed-fit"}, "fail")
    assert worst.distance.ci[0] > 0.3
    assert both.gaps[0].beyond_noise
    assert "collapse to a few distinct draws" in " ".join(str(worst).split("\n\n")[1].split())


def test_a_good_fit_may_be_resampled(rng):
    fit = pathfinder(rng, rng.choice(4000, 1000))
    result = wassdiag.bias(exact(rng), fit, expect_same=True)
    assert (result.verdict, result.warnings) == ("pass", ())


@pytest.mark.parametrize(
    "kind", ["log_g__", "log_q__", "lp_approx__", "PyMC 5", "PyMC 6", "pymc-extras"]
)
def test_a_fit_cannot_pass_for_converged_chains(kind, rng):
    a, log_q = rng.normal(size=(2, 1000))
    posterior = xr.Dataset({"a": (("chain", "draw"), a[None])}, attrs={"inference_library": "pymc"})
    source = {
        "PyMC 5": xr.DataTree.from_dict({"posterior": posterior}),
        "PyMC 6": xr.DataTree.from_dict({"posterior": posterior, "sample_stats": xr.Dataset()}),
        "pymc-extras": xr.DataTree.from_dict(
            {"posterior": posterior.drop_attrs(), "fit": xr.Dataset()}
        ),
    }.get(kind, pd.DataFrame({"a": a, kind: log_q}))
    result = wassdiag.converge(source, tolerance="100%")
    assert (result.verdict, result.transient, codes(result)) == ("inconclusive", None, {"not-mcmc"})


def sorted_sample(rng, is_weighted):
    points = rng.normal(size=(1500, 2)) * (1.6 if is_weighted else 1)
    squares = np.sort((points**2).sum(axis=1))[::-1]
    frame = pd.DataFrame(points[np.argsort(-(points**2).sum(axis=1))], columns=["a", "b"])
    if is_weighted:
        return frame.assign(**{".log_weight": squares / 2 / 1.6**2 - squares / 2})
    return frame.assign(log_likelihood=-squares / 2 - 100, log_prior=0.0)


@pytest.mark.slow
@pytest.mark.parametrize("is_weighted", [False, True])
def test_two_sorted_runs_of_one_law_seldom_differ(is_weighted, rng):
    """Runs that are shuffled alike, or dealt out to groups in turn, fail half of the time."""
    pairs = [[wassdiag.read(sorted_sample(rng, is_weighted)) for _ in "xy"] for _ in range(16)]
    results = [wassdiag.bias(*pair, expect_same=True) for pair in pairs]
    assert sum(result.verdict != "pass" for result in results) <= 3
    assert wassdiag.bias(*pairs[0], expect_same=True).to_dict() == results[0].to_dict()
