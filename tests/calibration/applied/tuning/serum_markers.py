"""A horseshoe regression of blood pressure on 25 serum markers in 60 patients."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("coefficients", "funnel", ("beta",), ("tau", "lam"))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(203)
    markers = rng.normal(size=(60, 25))
    pressure = rng.normal(markers[:, [2, 9, 17]] @ [0.7, -0.5, 0.3], 1)

    def sampled():
        tau = numpyro.sample("tau", dist.HalfCauchy(0.1))
        with numpyro.plate("marker", 25):
            lam = numpyro.sample("lam", dist.HalfCauchy(1))
            if "coefficients" in mended:
                z = numpyro.sample("z", dist.Normal())
                beta = numpyro.deterministic("beta", tau * lam * z)
            else:
                beta = numpyro.sample("beta", dist.Normal(0, tau * lam))
        mean = numpyro.sample("intercept", dist.Normal(0, 1)) + markers @ beta
        sigma = numpyro.sample("sigma", dist.HalfNormal(2))
        numpyro.sample("pressure", dist.Normal(mean, sigma), obs=pressure)

    return sampled
