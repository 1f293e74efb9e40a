"""Insurance claims of 30 fleets, whose relative risks are gamma with mean one. The rewrite takes
each risk from a standard normal, by the Wilson-Hilferty approximation."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("fleets", "funnel", ("risk", "premium"), ("shape", "cv"))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(112)
    years = rng.uniform(10, 80, 30)
    claims = rng.poisson(0.12 * years * rng.gamma(25, 1 / 25, 30))

    def sampled():
        rate = numpyro.sample("rate", dist.LogNormal(-2, 1))
        cv = numpyro.sample("cv", dist.HalfNormal(0.5))
        shape = numpyro.deterministic("shape", cv**-2)
        if "fleets" in mended:
            z = numpyro.sample("z", dist.Normal().expand([30]))
            risk = numpyro.deterministic("risk", (1 - cv**2 / 9 + z * cv / 3) ** 3)
        else:
            risk = numpyro.sample("risk", dist.Gamma(shape, shape).expand([30]))
        numpyro.deterministic("premium", 2400 * rate * risk)
        numpyro.sample("claims", dist.Poisson(rate * risk * years), obs=claims)

    return sampled
