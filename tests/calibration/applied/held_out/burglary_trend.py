"""Monthly burglaries in one town, with a random walk for the log rate and a yearly cycle."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("walk", "funnel", ("trend", "rate"), ("step_sd",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(202)
    winter = np.cos(2 * np.pi * np.arange(48) / 12)
    counts = rng.poisson(np.exp(2.6 + np.cumsum(rng.normal(0, 0.04, 48)) + 0.2 * winter))

    with pm.Model() as burglaries:
        step_sd = pm.HalfNormal("step_sd", 0.1)
        if "walk" in mended:
            steps = pm.math.concatenate([[0.0], step_sd * pm.Normal("z", shape=47)])
            walk = steps.cumsum()
            # The same prior on the first month, written in terms of the mean level.
            level = pm.Normal("level", 2.5 + walk.mean(), 1)
            trend = pm.Deterministic("trend", level + walk - walk.mean())
        else:
            start = pm.Normal.dist(2.5, 1)
            trend = pm.GaussianRandomWalk("trend", sigma=step_sd, init_dist=start, shape=48)
        rate = pm.Deterministic("rate", pm.math.exp(trend + pm.Normal("season", 0, 0.5) * winter))
        pm.Poisson("counts", rate, observed=counts)
    return burglaries
