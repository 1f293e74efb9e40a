"""Von Bertalanffy growth of trout in 10 lakes, each with its own final length and growth rate."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("rates", "funnel", ("k",), ("sd_k",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(303)
    lake, age = np.repeat(np.arange(10), 15), rng.integers(1, 11, 150)
    final, speed = rng.lognormal(np.log(55), 0.2, 10), rng.lognormal(np.log(0.3), 0.07, 10)
    length = rng.lognormal(np.log(final[lake] * (1 - np.exp(-speed[lake] * age))), 0.1)

    def sampled():
        mu_length = numpyro.sample("mu_length", dist.Normal(4, 0.5))
        sd_length = numpyro.sample("sd_length", dist.HalfNormal(0.5))
        mu_k = numpyro.sample("mu_k", dist.Normal(-1, 1))
        sd_k = numpyro.sample("sd_k", dist.HalfNormal(0.5))
        with numpyro.plate("lake", 10):
            l_inf = numpyro.sample("l_inf", dist.LogNormal(mu_length, sd_length))
            if "rates" in mended:
                z = numpyro.sample("z", dist.Normal())
                k = numpyro.deterministic("k", jnp.exp(mu_k + sd_k * z))
            else:
                k = numpyro.sample("k", dist.LogNormal(mu_k, sd_k))
        sigma = numpyro.sample("sigma", dist.HalfNormal(0.5))
        curve = l_inf[lake] * (1 - jnp.exp(-k[lake] * age))
        numpyro.sample("length", dist.LogNormal(jnp.log(curve), sigma), obs=length)

    return sampled
