"""Weight gain of pigs, with an intercept and a vague effect for every diet and every barn."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("baseline", "ridge", ("intercept", "diet", "barn"))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(107)
    fed, housed = np.tile(np.arange(4), 18), np.repeat(np.arange(3), 24)
    gain = rng.normal(24 + np.array([0, 1.5, 2, -1])[fed] + np.array([0, 1, -0.5])[housed], 2)

    def effects(name, levels):
        if "baseline" in mended:
            return numpyro.sample(name, dist.ZeroSumNormal(100, (levels,)))
        return numpyro.sample(name, dist.Normal(0, 100).expand([levels]))

    def sampled():
        intercept = numpyro.sample("intercept", dist.Normal(0, 100))
        diet, barn = effects("diet", 4), effects("barn", 3)
        sigma = numpyro.sample("sigma", dist.HalfNormal(5))
        numpyro.deterministic("versus_control", diet[1:] - diet[0])
        numpyro.sample("gain", dist.Normal(intercept + diet[fed] + barn[housed], sigma), obs=gain)

    return sampled
