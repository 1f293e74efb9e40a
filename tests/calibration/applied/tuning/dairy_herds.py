"""Milk yields of 40 cows in each of 12 herds. The herd means are centred, with strong data."""

import numpy as np

LIBRARY = "numpyro"
FAULTS = []


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(123)
    litres = rng.normal(rng.normal(28, 4, 12), 5, (40, 12))

    def sampled():
        mu = numpyro.sample("mu", dist.Normal(25, 10))
        tau = numpyro.sample("tau", dist.HalfNormal(5))
        sigma = numpyro.sample("sigma", dist.HalfNormal(10))
        herd = numpyro.sample("herd", dist.Normal(mu, tau).expand([12]))
        numpyro.deterministic("icc", tau**2 / (tau**2 + sigma**2))
        numpyro.sample("litres", dist.Normal(herd, sigma), obs=litres)

    return sampled
