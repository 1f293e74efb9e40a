"""How 250 commuters travel, as a softmax regression with coefficients for all three modes."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("reference", "ridge", ("alpha", "beta"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(207)
    traits = rng.normal(size=(250, 2))
    utility = [0.6, 0, -0.5] + traits @ [[0.5, 0.2, -1], [0.6, -0.3, 0]]
    choice = (utility + rng.gumbel(size=(250, 3))).argmax(axis=1)
    free = 2 if "reference" in mended else 3

    with pm.Model() as travel:
        alpha, beta = (
            pm.Normal("alpha", 0, 10, shape=free),
            pm.Normal("beta", 0, 10, shape=(2, free)),
        )
        score = alpha + traits @ beta
        if "reference" in mended:
            score = pm.math.concatenate([score, np.zeros((250, 1))], axis=1)
        pm.Categorical("choice", logit_p=score, observed=choice)
    return travel
