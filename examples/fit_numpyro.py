"""Two variational fits of a regression by NumPyro, judged with no exact run.

wassdiag does not install NumPyro. Run: python examples/fit_numpyro.py
"""

import jax
import numpy as np
import numpyro.distributions as law
from numpyro import optim, sample
from numpyro.infer import SVI, Trace_ELBO, autoguide

import wassdiag

# The fits in examples/doses are of this model. Its data are simulated.
# The doses are far from zero, which ties the intercept to the slope.
RANDOM = np.random.default_rng(0)
DOSE = RANDOM.uniform(2, 5, 200)
RESPONSE = RANDOM.normal(1 + 0.5 * DOSE)


def model():
    intercept, slope = sample("intercept", law.Normal(0, 10)), sample("slope", law.Normal(0, 10))
    sigma = sample("sigma", law.HalfNormal(3))
    sample("response", law.Normal(intercept + slope * DOSE, sigma), obs=RESPONSE)


if __name__ == "__main__":
    for guide in autoguide.AutoNormal(model), autoguide.AutoMultivariateNormal(model):
        svi = SVI(model, guide, optim.Adam(lambda step: 0.05 / (1 + step / 200)), Trace_ELBO(8))
        result = svi.run(jax.random.key(0), 20_000, progress_bar=False)
        print(wassdiag.check(wassdiag.from_numpyro(svi, result)))
