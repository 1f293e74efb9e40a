"""A rooftop array's power from irradiance, as area times efficiency with a loss to heat."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("product", "ridge", ("area", "efficiency"))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(306)
    sun = rng.uniform(0.1, 1, 100)
    heat = rng.normal(30 * sun - 10, 5)
    power = rng.normal(26 * 0.19 * sun * (1 - 0.004 * heat), 0.03)

    def array():
        area = 26 if "product" in mended else numpyro.sample("area", dist.LogNormal(3, 1))
        efficiency = numpyro.sample("efficiency", dist.Beta(2, 6))
        heat_loss = numpyro.sample("heat_loss", dist.Normal(0, 0.01))
        noise = numpyro.sample("noise", dist.HalfNormal(0.5))
        rating = numpyro.deterministic("rating", area * efficiency)
        numpyro.sample(
            "power", dist.Normal(rating * sun * (1 - heat_loss * heat), noise), obs=power
        )

    return array
