"""A Rasch model of 80 pupils' answers to 20 algebra questions, with centred abilities."""

import numpy as np

LIBRARY = "pymc"
FAULTS = []


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(311)
    odds = np.exp(rng.normal(0, 1.2, (80, 1)) - rng.normal(0, 1, 20))
    correct = rng.binomial(1, odds / (1 + odds))
    with pm.Model() as built:
        ability = pm.Normal("ability", 0, pm.HalfNormal("sd_ability", 2), shape=80)
        difficulty = pm.Normal("difficulty", 0, 1.5, shape=20)
        pm.Bernoulli("correct", logit_p=ability[:, None] - difficulty, observed=correct)
    return built
