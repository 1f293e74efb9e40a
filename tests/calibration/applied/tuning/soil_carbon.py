"""A latent Gaussian field of soil carbon at 18 cores along a transect."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [
    Fault("field", "funnel", ("field",), ("amplitude", "lengthscale")),
]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(304)
    km = np.sort(rng.uniform(0, 10, 18))
    distance = np.abs(km[:, None] - km)
    carbon = rng.normal(3 + 0.35 * np.sin(km / 1.3), 0.4)

    def sampled():
        mean = numpyro.sample("mean", dist.Normal(3, 2))
        amplitude = numpyro.sample("amplitude", dist.HalfNormal(1))
        lengthscale = numpyro.sample("lengthscale", dist.InverseGamma(5, 10))
        noise = numpyro.sample("noise", dist.HalfNormal(1))
        root = amplitude * jnp.linalg.cholesky(jnp.exp(-distance / lengthscale))
        if "field" in mended:
            z = numpyro.sample("z", dist.Normal().expand([18]))
            field = numpyro.deterministic("field", root @ z)
        else:
            field = numpyro.sample("field", dist.MultivariateNormal(jnp.zeros(18), scale_tril=root))
        numpyro.sample("carbon", dist.Normal(mean + field, noise), obs=carbon)

    return sampled
