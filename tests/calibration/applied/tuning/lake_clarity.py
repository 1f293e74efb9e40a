"""Forty-five summers of a lake's Secchi depth, as a random walk that is seen with noise."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("walk", "funnel", ("level",), ("sigma_level",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(106)
    depth = rng.normal(5 + rng.normal(0, 0.1, 45).cumsum(), 0.5)

    with pm.Model() as lake:
        sigma_level, sigma_obs = pm.HalfNormal("sigma_level", 0.5), pm.HalfNormal("sigma_obs", 1)
        if "walk" in mended:
            steps = sigma_level * pm.Normal("z", shape=44)
            first = pm.Normal("first", 5, 2, shape=1)
            level = pm.Deterministic("level", pm.math.concatenate([first, steps]).cumsum())
        else:
            start = pm.Normal.dist(5, 2)
            level = pm.GaussianRandomWalk("level", sigma=sigma_level, init_dist=start, shape=45)
        pm.Deterministic("change", level[-1] - level[0])
        pm.Normal("depth", level, sigma_obs, observed=depth)
    return lake
