"""Survival in 40 small litters, with a random effect for each."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("effects", "funnel", ("effect",), ("tau",))]


def model(mended):
    import numpyro
    import numpyro.distributions as law

    rng = np.random.default_rng(1)
    size = rng.integers(4, 12, 40)
    alive = rng.binomial(size, 1 / (1 + np.exp(-rng.normal(1, 0.25, 40))))

    def sampled():
        mu, tau = numpyro.sample("mu", law.Normal(0, 2)), numpyro.sample("tau", law.HalfNormal(1))
        if "effects" in mended:
            z = numpyro.sample("z", law.Normal(np.zeros(40), 1))
            effect = numpyro.deterministic("effect", mu + tau * z)
        else:
            effect = numpyro.sample("effect", law.Normal(mu, tau).expand([40]))
        numpyro.sample("alive", law.Binomial(size, logits=effect), obs=alive)

    return sampled
