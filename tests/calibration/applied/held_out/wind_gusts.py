"""Excesses of 45 storm gusts over a threshold, with a generalised Pareto likelihood."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("endpoint", "bound", ("xi", "scale"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(307)
    excess = 4 / 0.25 * (1 - rng.random(45) ** 0.25)

    def gusts():
        scale = numpyro.sample("scale", dist.HalfNormal(10))
        if "endpoint" in mended:
            allowed = dist.constraints.greater_than(-scale / excess.max())
            xi = numpyro.sample("xi", dist.ImproperUniform(allowed, (), ()))
            numpyro.factor("xi_prior", dist.Normal(0, 0.5).log_prob(xi))
        else:
            xi = numpyro.sample("xi", dist.Normal(0, 0.5))
        density = -jnp.log(scale) - (1 + 1 / xi) * jnp.log1p(xi * excess / scale)
        numpyro.factor("excess", density.sum())
        numpyro.deterministic("return_level", 25 + scale / xi * (150**xi - 1))

    return gusts
