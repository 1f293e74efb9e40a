"""A consensus value from nine laboratories' measurements, allowing for unreported scatter."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("laboratories", "funnel", ("lab_value",), ("dark_uncertainty",))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(204)
    error = rng.uniform(0.5, 2.5, 9)
    reported = rng.normal(rng.normal(879, 0.7, 9), error)
    with pm.Model() as built:
        consensus, scatter = pm.Normal("consensus", 880, 10), pm.HalfCauchy("dark_uncertainty", 2)
        if "laboratories" in mended:
            value = pm.Deterministic("lab_value", consensus + scatter * pm.Normal("z", shape=9))
        else:
            value = pm.Normal("lab_value", consensus, scatter, shape=9)
        pm.Normal("reported", value, error, observed=reported)
    return built
