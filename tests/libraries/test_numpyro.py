"""Fits straight from NumPyro. `.ci/libraries` installs it, and runs these."""

import numpy as np
import pytest
from scipy import stats

import wassdiag

numpyro, jax = pytest.importorskip("numpyro"), pytest.importorskip("jax")
law, infer = numpyro.distributions, numpyro.infer
guides = pytest.importorskip("numpyro.infer.autoguide")
RANDOM = np.random.default_rng(0)
DOSE = RANDOM.normal(3, 1, 200)
RESPONSE = RANDOM.normal(1 + DOSE / 2)
NARROWING = DOSE.std() / np.mean(DOSE**2) ** 0.5


def model(dose, *, response, batch=None):
    beta = numpyro.sample("beta", law.Normal(0, 100).expand([2]).to_event())
    sigma = numpyro.sample("sigma", law.HalfNormal(3))
    numpyro.deterministic("at_three", beta[0] + 3 * beta[1])
    with numpyro.plate("rows", len(dose), subsample_size=batch):
        dose, response = (numpyro.subsample(jax.numpy.asarray(x), 0) for x in (dose, response))
        numpyro.sample("response", law.Normal(beta[0] + beta[1] * dose, sigma), obs=response)


def fitted(guide, steps=8000, **static):
    optimiser = numpyro.optim.Adam(lambda step: 0.05 / (1 + step / 200))
    svi = infer.SVI(model, guide, optimiser, infer.Trace_ELBO(8), **static)
    return svi, svi.run(jax.random.PRNGKey(0), steps, DOSE, response=RESPONSE, progress_bar=False)


def run_of(svi, result):
    return wassdiag.from_numpyro(svi, result, DOSE, response=RESPONSE)


def checked(run):
    return wassdiag.check(run).runs[0]


def test_a_mean_field_fit_is_as_narrow_as_theory_says():
    svi, result = fitted(guides.AutoNormal(model))
    found = checked(run_of(svi, result))
    assert (found.kind, found.cause) == ("fit", "poor-fit")
    ratios = {one.variable: one.sd_ratio.value for one in found.summary}
    assert ratios.keys() == {"beta[1]", "beta[2]", "sigma", "at_three"}
    assert ratios["beta[2]"] == pytest.approx(NARROWING, rel=0.2)
    assert checked(run_of(svi, result.state)).summary == found.summary
    assert "wassdiag.from_numpyro(svi, result" in checked(result).reason
    with pytest.raises(wassdiag.InputError, match="arguments that SVI"):
        wassdiag.from_numpyro(svi, result)


@pytest.mark.parametrize("name", ["AutoMultivariateNormal", "AutoLaplaceApproximation"])
def test_a_full_covariance_passes(name):
    assert checked(run_of(*fitted(getattr(guides, name)(model)))).verdict == "pass"


def test_log_p_is_that_of_all_the_data_for_a_fit_on_subsamples():
    run = run_of(*fitted(guides.AutoDiagonalNormal(model), 200, batch=20))._recording
    a, b, sigma, log_p = (
        run.values_of(run.column_of(name), 0)[:50]
        for name in ("beta[1]", "beta[2]", "sigma", "log_p__")
    )
    exact = stats.norm.logpdf(RESPONSE[:, None], a + b * DOSE[:, None], sigma).sum(axis=0)
    exact += stats.norm.logpdf([a, b], 0, 100).sum(axis=0) + stats.halfnorm.logpdf(sigma, 0, 3)
    assert log_p == pytest.approx(exact, rel=1e-4)


def partly_a_point():
    guide = guides.AutoGuideList(model)
    seeded = numpyro.handlers.seed(model, 0)
    guide.append(guides.AutoNormal(numpyro.handlers.block(seeded, expose=["beta"])))
    guide.append(guides.AutoDelta(numpyro.handlers.block(seeded, expose=["sigma"])))
    return guide


def truncated(dose, *, response, batch=None):
    centre = numpyro.param("centre", np.ones(2))
    numpyro.sample("beta", law.TruncatedNormal(centre, 0.1, low=0.5).to_event())
    numpyro.sample("sigma", law.LogNormal(0, 0.1))


@pytest.mark.parametrize(
    ("guide", "words"),
    [
        (lambda: guides.AutoDelta(model), "same point"),
        (lambda: truncated, "a bound that the model lacks"),
        (partly_a_point, "only one point"),
        (lambda: guides.AutoDAIS(model, K=1), "variables of its own"),
    ],
)
def test_guides_that_have_no_density_say_why(guide, words):
    found = checked(run_of(*fitted(guide(), 10)))
    assert (found.verdict, words in found.reason) == ("inconclusive", True)
