"""Clicks on 20 adverts, each shown tens of thousands of times, with non-centred effects."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("adverts", "reverse funnel", ("z",), ("tau",))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(116)
    shown = rng.integers(20_000, 90_000, 20)
    clicks = rng.binomial(shown, 1 / (1 + np.exp(-rng.normal(-3, 0.7, 20))))

    def sampled():
        mu = numpyro.sample("mu", dist.Normal(-3, 2))
        tau = numpyro.sample("tau", dist.HalfNormal(1))
        if "adverts" in mended:
            log_odds = numpyro.sample("log_odds", dist.Normal(mu, tau).expand([20]))
        else:
            log_odds = mu + tau * numpyro.sample("z", dist.Normal().expand([20]))
        numpyro.sample("clicks", dist.Binomial(shown, logits=log_odds), obs=clicks)

    return sampled
