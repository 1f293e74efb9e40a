"""Two variational fits of a regression by NumPyro, saved with the densities that `check` needs.

wassdiag does not install NumPyro. Run: python examples/fit_numpyro.py DIRECTORY
"""

import sys
from pathlib import Path

import jax
import numpy as np
import numpyro.distributions as law
from numpyro import handlers, optim, sample
from numpyro.infer import SVI, Trace_ELBO, autoguide
from numpyro.infer.util import log_density

# These are simulated. The doses are far from zero, which ties the intercept to the slope.
RANDOM = np.random.default_rng(0)
DOSE = RANDOM.uniform(2, 5, 200)
RESPONSE = RANDOM.normal(1 + 0.5 * DOSE)


def model():
    intercept, slope = sample("intercept", law.Normal(0, 10)), sample("slope", law.Normal(0, 10))
    sigma = sample("sigma", law.HalfNormal(3))
    sample("response", law.Normal(intercept + slope * DOSE, sigma), obs=RESPONSE)


def draws_with_densities(model, guide, params, *args, draws=1000, **kwargs):
    def draw(key):
        log_q, fitted = log_density(handlers.seed(guide, key), args, kwargs, params)
        log_p, sites = log_density(handlers.replay(model, fitted), args, kwargs, params)
        saved = (
            site
            for site in sites.values()
            if site["type"] in ("sample", "deterministic") and not site.get("is_observed")
        )
        values = {site["name"]: site["value"] for site in saved}
        return values | {"log_p__": log_p, "log_q__": log_q}

    return jax.vmap(draw)(jax.random.split(jax.random.key(1), draws))


if __name__ == "__main__":
    guides = {"mean_field": autoguide.AutoNormal, "full_rank": autoguide.AutoMultivariateNormal}
    for name, family in guides.items():
        guide, steps = family(model), optim.Adam(lambda step: 0.05 / (1 + step / 200))
        fit = SVI(model, guide, steps, Trace_ELBO(8)).run(
            jax.random.key(0), 20_000, progress_bar=False
        )
        np.savez(Path(sys.argv[1]) / name, **draws_with_densities(model, guide, fit.params))
