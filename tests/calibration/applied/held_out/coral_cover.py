"""Live coral cover on 70 transects, as a beta regression on depth and heat stress."""

import numpy as np

LIBRARY = "numpyro"
FAULTS = []


def model(mended):
    import jax
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(310)
    site = rng.normal(size=(70, 2))
    mean = 1 / (1 + np.exp(0.8 - site @ [0.3, -0.5]))
    cover = rng.beta(12 * mean, 12 * (1 - mean))

    def reef():
        intercept = numpyro.sample("intercept", dist.Normal(0, 1.5))
        beta = numpyro.sample("beta", dist.Normal().expand([2]))
        precision = numpyro.sample("precision", dist.Gamma(2, 0.1))
        expected = jax.nn.sigmoid(intercept + site @ beta)
        numpyro.sample("cover", dist.BetaProportion(expected, precision), obs=cover)

    return reef
