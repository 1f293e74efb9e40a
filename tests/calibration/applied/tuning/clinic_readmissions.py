"""Readmissions at 25 small clinics, whose effects are non-centred from the start."""

import numpy as np

LIBRARY = "pymc"
FAULTS = []


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(109)
    discharged = rng.integers(15, 70, 25)
    readmitted = rng.binomial(discharged, 1 / (1 + np.exp(-rng.normal(-1.7, 0.3, 25))))

    with pm.Model() as clinics:
        mu, tau = pm.Normal("mu", -1.5, 1), pm.HalfNormal("tau", 0.5)
        effect = pm.Deterministic("effect", tau * pm.Normal("effect_raw", shape=25))
        pm.Deterministic("odds_ratio", pm.math.exp(effect))
        pm.Deterministic("worse_than_average", effect > 0)
        pm.Binomial("readmitted", discharged, logit_p=mu + effect, observed=readmitted)
    return clinics
