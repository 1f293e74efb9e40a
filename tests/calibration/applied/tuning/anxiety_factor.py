"""A one-factor model of six standardised questionnaire items from 150 respondents."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("direction", "signs", ("loading", "anxiety"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(205)
    true = np.array([0.8, 0.7, -0.6, 0.65, 0.5, -0.55])
    answers = rng.normal(np.outer(rng.normal(size=150), true), np.sqrt(1 - true**2))
    with pm.Model() as built:
        if "direction" in mended:
            # Fix the first item's loading above 0, and start the others as their items are keyed.
            anchor = pm.LogNormal("anchor", 0, 0.5, shape=1)
            others = pm.Normal("others", shape=5, initval=np.sign(true[1:]))
            loading = pm.Deterministic("loading", pm.math.concatenate([anchor, others]))
        else:
            loading = pm.Normal("loading", shape=6)
        anxiety, noise = pm.Normal("anxiety", shape=150), pm.HalfNormal("noise", 1, shape=6)
        pm.Deterministic("communality", loading**2 / (loading**2 + noise**2))
        pm.Normal("answers", anxiety[:, None] * loading, noise, observed=answers)
    return built
