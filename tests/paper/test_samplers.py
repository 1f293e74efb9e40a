import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov
from scipy.special import gammainc, gammaincinv
from scipy.stats import kstest

from examples.paper import targets
from examples.paper.samplers import half_t
from examples.paper.samplers.advi import advi
from examples.paper.samplers.chains import Noise, record
from examples.paper.samplers.fisher_mala import fisher_mala
from examples.paper.samplers.gibbs import gibbs
from examples.paper.samplers.horowitz import horowitz
from examples.paper.samplers.laplace import laplace
from examples.paper.samplers.mala import mala
from examples.paper.samplers.obabo import obabo
from examples.paper.samplers.random_walk import random_walk
from examples.paper.samplers.sgld import sgld
from examples.paper.samplers.truncated_gamma import quantile_below
from examples.paper.samplers.ula import ula
from examples.paper.samplers.variational import full_rank

TARGET, STEP = targets.Gaussian(np.array([[1.0, 0.6], [0.6, 2.0]]), np.array([1.0, -2.0])), 1.0


def assert_law(sampler, mean, covariance):
    draws = record(sampler, 100, thin=4, burn_in=300).reshape(-1, len(mean))
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=0.05)
    np.testing.assert_allclose(np.cov(draws.T), covariance, atol=0.04 * covariance.max())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sampler", "settings", "exact"),
    [
        (ula, [STEP], False),
        (obabo, [STEP, 0.6], False),
        (mala, [STEP], True),
        (horowitz, [STEP, 0.6], True),
        (random_walk, [2.0], True),
        (gibbs, [], True),
        (fisher_mala, [STEP], True),
    ],
)
def test_stationary_law(sampler, settings, exact):
    carry = np.eye(2) - STEP**2 / 2 * TARGET.precision
    biased = solve_discrete_lyapunov(carry, STEP**2 * np.eye(2))
    np.testing.assert_allclose(TARGET.unadjusted(STEP).covariance, biased)
    running = sampler(TARGET, np.zeros((400, 2)), Noise(0), *settings)
    assert_law(running, TARGET.mean, TARGET.covariance if exact else biased)


class Location:
    """Unit-variance observations of a mean, scaled so that the posterior is standard normal."""

    observations = 50
    data = np.random.default_rng(0).normal(size=(50, 2))

    def gradient(self, x):
        return self.data.mean(axis=0) - x

    def batch_gradient(self, x, rows):
        return self.data[rows].mean(axis=1) - x


@pytest.mark.parametrize("anchor", [None, np.zeros(2)])
def test_sgld_has_the_variance_of_its_gradient_noise(anchor):
    gradient_noise = np.cov(Location.data.T, bias=True) * (anchor is None)
    covariance = solve_discrete_lyapunov(np.eye(2) / 2, np.eye(2) + gradient_noise / 4)
    running = sgld(Location(), np.zeros((400, 2)), Noise(0), 1.0, 1, anchor)
    assert_law(running, Location.data.mean(axis=0), covariance)


@pytest.mark.parametrize(
    ("adjusted", "plain", "settings"), [(mala, ula, [1e-3]), (horowitz, obabo, [1e-3, 0.5])]
)
def test_common_random_numbers(adjusted, plain, settings):
    runs = [
        record(one(TARGET, np.zeros((3, 2)), Noise(5), *settings), 20) for one in (adjusted, plain)
    ]
    np.testing.assert_allclose(*runs)


def test_gaussian_fits_recover_a_gaussian(rng):
    for fit in (laplace(TARGET, np.zeros(2)), full_rank(TARGET, targets.Gaussian(np.eye(2)), rng)):
        np.testing.assert_allclose(fit.mean, TARGET.mean, atol=1e-4)
        np.testing.assert_allclose(fit.covariance, TARGET.covariance, atol=1e-4)


def test_stochastic_variational_fit_nears_a_gaussian(rng):
    fit = advi(TARGET, 2, rng, 10_000)
    assert TARGET.distance(fit.covariance) + np.square(fit.mean - TARGET.mean).sum() < 0.1


def test_tabulated_gamma_quantiles(rng):
    limits, shares = 10 ** rng.uniform(-12, 3, 5000), rng.random(5000)
    exact = gammaincinv(1.5, shares * gammainc(1.5, limits))
    np.testing.assert_allclose(quantile_below(limits, shares), exact, rtol=1e-5)


def test_single_precision_kicks_are_independent_standard_normals():
    kicks = Noise(0).kick(np.empty((2, 100_001), np.float32))
    assert kicks.dtype == np.float32
    assert kstest(kicks.ravel(), "norm").pvalue > 0.001
    assert np.abs([np.corrcoef(part)[0, 1] for part in (kicks, kicks**2)]).max() < 0.015


def test_gradients_match_their_densities(rng):
    logistic = targets.Logistic(rng.normal(size=(30, 4)), 1.0 * (rng.random(30) < 0.5))
    shaped = targets.Preconditioned(logistic, laplace(logistic, np.zeros(4)))
    x, nudges = rng.normal(size=(1, 4)), 1e-6 * np.eye(4)
    for target in (logistic, shaped, targets.StochasticVolatility(rng, 4)):
        slopes = (target.log_density(x + nudges) - target.log_density(x - nudges)) / 2e-6
        np.testing.assert_allclose(target.gradient(x)[0], slopes, rtol=1e-5)
    np.testing.assert_allclose(shaped.batch_gradient(x, np.arange(30)[None]), shaped.gradient(x))
    bends = (logistic.gradient(x - nudges) - logistic.gradient(x + nudges)) / 2e-6
    np.testing.assert_allclose(logistic.curvature(x[0]), bends, atol=1e-5)


@pytest.mark.slow
def test_half_t_gibbs_has_the_posterior_mean(rng):
    design = rng.normal(size=(6, 2))
    response = design @ [1.5, 0] + rng.normal(size=6)
    # Given the precisions the posterior is conjugate, so weight prior draws of those.
    local, overall = half_t.prior(rng, 200_000, 2)
    precisions = (overall[:, None] * local)[:, None] * np.eye(2) + design.T @ design
    means = np.linalg.solve(precisions, design.T @ response)
    residuals = 1 + response @ response - means @ design.T @ response
    weights = np.sqrt(overall**2 * local.prod(axis=1) / np.linalg.det(precisions)) * residuals**-3.5
    draws = record(half_t.half_t_gibbs(design, response, 200, Noise(0)), 300, burn_in=200)
    np.testing.assert_allclose(draws.mean(axis=(0, 1)), weights @ means / weights.sum(), atol=0.03)


@pytest.mark.slow
def test_half_t_approximation_runs_from_the_posterior_to_the_prior(rng):
    design, response = rng.normal(size=(6, 2)), rng.normal(size=6)
    exact, close, blind = (
        record(half_t.half_t_gibbs(design, response, chains, Noise(0), threshold), 1, burn_in=60)
        for chains, threshold in ((50, 0), (50, 1e-30), (2000, np.inf))
    )
    np.testing.assert_allclose(close, exact)
    # With every variable set aside, β follows its prior given σ², which sees only the response.
    local, overall = half_t.prior(rng, 200_000, 1)
    variance = (1 + response @ response) / rng.chisquare(7, 200_000)
    prior = np.sqrt(variance / overall / local[:, 0]) * rng.normal(size=200_000)
    assert np.median(np.log(np.abs(blind))) == pytest.approx(
        np.median(np.log(np.abs(prior))), abs=0.2
    )
