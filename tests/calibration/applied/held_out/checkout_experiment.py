"""Conversions in both arms of a web experiment in 10 markets, with a pooled lift."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("lifts", "funnel", ("lift", "odds_ratio"), ("lift_sd",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(205)
    visitors, arm = rng.integers(500, 6000, 10), np.array([[0], [1]])
    odds = np.exp(rng.normal(-3, 0.4, 10) + arm * rng.normal(0.08, 0.05, 10))
    orders = rng.binomial(visitors, odds / (1 + odds))

    with pm.Model() as experiment:
        baseline = pm.Normal("baseline", -3, 1, shape=10)
        lift_mean, lift_sd = pm.Normal("lift_mean", 0, 0.3), pm.HalfNormal("lift_sd", 0.2)
        if "lifts" in mended:
            lift = pm.Deterministic("lift", lift_mean + lift_sd * pm.Normal("z", shape=10))
        else:
            lift = pm.Normal("lift", lift_mean, lift_sd, shape=10)
        pm.Deterministic("odds_ratio", pm.math.exp(lift))
        pm.Binomial("orders", visitors, logit_p=baseline + arm * lift, observed=orders)
    return experiment
