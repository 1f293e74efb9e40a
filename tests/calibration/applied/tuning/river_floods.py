"""A generalised extreme value distribution for 45 annual peak levels of a river."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("support", "bound", ("shape", "location", "scale"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(307)
    peak = 4 + 0.7 * (rng.exponential(size=45) ** 0.2 - 1) / -0.2

    def sampled():
        location = numpyro.sample("location", dist.Normal(4, 2))
        scale = numpyro.sample("scale", dist.HalfNormal(2))
        prior = dist.Normal(0, 0.3)
        if "support" in mended:
            # These limits keep every peak inside the support.
            low = -scale / jnp.maximum(peak.max() - location, 1e-3)
            high = scale / jnp.maximum(location - peak.min(), 1e-3)
            shape = numpyro.sample("shape", dist.Uniform(low, high).mask(False))
            numpyro.factor("shape_prior", prior.log_prob(shape))
        else:
            shape = numpyro.sample("shape", prior)
        log_t = -jnp.log1p(shape * (peak - location) / scale) / shape
        numpyro.factor("peaks", ((shape + 1) * log_t - jnp.exp(log_t) - jnp.log(scale)).sum())
        growth = ((-np.log(0.99)) ** -shape - 1) / shape
        numpyro.deterministic("hundred_year_level", location + scale * growth)

    return sampled
