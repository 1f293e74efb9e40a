"""A variable star's frequency, from 30 observations at night. Its daily alias is a minor mode."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("alias", "modes", ("frequency", "a", "b"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(119)
    day = rng.integers(-3, 4, 30) + rng.uniform(-0.15, 0.15, 30)
    magnitude = rng.normal(0.3 * np.sin(2 * np.pi * 0.27 * day + 0.6), 0.15)

    def sampled():
        frequency = numpyro.sample("frequency", dist.Uniform(0.05, 1))
        a, b = numpyro.sample("a", dist.Normal(0, 0.5)), numpyro.sample("b", dist.Normal(0, 0.5))
        sigma = numpyro.sample("sigma", dist.HalfNormal(0.3))
        phase = 2 * np.pi * frequency * day
        curve = a * jnp.sin(phase) + b * jnp.cos(phase)
        numpyro.sample("magnitude", dist.Normal(curve, sigma), obs=magnitude)

    return sampled
