"""Fits whose densities do not mean what they seem to: paths, reach, rejected draws and rounding."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import wassdiag
from tests.calibration.fit_cells import gaussian, mean_field
from tests.processes import autoregressive


def checked(fit, **options):
    return wassdiag.check(fit, **options).runs[0]


def with_log_p(fit, log_p):
    return fit._replace(log_p=log_p).source()


def pathfinder(rng, centres, draws, *, is_numbered):
    """Each path is exact within its own mode of a posterior that has equal ones."""
    paths = np.repeat(np.arange(len(centres)), draws)
    x = rng.normal(size=(len(paths), 2))
    own = stats.norm.logpdf(x).sum(axis=1)
    x[:, 1] += np.array(centres)[paths]
    table = pd.DataFrame({"lp_approx__": own, "lp__": own - 0.7, "a": x[:, 0], "b": x[:, 1]})
    return table.assign(path__=paths + 1) if is_numbered else table


@pytest.mark.parametrize("is_numbered", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_paths_that_disagree_never_pass(seed, is_numbered):
    rng = np.random.default_rng(seed)
    count, draws = int(rng.integers(2, 10)), int(rng.integers(200, 1000))
    centres = np.zeros(count)
    assert checked(pathfinder(rng, centres, draws, is_numbered=is_numbered)).verdict == "pass"
    centres[rng.permutation(count)[: rng.integers(1, count)]] = rng.choice([-8, 30, 1000])
    found = checked(pathfinder(rng, centres, draws, is_numbered=is_numbered))
    assert (found.verdict, "paths disagree in b" in found.reason) == ("inconclusive", True)


@pytest.mark.parametrize("rejected", [1, 5, 60])
@pytest.mark.parametrize("value", [-np.inf, np.nan])
@pytest.mark.parametrize("d", [3, 12])
def test_rejected_draws_never_excuse_a_poor_fit(rejected, value, d, rng):
    fit = mean_field(rng, d, "one pair")
    log_p = fit.log_p.copy()
    log_p[np.argsort(fit.draws[:, -1])[:rejected]] = value
    found = checked(with_log_p(fit, log_p))
    assert (found.cause, "outside the posterior's support" in found.reason) == ("poor-fit", True)


@pytest.mark.parametrize(("share", "verdict"), [(0.001, "pass"), (0.3, "fail"), (0.95, "fail")])
def test_a_fit_that_spills_over_an_edge(share, verdict, rng):
    fit = gaussian(rng, 3, shift=0.02, off=1)
    is_outside = fit.draws[:, 0] <= np.quantile(fit.draws[:, 0], share)
    assert checked(with_log_p(fit, np.where(is_outside, -np.inf, fit.log_p))).verdict == verdict


@pytest.mark.parametrize("level", [-3e2, -3e4, -4e5, -1.5e6, 2e8])
@pytest.mark.parametrize("d", [2, 20])
@pytest.mark.parametrize("as_saved", [np.float32, np.vectorize(lambda x: float(f"{x:.6g}"))])
def test_rounding_never_accuses_an_exact_fit(level, d, as_saved, rng):
    fit = gaussian(rng, d, shift=0, off=1)
    found = checked(with_log_p(fit, as_saved(fit.log_p + level)))
    assert found.verdict == "pass" or ("sig_figs" in found.reason and abs(level) > 1e5)
    assert not re.search(r"x\[\d+\]", found.reason)


def test_rounding_does_not_hide_a_poor_fit(rng):
    fit = mean_field(rng, 20, "one pair")
    assert checked(with_log_p(fit, np.round(fit.log_p - 4e5))).cause == "poor-fit"


@pytest.mark.parametrize("bend", [0.01, 0.05])
@pytest.mark.parametrize("width", [4, 15])
def test_a_posterior_far_beyond_the_draws_is_a_guess_unless_it_is_exact(bend, width, rng):
    x = rng.normal(size=(1000, 2))

    def result(bend):
        log_p = -((x[:, 0] / width) ** 2) / 2 - (x[:, 1] - bend * x[:, 0] ** 2) ** 2 / 2
        return wassdiag.check({"x": x, "log_p__": log_p, "log_q__": -(x**2).sum(axis=1) / 2})

    assert "?" not in str(result(0))
    assert result(0).runs[0].summary[0].sd_ratio.value == pytest.approx(1 / width, rel=0.05)
    if bend * width**3 > 1:
        curved = result(bend)
        limit = re.search(r"x\[1\] has at most ([\d.]+) times the sd", curved.reason)[1]
        assert (curved.verdict, float(limit) >= 1 / width) == ("fail", True)
        assert ")?" in str(curved)


@pytest.mark.parametrize("freedom", [1, 2, 3])
@pytest.mark.parametrize("draws", [1000, 4000])
@pytest.mark.parametrize("seed", range(3))
def test_a_laplace_fit_of_long_tails_never_passes(freedom, draws, seed):
    z = np.random.default_rng(seed).normal(size=draws)
    x = z * (freedom / (freedom + 1)) ** 0.5
    fit = {"x": x, "log_p__": stats.t(freedom).logpdf(x), "log_q__": -(z**2) / 2}
    assert checked(fit).verdict != "pass"


def test_only_independent_draws_without_statistics_are_told_about_fits(rng):
    said = "this pass means nothing"
    draws = rng.normal(size=(4, 1000))
    assert said in checked({"a": draws}).reason
    assert said not in checked({"a": draws, "diverging": np.zeros((4, 1000), bool)}).reason
    assert said not in checked(autoregressive(rng, 4, 1000, 2, 0.5)).reason


@pytest.mark.parametrize(
    ("name", "verdict", "said", "unsaid"),
    [
        ("two_modes_pathfinder.csv.gz", "inconclusive", "paths disagree in mu", "0.00"),
        ("dose_response_mean_field.npz", "fail", "Emax has at most", "about 0."),
        ("six_digits.csv.gz", "inconclusive", "sig_figs", "sigma"),
        ("pymc_pathfinder_k.nc", "inconclusive", "is 1.01, above 0.7", "Stan"),
        ("pymc_pathfinder_paths.nc", "inconclusive", "from_pymc", "Stan"),
        ("pymc_advi.nc", "inconclusive", "pm.fit", "Stan"),
    ],
)
def test_real_fits(name, verdict, said, unsaid, shared):
    found = checked(shared / "fits" / name)
    assert (found.kind, found.verdict) == ("fit", verdict)
    assert (said in found.reason, unsaid in found.reason) == (True, False)


@pytest.mark.parametrize("group", ["pathfinder", "sample_stats"])
def test_paths_that_are_saved_as_chains_are_a_fit(group, rng, tmp_path):
    posterior = xr.Dataset({"a": (("chain", "draw"), rng.normal(size=(4, 1000)))})
    record = xr.Dataset({"importance_sampling_method": "none"})
    tree = xr.DataTree.from_dict({"posterior": posterior, group: record})
    tree.to_netcdf(tmp_path / "fit.nc")
    for found in map(checked, [tree, tree.posterior, tmp_path / "fit.nc"]):
        assert (found.kind, found.cause, "resampled" in found.reason) == ("fit", "not-mcmc", False)
