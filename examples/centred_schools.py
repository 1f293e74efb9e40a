"""The eight-schools model in its centred form, whose funnel NUTS cannot explore.

It needs NumPyro, which wassdiag does not install: python examples/centred_schools.py
"""

from pathlib import Path

import jax
import numpy as np
import numpyro.distributions as law
from numpyro import plate, sample
from numpyro.infer import MCMC, NUTS

# The estimated effects of coaching and their standard errors (Rubin, 1981).
EFFECTS, ERRORS = np.array([[28, 8, -3, 7, -1, 1, 18, 12], [15, 10, 16, 11, 9, 11, 10, 18]], float)


def model():
    mu, tau = sample("mu", law.Normal(0, 5)), sample("tau", law.HalfCauchy(5))
    with plate("school", len(EFFECTS)):
        sample("effect", law.Normal(sample("theta", law.Normal(mu, tau)), ERRORS), obs=EFFECTS)


if __name__ == "__main__":
    mcmc = MCMC(
        NUTS(model), num_warmup=1000, num_samples=1000, num_chains=4, chain_method="sequential"
    )
    mcmc.run(jax.random.key(0), extra_fields=["energy", "num_steps"])
    path = Path(__file__).with_name("schools") / "centred.npz"
    np.savez_compressed(path, **mcmc.get_samples(True), **mcmc.get_extra_fields(True))
