"""Crushing strength of concrete cubes, with batches nested in plants."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [
    Fault("batches", "funnel", ("batch_mean",), ("sd_batch",)),
    Fault("plants", "funnel", ("plant_mean",), ("sd_plant",)),
]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(204)
    plant, batch = np.repeat(np.arange(5), 4), np.repeat(np.arange(20), 3)
    strength = rng.normal(rng.normal(rng.normal(38, 1.2, 5)[plant], 1.2)[batch], 2.5)

    def level(fault, name, mean, sd, size):
        if fault in mended:
            return pm.Deterministic(name, mean + sd * pm.Normal(f"{name}_z", shape=size))
        return pm.Normal(name, mean, sd, shape=size)

    with pm.Model() as cubes:
        sd_plant, sd_batch = pm.HalfNormal("sd_plant", 5), pm.HalfNormal("sd_batch", 5)
        sd_cube = pm.HalfNormal("sd_cube", 5)
        plant_mean = level("plants", "plant_mean", pm.Normal("grand_mean", 40, 10), sd_plant, 5)
        batch_mean = level("batches", "batch_mean", plant_mean[plant], sd_batch, 20)
        pm.Normal("strength", batch_mean[batch], sd_cube, observed=strength)
        pm.Deterministic("total_sd", pm.math.sqrt(sd_plant**2 + sd_batch**2 + sd_cube**2))
    return cubes
