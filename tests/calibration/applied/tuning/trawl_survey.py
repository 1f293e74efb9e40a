"""Survey catches as catchability times a declining stock. Only the product of the catchability and
the first stock is measured."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("catchability", "ridge", ("q", "stock"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(120)
    year, hours = np.arange(20), rng.uniform(20, 40, 20)
    catch = rng.poisson(0.004 * 5000 * hours * np.exp(-0.04 * year))

    def sampled():
        q = 0.004 if "catchability" in mended else numpyro.sample("q", dist.LogNormal(-5, 2))
        stock = numpyro.sample("stock", dist.LogNormal(8, 2))
        trend = numpyro.sample("trend", dist.Normal(0, 0.1))
        numpyro.sample("catch", dist.Poisson(q * stock * hours * jnp.exp(trend * year)), obs=catch)

    return sampled
