"""Overdispersed crash counts at 150 road junctions, by traffic and by type of junction."""

import numpy as np

LIBRARY = "pymc"
FAULTS = []


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(210)
    traffic, roundabout = rng.normal(size=150), rng.integers(0, 2, 150)
    crashes = rng.poisson(np.exp(1.2 + 0.5 * traffic - 0.4 * roundabout) * rng.gamma(3, 1 / 3, 150))
    with pm.Model() as built:
        b_traffic, b_roundabout = pm.Normal("b_traffic", 0, 1), pm.Normal("b_roundabout", 0, 1)
        log_mean = pm.Normal("intercept", 0, 3) + b_traffic * traffic + b_roundabout * roundabout
        alpha = pm.Gamma("alpha", 2, 0.5)
        pm.NegativeBinomial("crashes", mu=pm.math.exp(log_mean), alpha=alpha, observed=crashes)
    return built
