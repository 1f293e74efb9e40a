"""A struck beam's acceleration over three seconds, as a damped sinusoid of unknown frequency."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "pymc"
FAULTS = [Fault("frequencies", "modes", ("frequency", "phase", "amplitude", "decay", "sigma"))]


def model(mended):
    import pymc as pm

    rng = np.random.default_rng(212)
    seconds = np.arange(0, 3, 0.025)
    measured = rng.normal(2 * np.exp(-0.5 * seconds) * np.cos(2 * np.pi * 4.2 * seconds + 0.6), 0.3)
    with pm.Model() as built:
        frequency, phase = pm.Uniform("frequency", 1, 10), pm.Uniform("phase", -np.pi, np.pi)
        envelope = pm.HalfNormal("amplitude", 3) * pm.math.exp(-pm.HalfNormal("decay", 1) * seconds)
        signal = envelope * pm.math.cos(2 * np.pi * frequency * seconds + phase)
        pm.Normal("measured", signal, pm.HalfNormal("sigma", 1), observed=measured)
    return built
