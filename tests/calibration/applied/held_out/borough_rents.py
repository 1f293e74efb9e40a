"""Log rent on floor area in 16 boroughs, with a varying intercept and a varying slope."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("slopes", "funnel", ("slope",), ("sigma_slope",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(201)
    borough = np.repeat(np.arange(16), rng.integers(4, 20, 16))
    area = rng.normal(size=borough.size)
    rent = rng.normal(7, 0.3, 16)[borough] + rng.normal(0.25, 0.03, 16)[borough] * area
    rent += rng.normal(0, 0.2, borough.size)

    with pm.Model(coords={"borough": range(16)}) as rents:
        mu_level, sigma_level = pm.Normal("mu_level", 7, 2), pm.Exponential("sigma_level", 1)
        mu_slope, sigma_slope = pm.Normal("mu_slope", 0, 1), pm.Exponential("sigma_slope", 1)
        level = pm.Normal("level", mu_level, sigma_level, dims="borough")
        if "slopes" in mended:
            z = pm.Normal("z", dims="borough")
            slope = pm.Deterministic("slope", mu_slope + sigma_slope * z, dims="borough")
        else:
            slope = pm.Normal("slope", mu_slope, sigma_slope, dims="borough")
        mean = level[borough] + slope[borough] * area
        pm.Normal("log_rent", mean, pm.HalfNormal("sigma", 1), observed=rent)
    return rents
