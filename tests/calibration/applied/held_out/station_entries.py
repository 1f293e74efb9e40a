"""A fortnight of gate counts at 20 metro stations, with non-centred station effects."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("stations", "reverse funnel", ("z", "log_rate"), ("spread",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(304)
    weekend = (np.arange(14) % 7 > 4)[:, None] * 1.0
    entries = rng.poisson(np.exp(rng.normal(5, 0.8, 20) - 0.4 * weekend))

    def ridership():
        mu = numpyro.sample("mu", dist.Normal(5, 2))
        spread = numpyro.sample("spread", dist.HalfNormal(1))
        b_weekend = numpyro.sample("b_weekend", dist.Normal(0, 1))
        with numpyro.plate("stations", 20):
            if "stations" in mended:
                log_rate = numpyro.sample("log_rate", dist.Normal(mu, spread))
            else:
                z = numpyro.sample("z", dist.Normal())
                log_rate = numpyro.deterministic("log_rate", mu + spread * z)
        rate = jnp.exp(log_rate + b_weekend * weekend)
        numpyro.sample("entries", dist.Poisson(rate), obs=entries)

    return ridership
