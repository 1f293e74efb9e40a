"""Yields of 12 wheat varieties at 6 sites, with centred effects of variety, site and their
interaction. The varieties and the sites are measured well enough to stay centred."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("interaction", "funnel", ("gxe",), ("sd_gxe",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(105)
    means = 7 + rng.normal(0, 0.25, (12, 1)) + rng.normal(0, 1, 6) + rng.normal(0, 0.15, (12, 6))
    tonnes = rng.normal(means, 0.6, (2, 12, 6))

    def effects(name, shape, raw=False):
        sd = pm.HalfNormal(f"sd_{name}", 1)
        if raw:
            return pm.Deterministic(name, sd * pm.Normal(f"{name}_raw", shape=shape))
        return pm.Normal(name, 0, sd, shape=shape)

    with pm.Model() as trial:
        mu = pm.Normal("mu", 7, 2)
        variety = effects("variety", 12)
        site = effects("site", 6)
        gxe = effects("gxe", (12, 6), "interaction" in mended)
        sigma = pm.HalfNormal("sigma", 1)
        pm.Normal("tonnes", mu + variety[:, None] + site + gxe, sigma, observed=tonnes)
    return trial
