"""One factor behind six questionnaire items, one reversed. The scores are integrated out."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("direction", "signs", ("loading",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(118)
    truth = np.array([0.8, 0.7, 0.6, -0.6, 0.5, 0.7])
    answers = rng.normal(rng.normal(size=(150, 1)) * truth, np.sqrt(1 - truth**2))

    def sampled():
        if "direction" in mended:
            # Each item's sign is fixed by its wording. With only one fixed, a chain can stick at 0.
            size = numpyro.sample("size", dist.HalfNormal().expand([6]))
            loading = numpyro.deterministic("loading", size * np.array([1, 1, 1, -1, 1, 1]))
        else:
            loading = numpyro.sample("loading", dist.Normal().expand([6]))
        psi = numpyro.sample("psi", dist.HalfNormal(1).expand([6]))
        numpyro.deterministic("communality", loading**2 / (loading**2 + psi**2))
        covariance = jnp.outer(loading, loading) + jnp.diag(psi**2)
        numpyro.sample("answers", dist.MultivariateNormal(np.zeros(6), covariance), obs=answers)

    return sampled
