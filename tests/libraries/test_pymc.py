"""Fits straight from PyMC and pymc-extras. `.ci/libraries` installs them, and runs these."""

import numpy as np
import pytest

import wassdiag

pm, extras = pytest.importorskip("pymc"), pytest.importorskip("pymc_extras")
QUIET = {"progressbar": False, "random_seed": 1}
RANDOM = np.random.default_rng(0)
DOSE = RANDOM.normal(3, 1, 200)
RESPONSE = RANDOM.normal(1 + DOSE / 2)
# A mean-field fit has the conditional sds, which are this share of the marginal ones.
NARROWING = DOSE.std() / np.mean(DOSE**2) ** 0.5


def checked(run):
    return wassdiag.check(run).runs[0]


@pytest.fixture(scope="module")
def model():
    with pm.Model(coords={"term": ["intercept", "slope"]}) as model:
        beta, sigma = pm.Normal("beta", 0, 100, dims="term"), pm.HalfNormal("sigma", 3)
        pm.Deterministic("at_three", beta[0] + 3 * beta[1])
        pm.Normal("response", beta[0] + beta[1] * DOSE, sigma, observed=RESPONSE)
    return model


def pathfinder(model, **options):
    return extras.fit_pathfinder(model, num_paths=2, cores=1, **options, **QUIET)


def test_a_mean_field_fit_is_as_narrow_as_theory_says(model):
    fit = pm.fit(20_000, model=model, obj_optimizer=pm.adam(learning_rate=0.002), **QUIET)
    found = checked(fit)
    assert (found.kind, found.cause, found.variable[:5]) == ("fit", "poor-fit", "beta[")
    ratios = {one.variable: one.sd_ratio.value for one in found.summary}
    assert ratios["beta[slope]"] == pytest.approx(NARROWING, rel=0.2)
    assert checked(wassdiag.from_pymc(fit)).summary == found.summary
    assert "result of pm.fit itself" in checked(fit.sample(500)).reason


def test_the_jacobian_is_in_log_p():
    with pm.Model():
        pm.LogNormal("x", 0, 1.5, shape=2)
        fit = pm.fit(4000, "fullrank_advi", obj_optimizer=pm.adam(learning_rate=0.003), **QUIET)
    run = wassdiag.from_pymc(fit)._recording
    log_p, x = (run.values_of(run.column_of(name), 0) for name in ("log_p__", "x[1]"))
    other = run.values_of(run.column_of("x[2]"), 0)
    assert np.ptp(log_p + (np.log(x) ** 2 + np.log(other) ** 2) / 4.5) < 1e-6
    log_q = run.values_of(run.column_of("log_q__"), 0)
    gaps = np.log([x, other]).T - fit.mean.eval()
    assert np.ptp(log_q + (gaps @ np.linalg.inv(fit.cov.eval()) * gaps).sum(axis=1) / 2) < 1e-6


def test_a_laplace_fit_passes_and_is_a_run_for_bias(model):
    fit = extras.fit_laplace(model=model, use_hess=True, optimize_method="trust-exact", **QUIET)
    run = wassdiag.from_pymc(fit, model)
    assert checked(run).verdict == "pass"
    result = wassdiag.bias(fit, run, max_samples=200)
    assert (result.matched_by, result.dimension, result.unit_free.value < 0.02) == ("name", 4, True)
    with pytest.raises(wassdiag.InputError, match=r"from_pymc\(fit, model\)"):
        wassdiag.from_pymc(fit)
    with pm.Model():
        pm.Normal("other")
        with pytest.raises(wassdiag.InputError, match="not a fit of this model"):
            wassdiag.from_pymc(fit)


def test_a_laplace_fit_keeps_each_parameter_in_its_place():
    with pm.Model():
        pm.Normal("a", 0, 1, shape=2)
        pm.Normal("b", 50, 0.1)
        pm.LogNormal("c", 2, 0.01)
        fit = extras.fit_laplace(use_hess=True, optimize_method="trust-exact", **QUIET)
        found = checked(wassdiag.from_pymc(fit))
    means = {one.variable: one.mean for one in found.summary}
    assert means == pytest.approx({"a[1]": 0, "a[2]": 0, "b": 50, "c": np.exp(2)}, abs=0.2)
    assert found.verdict == "pass"


def test_pathfinder_is_judged_unless_it_was_resampled(model):
    fit = pathfinder(model, importance_sampling=None)
    found = checked(wassdiag.from_pymc(fit, model))
    (slope,) = (one for one in found.summary if one.variable == "beta[slope]")
    exact = (RESPONSE - np.polyval(np.polyfit(DOSE, RESPONSE, 1), DOSE)).std() / DOSE.std() / 14
    assert slope.sd / slope.sd_ratio.value == pytest.approx(exact, rel=0.15)

    found = checked(wassdiag.from_pymc(pathfinder(model), model))
    assert (found.verdict, "importance_sampling=None" in found.reason) == ("inconclusive", True)
    assert f"{found.pareto_k:.2f}" in found.reason


def test_fits_that_have_no_density_say_why():
    with pm.Model():
        pm.Normal("x")
        particles = pm.SVGD(n_particles=20)
    assert "set of particles" in checked(particles).reason
    with pm.Model():
        batch = pm.Minibatch(RESPONSE, batch_size=10)
        pm.Normal("y", pm.Normal("x"), observed=batch, total_size=len(RESPONSE))
        assert "minibatches" in checked(pm.ADVI()).reason
