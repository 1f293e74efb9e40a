"""A tracer's concentration in plasma after a bolus, as the sum of two exponential phases."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("phases", "labels", ("rate", "amount", "half_life"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(209)
    hours = np.array([0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24])
    measured = rng.lognormal(np.log(8 * np.exp(-1.5 * hours) + 2.5 * np.exp(-0.1 * hours)), 0.1)
    with pm.Model() as built:
        if "phases" in mended:
            order = {"transform": pm.distributions.transforms.ordered, "initval": [-2, 0]}
            log_rate = pm.Normal("log_rate", -1, 1.5, shape=2, **order)
            rate = pm.Deterministic("rate", pm.math.exp(log_rate))
        else:
            rate = pm.LogNormal("rate", -1, 1.5, shape=2)
        amount = pm.LogNormal("amount", 1.5, 1, shape=2)
        pm.Deterministic("half_life", np.log(2) / rate)
        pm.Deterministic("auc", (amount / rate).sum())
        curve = (amount * pm.math.exp(-rate * hours[:, None])).sum(axis=1)
        pm.LogNormal("measured", pm.math.log(curve), pm.HalfNormal("sigma", 0.3), observed=measured)
    return built
