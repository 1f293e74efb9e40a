"""A circular orbit of unknown period, fitted to 30 radial velocities of a star."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("aliases", "modes", ("period", "phase", "amplitude", "jitter", "systemic"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(206)
    day = np.sort(rng.uniform(0, 120, 30))
    velocity = rng.normal(3 + 14 * np.sin(2 * np.pi * day / 11.3 + 2.2), 3.5)
    with pm.Model() as built:
        period, phase = pm.LogNormal("period", np.log(12), 0.7), pm.Uniform("phase", 0, 2 * np.pi)
        amplitude, jitter = pm.HalfNormal("amplitude", 20), pm.HalfNormal("jitter", 5)
        wobble = amplitude * pm.math.sin(2 * np.pi * day / period + phase)
        mean = pm.Normal("systemic", 0, 10) + wobble
        pm.Normal("velocity", mean, pm.math.sqrt(3**2 + jitter**2), observed=velocity)
    return built
