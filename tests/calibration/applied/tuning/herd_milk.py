"""Daily milk yields of 50 cows in each of 12 herds, with non-centred herd means."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("herds", "reverse funnel", ("herd_offset", "herd_mean"), ("sd_herd",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(208)
    herd = np.repeat(np.arange(12), 50)
    litres = rng.normal(rng.normal(28, 5, 12)[herd], 3)
    with pm.Model() as built:
        mu, sd = pm.Normal("mu", 25, 10), pm.HalfNormal("sd_herd", 10)
        if "herds" in mended:
            mean = pm.Normal("herd_mean", mu, sd, shape=12)
        else:
            mean = pm.Deterministic("herd_mean", mu + sd * pm.Normal("herd_offset", shape=12))
        pm.Normal("litres", mean[herd], pm.HalfNormal("sigma", 5), observed=litres)
    return built
