"""Calcium signals of 12 neurons in 50 trials, as one shared latent drive and private noise."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("polarity", "signs", ("coupling", "drive"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(319)
    truth = rng.uniform(0.3, 1.1, 12)
    signal = rng.normal(np.outer(rng.normal(size=50), truth), 0.7)

    def population():
        if "polarity" in mended:
            # The drive is taken to be excitatory.
            coupling = numpyro.sample("coupling", dist.HalfNormal(1).expand([12]))
        else:
            coupling = numpyro.sample("coupling", dist.Normal().expand([12]))
        drive = numpyro.sample("drive", dist.Normal().expand([50]))
        noise = numpyro.sample("noise", dist.LogNormal(-0.3, 0.5).expand([12]))
        numpyro.sample("signal", dist.Normal(jnp.outer(drive, coupling), noise), obs=signal)

    return population
