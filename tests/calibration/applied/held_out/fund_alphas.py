"""Three years of monthly returns of 25 funds, with a pooled skill and a market exposure each."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("skill", "funnel", ("alpha", "annual_alpha"), ("alpha_sd",))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(303)
    market = rng.normal(0.6, 4, (36, 1))
    returns = rng.normal(-0.05, 0.12, 25) + rng.normal(1, 0.2, 25) * market
    returns += 1.2 * rng.standard_t(5, (36, 25))

    def funds():
        alpha_mean = numpyro.sample("alpha_mean", dist.Normal(0, 0.5))
        alpha_sd = numpyro.sample("alpha_sd", dist.HalfCauchy(0.5))
        noise = numpyro.sample("noise", dist.HalfNormal(3))
        with numpyro.plate("funds", 25):
            if "skill" in mended:
                z = numpyro.sample("z", dist.Normal())
                alpha = numpyro.deterministic("alpha", alpha_mean + alpha_sd * z)
            else:
                alpha = numpyro.sample("alpha", dist.Normal(alpha_mean, alpha_sd))
            beta = numpyro.sample("beta", dist.Normal(1, 0.5))
        numpyro.deterministic("annual_alpha", 12 * alpha)
        numpyro.sample("returns", dist.StudentT(5, alpha + beta * market, noise), obs=returns)

    return funds
