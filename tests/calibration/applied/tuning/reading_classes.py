"""Gains in reading in 30 small classes, half of them tutored, with non-centred class effects."""

import numpy as np

LIBRARY = "pymc"
FAULTS = []


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(211)
    room = np.repeat(np.arange(30), 8)
    tutored = room % 2
    gain = rng.normal(0.3 * tutored + rng.normal(0, 0.35, 30)[room], 0.9)
    with pm.Model() as built:
        sd, sigma = pm.HalfNormal("sd_class", 0.5), pm.HalfNormal("sigma", 1)
        effect = pm.Deterministic("class_effect", sd * pm.Normal("z", shape=30))
        pm.Deterministic("icc", sd**2 / (sd**2 + sigma**2))
        mean = pm.Normal("intercept", 0, 1) + pm.Normal("tutoring", 0, 1) * tutored + effect[room]
        pm.Normal("gain", mean, sigma, observed=gain)
    return built
