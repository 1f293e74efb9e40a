"""The two estimates of the posterior from a fit's densities, against closed forms."""

import numpy as np
import pytest

from wassdiag.estimators.fit.coordinates import gaussian_coordinates, linear_scale
from wassdiag.estimators.fit.regression import regress
from wassdiag.estimators.fit.reweighting import reweight


def test_the_weights_lead_towards_the_posterior(rng):
    """ArviZ negates its input, and a change in that would reverse every shift."""
    draws = rng.normal(size=20_000)
    weights = reweight(0.7 * draws)
    assert weights.shares @ draws == pytest.approx(0.7, abs=0.04)
    assert weights.ess == pytest.approx(len(draws) * np.exp(-0.49), rel=0.05)


@pytest.mark.parametrize("shape", [0.3, 0.9])
def test_pareto_k_is_the_shape_of_the_weights(shape, rng):
    weights = reweight(shape * rng.exponential(size=200_000))
    assert weights.pareto_k == pytest.approx(shape, abs=0.12)
    assert weights.is_reliable == (shape < 0.7)


def test_weights_without_a_tail_and_weights_of_one_draw(rng):
    even = reweight(np.zeros(1000))
    assert (even.pareto_k, even.is_reliable) == (None, True)
    draws = rng.normal(size=1000)
    for size in 100, 1e12:
        uneven = reweight(size * draws)
        assert (uneven.ess < 3, uneven.is_reliable) == (True, False)
        assert uneven.shares @ draws > 1


def test_coordinates_undo_constraints_and_pass_over_what_is_computed(rng):
    a, b, c, d = rng.normal(size=(4, 1000))
    share = 1 / (1 + np.exp(-c))
    draws = np.c_[a, np.exp(b), share, 1 - share, a + np.exp(b) * d, np.tanh(d), 2 * a, a > 0]
    found = gaussian_coordinates(draws, 30)
    is_linear = [bool(linear_scale(column, found.values)) for column in draws.T]
    assert np.flatnonzero(is_linear).tolist() == [0, 1, 2, 3, 5, 6]
    assert np.abs(np.corrcoef(found.sources.T, [a, b, c, d])[:4, 4:].diagonal() - 1).max() < 1e-9


def test_the_regression_is_exact_for_a_gaussian_posterior(rng):
    factor, mean = rng.normal(size=(4, 4)), 5 * rng.normal(size=4)
    covariance, noise = factor @ factor.T, rng.normal(size=(500, 5))
    # The last variable is noise of its own, as a forecast has.
    draws = np.c_[1 + 0.3 * noise[:, :4], noise[:, 4]]
    gaps, log_q = draws[:, :4] - mean, -(noise[:, :4] ** 2).sum(axis=1) / 2
    log_p = -(gaps @ np.linalg.inv(covariance) * gaps).sum(axis=1) / 2
    found = regress(draws, log_p - log_q, log_q, 0, 20)
    moved = np.transpose([found.moved(column)[0] for column in draws.T[:4]])
    assert moved.mean(axis=0) - draws[:, :4].mean(axis=0) == pytest.approx(mean - 1, abs=1e-3)
    factors = moved.std(axis=0) / draws[:, :4].std(axis=0)
    assert factors == pytest.approx(np.diag(covariance) ** 0.5 / 0.3, rel=1e-4)
