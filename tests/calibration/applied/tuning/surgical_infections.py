"""Wound infections in 25 hospitals, with a gamma prior on the precision of their log odds."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("hospitals", "funnel", ("log_odds", "risk"), ("precision", "sd_hospital"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(305)
    operations = rng.integers(30, 300, 25)
    infections = rng.binomial(operations, 1 / (1 + np.exp(-rng.normal(-3.2, 0.25, 25))))
    with pm.Model() as built:
        mu, precision = pm.Normal("mu", 0, 10), pm.Gamma("precision", 0.001, 0.001)
        sd = pm.Deterministic("sd_hospital", precision**-0.5)
        if "hospitals" in mended:
            log_odds = pm.Deterministic("log_odds", mu + sd * pm.Normal("z", shape=25))
        else:
            log_odds = pm.Normal("log_odds", mu, sd, shape=25)
        risk = pm.Deterministic("risk", pm.math.invlogit(log_odds))
        pm.Binomial("infections", operations, risk, observed=infections)
    return built
