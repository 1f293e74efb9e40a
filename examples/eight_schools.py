"""Write the files in schools/: python examples/eight_schools.py

The effect of coaching on test scores in eight schools (Rubin, 1981), as a hierarchical model:

    mu ~ Normal(0, 5),  tau ~ HalfNormal(5),  theta ~ Normal(mu, tau),  y ~ Normal(theta, sigma)

mcmc.nc holds exact draws with their warm-up. The two fits are Gaussian variational approximations:
mean_field.csv treats mu, log tau and theta as independent, and full_rank.csv correlates mu, log tau
and (theta - mu) / tau.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import minimize

Y = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
SIGMA = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
SCHOOLS = list("ABCDEFGH")
PRIOR_VARIANCE = 25
SIZE = 2 + len(Y)


def marginal_density(mu, log_tau):
    """The log posterior with theta integrated out, for each chain."""
    variances = SIGMA**2 + np.exp(2 * log_tau)[:, None]
    misfit = (np.log(variances) + (Y - mu[:, None]) ** 2 / variances).sum(axis=1)
    return log_tau - (misfit + (mu**2 + np.exp(2 * log_tau)) / PRIOR_VARIANCE) / 2


def sample(rng, chains=4, iterations=1250, steps=5):
    """Random-walk Metropolis on mu and log tau from a far start, then theta given those."""
    state = np.array([[100], [1]]) + rng.normal(size=(2, chains)) * [[20], [1]]
    draws = np.empty((chains, iterations, SIZE))
    for t in range(iterations):
        mu, tau = state[0, :, None], np.exp(state[1, :, None])
        variances = 1 / (SIGMA**-2 + tau**-2)
        theta = rng.normal(variances * (Y / SIGMA**2 + mu / tau**2), np.sqrt(variances))
        draws[:, t] = np.hstack([mu, tau, theta])
        for _ in range(steps):
            proposal = state + rng.normal(size=state.shape) * [[5], [1.7]]
            gain = marginal_density(*proposal) - marginal_density(*state)
            state = np.where(np.log(rng.random(chains)) < gain, proposal, state)
    return draws


def as_variables(points, centred):
    mu, tau, rest = points[:, :1], np.exp(points[:, 1:2]), points[:, 2:]
    return mu, tau, rest if centred else mu + tau * rest


def density_and_gradient(points, centred):
    """The log posterior of mu, log tau, and either theta or its standardised form."""
    mu, tau, theta = as_variables(points, centred)
    z, pull = (theta - mu) / tau, (Y - theta) / SIGMA**2
    jacobian = 1 - len(Y) * centred
    squares = (z**2 + (pull * SIGMA) ** 2).sum(axis=1) + (mu**2 + tau**2)[:, 0] / PRIOR_VARIANCE
    if centred:
        on_mu, on_log_tau, on_rest = z / tau, z**2, pull - z / tau
    else:
        on_mu, on_log_tau, on_rest = pull, pull * tau * z, pull * tau - z
    gradient = np.c_[
        on_mu.sum(axis=1) - mu[:, 0] / PRIOR_VARIANCE,
        on_log_tau.sum(axis=1) + jacobian - tau[:, 0] ** 2 / PRIOR_VARIANCE,
        on_rest,
    ]
    return jacobian * points[:, 1] - squares / 2, gradient


def fit(rng, free, centred, draws=2000):
    """Maximise the evidence lower bound over a mean and the `free` entries of a Cholesky factor."""
    noise, diagonal = rng.normal(size=(20_000, SIZE)), np.diag_indices(SIZE)

    def unpack(parameters):
        factor = np.zeros((SIZE, SIZE))
        factor[free] = parameters[SIZE:]
        factor[diagonal] = np.exp(factor[diagonal])
        return parameters[:SIZE], factor

    def loss(parameters):
        mean, factor = unpack(parameters)
        density, gradient = density_and_gradient(mean + noise @ factor.T, centred)
        on_factor = gradient.T @ noise / len(noise)
        on_factor[diagonal] = on_factor[diagonal] * factor[diagonal] + 1
        bound = density.mean() + np.log(factor[diagonal]).sum()
        return -bound, -np.r_[gradient.mean(axis=0), on_factor[free]]

    best = minimize(loss, np.zeros(SIZE + len(free[0])), jac=True, method="L-BFGS-B")
    assert best.success, best.message
    mean, factor = unpack(best.x)
    return np.hstack(as_variables(mean + rng.normal(size=(draws, SIZE)) @ factor.T, centred))


def group(draws):
    axes = ("chain", "draw")
    variables = {"mu": (axes, draws[..., 0]), "tau": (axes, draws[..., 1])}
    return xr.Dataset(
        variables | {"theta": ((*axes, "school"), draws[..., 2:])}, {"school": SCHOOLS}
    )


def main(directory):
    rng = np.random.default_rng(0)
    directory.mkdir(exist_ok=True)
    draws = sample(rng).astype(np.float32)
    groups = {"warmup_posterior": group(draws[:, :250]), "posterior": group(draws[:, 250:])}
    xr.DataTree.from_dict(groups).to_netcdf(directory / "mcmc.nc")

    names = ["mu", "tau", *(f"theta[{school}]" for school in SCHOOLS)]
    fits = {
        "mean_field.csv": fit(rng, np.diag_indices(SIZE), centred=True),
        "full_rank.csv": fit(rng, np.tril_indices(SIZE), centred=False),
    }
    for name, values in fits.items():
        pd.DataFrame(values, columns=names).to_csv(
            directory / name, index=False, float_format="%.5g"
        )


if __name__ == "__main__":
    main(Path(__file__).parent / "schools")
