"""Log wages of 250 workers by schooling, with an intercept and a term for every sector."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("dummies", "ridge", ("intercept", "sector_effect"))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(207)
    sector, schooling = rng.integers(0, 4, 250), rng.normal(size=250)
    log_wage = rng.normal(np.array([2.6, 2.9, 2.7, 3.2])[sector] + 0.2 * schooling, 0.4)

    def sampled():
        intercept = 0 if "dummies" in mended else numpyro.sample("intercept", dist.Normal(0, 10))
        effect = numpyro.sample("sector_effect", dist.Normal(0, 10).expand([4]))
        slope = numpyro.sample("b_schooling", dist.Normal(0, 10))
        sigma = numpyro.sample("sigma", dist.HalfNormal(1))
        mean = intercept + effect[sector] + slope * schooling
        numpyro.sample("log_wage", dist.Normal(mean, sigma), obs=log_wage)

    return sampled
