"""Weekly log sales of coffee in 15 stores, each with its own level and price elasticity."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("elasticities", "funnel", ("elasticity",), ("sd_elasticity",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(202)
    store, log_price = np.repeat(np.arange(15), 20), rng.normal(0, 0.15, 300)
    levels, slopes = rng.normal(5, 0.6, 15), rng.normal(-1.6, 0.25, 15)
    log_sales = rng.normal(levels[store] + slopes[store] * log_price, 0.3)
    with pm.Model() as built:
        mu_level, sd_level = pm.Normal("mu_level", 5, 2), pm.HalfNormal("sd_level", 1)
        level = pm.Normal("level", mu_level, sd_level, shape=15)
        mu, sd = pm.Normal("mu_elasticity", -1, 1), pm.HalfNormal("sd_elasticity", 1)
        if "elasticities" in mended:
            elasticity = pm.Deterministic("elasticity", mu + sd * pm.Normal("z", shape=15))
        else:
            elasticity = pm.Normal("elasticity", mu, sd, shape=15)
        expected = pm.Deterministic("expected", level[store] + elasticity[store] * log_price)
        pm.Normal("log_sales", expected, pm.HalfNormal("sigma", 1), observed=log_sales)
    return built
