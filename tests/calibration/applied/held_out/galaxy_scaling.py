"""Black hole mass on stellar velocity in 30 galaxies, with errors and intrinsic scatter."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("masses", "funnel", ("true_mass",), ("scatter",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(203)
    velocity, mass_error = rng.normal(0, 0.18, 30), rng.uniform(0.15, 0.45, 30)
    mass = rng.normal(rng.normal(8.2 + 4.4 * velocity, 0.2), mass_error)
    velocity = rng.normal(velocity, 0.03)

    with pm.Model() as relation:
        zero_point, slope = pm.Normal("zero_point", 8, 2), pm.Normal("slope", 0, 10)
        scatter = pm.HalfCauchy("scatter", 0.5)
        true_velocity = pm.Normal("true_velocity", 0, 0.3, shape=30)
        line = zero_point + slope * true_velocity
        if "masses" in mended:
            true_mass = pm.Deterministic("true_mass", line + scatter * pm.Normal("z", shape=30))
        else:
            true_mass = pm.Normal("true_mass", line, scatter)
        pm.Normal("velocity", true_velocity, 0.03, observed=velocity)
        pm.Normal("mass", true_mass, mass_error, observed=mass)
    return relation
