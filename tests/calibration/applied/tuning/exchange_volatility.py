"""Stochastic volatility of 200 daily returns, with a random walk in log volatility."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("walk", "funnel", ("log_vol", "volatility"), ("step",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(301)
    returns = rng.normal(0, 0.6 * np.exp(np.cumsum(rng.normal(0, 0.05, 200))))

    def sampled():
        step = numpyro.sample("step", dist.Exponential(10))
        typical = numpyro.sample("typical", dist.LogNormal(0, 1))
        if "walk" in mended:
            z = numpyro.sample("z", dist.Normal().expand([200]))
            log_vol = numpyro.deterministic("log_vol", step * jnp.cumsum(z))
        else:
            log_vol = numpyro.sample("log_vol", dist.GaussianRandomWalk(step, 200))
        volatility = numpyro.deterministic("volatility", typical * jnp.exp(log_vol))
        numpyro.sample("returns", dist.Normal(0, volatility), obs=returns)

    return sampled
