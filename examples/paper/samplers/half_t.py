"""Gibbs samplers for linear regression with half-t(2) priors: exact at ε = 0, approximate above."""

import numpy as np
from scipy.linalg.lapack import dposv, dpotrs

from examples.paper.samplers.truncated_gamma import SHAPE, quantile_below

FREEDOM, PRIOR_SHAPE, PRIOR_RATE, PROPOSAL_STEP = 2, 1, 1, 0.8
# Most variables have a prior variance below this, and their products need only single precision.
_SLIGHT = 1.0


def prior(rng, chains, dimension):
    """The local precisions η and the global precision ξ."""
    return rng.standard_t(FREEDOM, (chains, dimension)) ** -2.0, rng.standard_cauchy(chains) ** -2.0


def half_t_gibbs(design, response, chains, noise, threshold=0.0):
    """The coefficients β. Variables with a prior variance under `threshold` are set aside."""
    rng, (observations, dimension) = noise.moves, design.shape
    # Products are fastest at a multiple of 8, and an observation of zeros changes none of them.
    columns = np.zeros((dimension, -(-observations // 8) * 8))
    columns[:, :observations] = design.T
    singles, room = columns.astype(np.float32), np.empty(columns.shape, np.float32)
    local, overall = prior(rng, chains, dimension)
    variance = PRIOR_RATE / rng.chisquare(PRIOR_SHAPE, chains)
    beta = np.sqrt((variance / overall)[:, None] / local) * rng.normal(size=local.shape)
    while True:
        yield beta
        local = _slice_step(local, (overall / variance / 2)[:, None] * beta**2, rng)
        proposals = overall * np.exp(PROPOSAL_STEP * rng.normal(size=chains))
        hurdles = np.log(noise.decisions.random(chains))
        chi_squares = rng.chisquare(PRIOR_SHAPE + observations, chains)
        errors = rng.normal(size=(chains, observations))
        kicks, roots = noise.kick(np.empty(local.shape, np.float32)), 1 / np.sqrt(local)
        beta = kicks.astype(np.float64)
        for chain, (root, kick, draw) in enumerate(zip(roots, kicks, beta, strict=True)):
            least = min(overall[chain], proposals[chain])
            is_large = root > (max(threshold, _SLIGHT) * least) ** 0.5
            large = np.flatnonzero(is_large)
            is_active = root > (threshold * least) ** 0.5
            slight = np.flatnonzero(is_active & ~is_large)
            scaled = singles.take(slight, axis=0, out=room[: len(slight)], mode="clip")
            scaled *= root[slight].astype(np.float32)[:, None]
            parts = (large, columns[large] * root[large, None]), (slight, scaled)
            kernel = sum(part.T @ part for _, part in parts)[:observations, :observations]
            old, new = (_fit(kernel, response, xi[chain]) for xi in (overall, proposals))
            _, overall[chain], factor, residual = new if hurdles[chain] < new[0] - old[0] else old
            variance[chain] = residual / chi_squares[chain]

            # Bhattacharya, Chakraborty and Mallick's draw, which solves only for the observations.
            sigma, shrink = variance[chain] ** 0.5, overall[chain] ** -0.5
            fitted = sum(kick[used] @ part for used, part in parts)
            if threshold:
                # As in Johndrow et al.'s sampler, the variables set aside still add to the fit.
                fitted += (kick * root * ~is_active).astype(np.float32) @ singles
            fitted = shrink * fitted[:observations]
            weights = np.zeros(columns.shape[1])
            weights[:observations] = dpotrs(factor, response / sigma - fitted - errors[chain])[0]
            for used, part in parts:
                draw[used] += part @ (shrink * weights).astype(part.dtype)
            draw *= sigma * shrink * root


def _fit(kernel, response, overall):
    """The log density of log ξ; ξ; the Cholesky factor of M = I + kernel / ξ; the residual sum."""
    matrix = kernel / overall
    matrix.flat[:: len(matrix) + 1] += 1
    factor, solved, failed = dposv(matrix.T, response, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the prior variances are too large for double precision")
    residual = PRIOR_RATE + solved @ response
    likelihood = -np.log(factor.diagonal()).sum() - (PRIOR_SHAPE + len(matrix)) / 2 * np.log(
        residual
    )
    # The density of log ξ, when 1/√ξ is half-Cauchy, is √ξ / (1 + ξ).
    return likelihood + np.log(overall) / 2 - np.log1p(overall), overall, factor, residual


def _slice_step(local, rates, rng):
    """Slice under (1 + νη)^-(ν+1)/2, then draw from the truncated gamma that remains."""
    top = ((1 + FREEDOM * local) * rng.random(local.shape) ** (-1 / SHAPE) - 1) / FREEDOM
    rates = np.maximum(rates, 1e-100)  # a normal in single precision can be exactly zero
    return quantile_below(rates * top, rng.random(local.shape)) / rates
