"""A sigmoid Emax curve for a dose-finding trial whose doses stop short of the plateau."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("plateau", "curvature", ("emax", "ed50", "hill"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(108)
    dose = np.repeat([2.5, 5, 10, 20, 40], 8)
    response = rng.normal(2 + 14 * dose / (30 + dose), 2)

    with pm.Model() as trial:
        e0, emax = pm.Normal("e0", 0, 10), pm.Normal("emax", 0, 50)
        ed50, hill = pm.HalfCauchy("ed50", 25), pm.LogNormal("hill", 0, 1)
        mean = e0 + emax * pm.math.sigmoid(hill * pm.math.log(dose / ed50))
        pm.Normal("response", mean, pm.HalfNormal("sigma", 5), observed=response)
    return trial
