"""A Fay-Herriot model of log poverty rates in 120 districts, centred on a regression, with the
scale sampled as its logarithm."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("districts", "funnel", ("theta", "poverty_rate"), ("log_tau",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(113)
    census, error = rng.normal(size=(120, 2)), rng.uniform(0.15, 0.45, 120)
    survey = rng.normal(rng.normal(-2 + census @ [0.35, -0.2], 0.1), error)

    def sampled():
        alpha = numpyro.sample("alpha", dist.Normal(-2, 1))
        beta = numpyro.sample("beta", dist.Normal().expand([2]))
        tau = jnp.exp(numpyro.sample("log_tau", dist.Normal(-2, 1)))
        expected = alpha + census @ beta
        if "districts" in mended:
            z = numpyro.sample("z", dist.Normal().expand([120]))
            theta = numpyro.deterministic("theta", expected + tau * z)
        else:
            theta = numpyro.sample("theta", dist.Normal(expected, tau))
        numpyro.deterministic("poverty_rate", jnp.exp(theta))
        numpyro.sample("survey", dist.Normal(theta, error), obs=survey)

    return sampled
