"""Soil carbon at 20 points of a transect, as a Gaussian process that is integrated out. The
kernel's priors have long tails, but the data hold them in."""

import numpy as np

LIBRARY = "numpyro"
FAULTS = []


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(121)
    km = np.sort(rng.uniform(0, 10, 20))
    carbon = rng.normal(0.8 * np.sin(km) + 0.1 * km - 0.5, 0.3)
    squared = (km[:, None] - km) ** 2

    def sampled():
        length = numpyro.sample("length", dist.HalfCauchy(5))
        amplitude = numpyro.sample("amplitude", dist.HalfCauchy(2))
        noise = numpyro.sample("noise", dist.HalfNormal(1))
        kernel = amplitude**2 * jnp.exp(-squared / (2 * length**2)) + noise**2 * np.eye(20)
        numpyro.sample("carbon", dist.MultivariateNormal(np.zeros(20), kernel), obs=carbon)

    return sampled
