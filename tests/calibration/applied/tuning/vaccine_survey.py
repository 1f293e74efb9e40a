"""Vaccine uptake among 700 respondents, with effects of age group and region."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [
    Fault("region", "funnel", ("a_region",), ("sd_region",)),
    Fault("age", "funnel", ("a_age",), ("sd_age",)),
]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(302)
    age, region = rng.integers(0, 5, 700), rng.integers(0, 20, 700)
    odds = np.exp(0.5 + np.linspace(-0.25, 0.25, 5)[age] + rng.normal(0, 0.2, 20)[region])
    vaccinated = rng.binomial(1, odds / (1 + odds))

    def effects(name, size):
        sd = numpyro.sample(f"sd_{name}", dist.HalfNormal(1))
        with numpyro.plate(name, size):
            if name in mended:
                z = numpyro.sample(f"z_{name}", dist.Normal())
                return numpyro.deterministic(f"a_{name}", sd * z)
            return numpyro.sample(f"a_{name}", dist.Normal(0, sd))

    def sampled():
        intercept = numpyro.sample("intercept", dist.Normal(0, 2))
        logits = intercept + effects("age", 5)[age] + effects("region", 20)[region]
        numpyro.sample("vaccinated", dist.Bernoulli(logits=logits), obs=vaccinated)

    return sampled
