"""Half a year of weekly sales, as a baseline and a saturating response to advertising."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("saturation", "curvature", ("max_lift", "half_spend", "steepness", "baseline"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(212)
    spend = rng.gamma(6, 1 / 6, 26)
    sales = rng.normal(2 + 1.5 * spend / (0.8 + spend), 0.12)
    with pm.Model() as built:
        half, steepness = pm.HalfNormal("half_spend", 2), pm.Gamma("steepness", 2, 1)
        lift = pm.HalfNormal("max_lift", 3) / (1 + (half / spend) ** steepness)
        pm.Deterministic("return_on_spend", lift.sum() / spend.sum())
        mean = pm.Normal("baseline", 2, 2) + lift
        pm.Normal("sales", mean, pm.HalfNormal("sigma", 1), observed=sales)
    return built
