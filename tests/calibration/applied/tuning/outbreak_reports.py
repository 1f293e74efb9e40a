"""Early reports of an outbreak, as exponential growth of which only a fraction is reported."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("reporting", "ridge", ("seed_cases", "reported_fraction"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(308)
    day = np.arange(35)
    reports = rng.poisson(0.3 * 60 * np.exp(0.08 * day))

    def sampled():
        seed_cases = numpyro.sample("seed_cases", dist.HalfNormal(500))
        growth = numpyro.sample("growth", dist.Normal(0, 0.2))
        fraction = 0.3
        if "reporting" not in mended:
            fraction = numpyro.sample("reported_fraction", dist.Beta(1, 1))
        expected = fraction * seed_cases * jnp.exp(growth * day)
        numpyro.sample("reports", dist.Poisson(expected), obs=reports)

    return sampled
