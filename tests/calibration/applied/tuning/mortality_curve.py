"""Deaths in 25 age bands, with a second-order random walk on the log rate and a gamma prior on
the walk's precision."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("smooth", "funnel", ("log_rate",), ("precision",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(114)
    band = np.arange(25)
    exposure = 4000 * np.exp(-0.06 * band)
    deaths = rng.poisson(exposure * np.exp(-6.3 + 0.15 * band + 0.15 * np.sin(band / 4)))

    def sampled():
        sd = numpyro.sample("precision", dist.Gamma(1, 5e-5)) ** -0.5
        level, slope = dist.Normal(-6, 2), dist.Normal(0, 0.5)
        if "smooth" in mended:
            bends = sd * numpyro.sample("z", dist.Normal().expand([23]))
            steps = jnp.append(numpyro.sample("slope", slope), bends).cumsum()
            curve = jnp.append(numpyro.sample("level", level), steps).cumsum()
            log_rate = numpyro.deterministic("log_rate", curve)
        else:
            log_rate = numpyro.sample(
                "log_rate", dist.ImproperUniform(dist.constraints.real, (), (25,))
            )
            numpyro.factor(
                "start", level.log_prob(log_rate[0]) + slope.log_prob(log_rate[1] - log_rate[0])
            )
            numpyro.factor("walk", dist.Normal(0, sd).log_prob(jnp.diff(log_rate, 2)).sum())
        numpyro.sample("deaths", dist.Poisson(exposure * jnp.exp(log_rate)), obs=deaths)

    return sampled
