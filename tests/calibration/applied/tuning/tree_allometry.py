"""The mass of 60 trees as a power of their diameter. The intercept and the exponent are strongly
correlated, which does no harm."""

import numpy as np

LIBRARY = "pymc"
FAULTS = []


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(124)
    diameter = rng.lognormal(3, 0.6, 60)
    mass = rng.lognormal(-2.1 + 2.4 * np.log(diameter), 0.3)

    with pm.Model() as trees:
        log_a, b = pm.Normal("log_a", 0, 5), pm.Normal("b", 2, 1)
        sigma = pm.Exponential("sigma", 1)
        pm.Deterministic("mass_at_50cm", pm.math.exp(log_a + b * np.log(50) + sigma**2 / 2))
        pm.LogNormal("mass", log_a + b * np.log(diameter), sigma, observed=mass)
    return trees
