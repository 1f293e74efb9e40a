"""Occupancy of 40 woods by 12 bat species, with community priors on presence and detection."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("canopy", "funnel", ("canopy",), ("canopy_sd",))]


def model(mended):
    import jax
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(302)
    cover = rng.normal(size=(40, 1))
    present = rng.logistic(rng.normal(0, 1, 12) + rng.normal(0.5, 0.3, 12) * cover) > 0
    nights = rng.binomial(4, present / (1 + np.exp(-rng.normal(-0.4, 0.5, 12))))

    def by_species(name):
        mean = numpyro.sample(f"{name}_mean", dist.Normal(0, 1.5))
        sd = numpyro.sample(f"{name}_sd", dist.HalfNormal(1.5))
        with numpyro.plate("species", 12):
            if name in mended:
                z = numpyro.sample(f"{name}_z", dist.Normal())
                return numpyro.deterministic(name, mean + sd * z)
            return numpyro.sample(name, dist.Normal(mean, sd))

    def community():
        psi = jax.nn.sigmoid(by_species("presence") + by_species("canopy") * cover)
        heard = jnp.exp(dist.Binomial(4, logits=by_species("detection")).log_prob(nights))
        numpyro.factor("surveys", jnp.log(psi * heard + (1 - psi) * (nights == 0)).sum())
        numpyro.deterministic("richness", psi.sum(axis=1).mean())

    return community
