"""Gibbs samplers for linear regression with half-t priors: exact at ε = 0, approximate above."""

import numpy as np
from scipy.special import gammainc, gammaincinv

FREEDOM, PRIOR_SHAPE, PRIOR_RATE, PROPOSAL_STEP = 2, 1, 1, 0.8


def prior(rng, chains, dimension):
    """The local precisions η and the global precision ξ."""
    return rng.standard_t(FREEDOM, (chains, dimension)) ** -2.0, rng.standard_cauchy(chains) ** -2.0


def evidence(kernels, response):
    """The log marginal likelihood and the residual sum, for M = I + `kernels`."""
    matrices = np.eye(len(response)) + kernels
    residual = PRIOR_RATE + np.linalg.solve(matrices, response) @ response
    shape = PRIOR_SHAPE + len(response)
    return -(np.linalg.slogdet(matrices)[1] + shape * np.log(residual)) / 2, residual


def half_t_gibbs(design, response, chains, noise, threshold=0.0):
    """The coefficients β. Variables with a prior variance under `threshold` are set aside."""
    rng, (observations, dimension) = noise.moves, design.shape
    local, overall = prior(rng, chains, dimension)
    variance = PRIOR_RATE / rng.chisquare(PRIOR_SHAPE, chains)
    beta = np.sqrt((variance / overall)[:, None] / local) * rng.normal(size=local.shape)
    while True:
        yield beta
        local = _slice_step(local, (overall / variance)[:, None] * beta**2 / 2, rng)

        proposal = overall * np.exp(PROPOSAL_STEP * rng.normal(size=chains))
        active = 1 / (np.minimum(overall, proposal)[:, None] * local) > threshold
        kernels = (design * (active / local)[:, None]) @ design.T
        (old, old_residual), (new, new_residual) = (
            evidence(kernels / value[:, None, None], response) for value in (overall, proposal)
        )
        # The density of log ξ, when 1/√ξ is half-Cauchy, is √ξ / (1 + ξ).
        prior_ratio = np.log(proposal / overall) / 2 + np.log1p(overall) - np.log1p(proposal)
        accepted = noise.accept(new - old + prior_ratio)
        overall = np.where(accepted, proposal, overall)
        residual = np.where(accepted, new_residual, old_residual)
        variance = residual / rng.chisquare(PRIOR_SHAPE + observations, chains)

        # Bhattacharya, Chakraborty and Mallick's draw, which solves only for the observations.
        spreads, sigma = 1 / (overall[:, None] * local), np.sqrt(variance)[:, None]
        draw = np.sqrt(spreads) * rng.normal(size=local.shape)
        misfit = (
            response / sigma - (active * draw) @ design.T - rng.normal(size=(chains, observations))
        )
        matrices = np.eye(observations) + kernels / overall[:, None, None]
        weights = np.linalg.solve(matrices, misfit[..., None])[..., 0]
        beta = sigma * (draw + active * spreads * (weights @ design))


def _slice_step(local, rates, rng):
    """Slice under (1 + νη)^-(ν+1)/2, then draw from the truncated gamma that remains."""
    shape = (FREEDOM + 1) / 2
    top = ((1 + FREEDOM * local) * rng.random(local.shape) ** (-1 / shape) - 1) / FREEDOM
    return gammaincinv(shape, gammainc(shape, rates * top) * rng.random(local.shape)) / rates
