"""Months until 150 gym members leave: a Weibull regression with censoring at two years."""

import numpy as np

LIBRARY = "pymc"
FAULTS = []


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(211)
    traits = np.column_stack([rng.binomial(1, 0.4, 150), rng.normal(size=150)])
    months = np.minimum(np.exp(2.6 + traits @ [0.5, 0.2]) * rng.weibull(1.3, 150), 24)

    with pm.Model() as churn:
        intercept, beta = pm.Normal("intercept", 2.5, 1), pm.Normal("beta", 0, 0.5, shape=2)
        shape = pm.LogNormal("weibull_shape", 0, 0.4)
        lifetime = pm.Weibull.dist(shape, pm.math.exp(intercept + traits @ beta))
        pm.Censored("months", lifetime, lower=None, upper=24, observed=months)
        pm.Deterministic("hazard_ratio", pm.math.exp(-shape * beta))
    return churn
