"""A circular orbit of unknown period, fitted to 30 radial velocities of a star."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("aliases", "modes", ("period", "phase", "amplitude", "jitter", "systemic"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(206)
    day = np.sort(rng.uniform(0, 120, 30))
    velocity = rng.normal(3 + 14 * np.sin(2 * np.pi * day / 11.3 + 2.2), 3.5)

    def sampled():
        period = numpyro.sample("period", dist.LogNormal(np.log(12), 0.7))
        phase = numpyro.sample("phase", dist.Uniform(0, 2 * np.pi))
        amplitude = numpyro.sample("amplitude", dist.HalfNormal(20))
        jitter = numpyro.sample("jitter", dist.HalfNormal(5))
        systemic = numpyro.sample("systemic", dist.Normal(0, 10))
        mean = systemic + amplitude * jnp.sin(2 * np.pi * day / period + phase)
        numpyro.sample("velocity", dist.Normal(mean, jnp.hypot(3, jitter)), obs=velocity)

    return sampled
