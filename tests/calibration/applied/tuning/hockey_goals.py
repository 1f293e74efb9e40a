"""Goals in one round robin of 14 hockey teams, with an attack and a defence for each team."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [
    Fault("defence", "funnel", ("defence",), ("sd_defence",)),
    Fault("attack", "funnel", ("attack",), ("sd_attack",)),
]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(201)
    home, away = rng.permuted(np.triu_indices(14, 1), axis=0)
    scoring, saving = rng.normal(0, 0.18, 14), rng.normal(0, 0.12, 14)
    home_goals = rng.poisson(np.exp(1.05 + scoring[home] - saving[away]))
    away_goals = rng.poisson(np.exp(0.9 + scoring[away] - saving[home]))

    def strength(name):
        sd = pm.HalfNormal(f"sd_{name}", 1)
        if name in mended:
            return pm.Deterministic(name, sd * pm.Normal(f"z_{name}", dims="team"), dims="team")
        return pm.Normal(name, 0, sd, dims="team")

    with pm.Model(coords={"team": list("ABCDEFGHIJKLMN")}) as built:
        intercept, advantage = pm.Normal("intercept", 1, 1), pm.Normal("advantage", 0, 0.5)
        attack, defence = strength("attack"), strength("defence")
        at_home = pm.math.exp(intercept + advantage + attack[home] - defence[away])
        visiting = pm.math.exp(intercept + attack[away] - defence[home])
        pm.Poisson("home_goals", at_home, observed=home_goals)
        pm.Poisson("away_goals", visiting, observed=away_goals)
    return built
