"""A four-parameter logistic curve for weed biomass, at doses that stop short of the full effect."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("plateau", "curvature", ("ed50", "hill", "bottom"))]


def model(mended):
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(309)
    dose = np.repeat([0.1, 0.3, 1, 3, 10], 4)
    biomass = rng.normal(1 + 9 / (1 + (dose / 7) ** 1.5), 0.8)

    def sampled():
        top = numpyro.sample("top", dist.Normal(10, 5))
        bottom = numpyro.sample("bottom", dist.Normal(0, 10))
        ed50 = numpyro.sample("ed50", dist.LogNormal(1, 2))
        hill = numpyro.sample("hill", dist.HalfCauchy(2))
        sigma = numpyro.sample("sigma", dist.HalfNormal(2))
        curve = bottom + (top - bottom) * jax.nn.sigmoid(hill * jnp.log(ed50 / dose))
        numpyro.sample("biomass", dist.Normal(curve, sigma), obs=biomass)

    return sampled
