"""Methane from a slow substrate over 12 days, with first-order approach to a final yield."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("plateau", "curvature", ("final_yield", "decay"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(206)
    day = np.arange(1.0, 13)
    methane = rng.normal(320 * (1 - np.exp(-0.04 * day)), 8)

    with pm.Model() as digester:
        final_yield, decay = pm.HalfCauchy("final_yield", 300), pm.HalfNormal("decay", 0.5)
        mean = final_yield * (1 - pm.math.exp(-decay * day))
        pm.Normal("methane", mean, pm.HalfNormal("sigma", 20), observed=methane)
    return digester
