"""Stochastic volatility of 150 daily returns, with an autoregressive log variance. Its mean
is hardly measured where the persistence nears 1."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [
    Fault("path", "funnel", ("h", "volatility"), ("sigma",)),
    Fault("persistence", "curvature", ("phi", "mu")),
]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist
    from jax import lax

    rng = np.random.default_rng(115)
    truth = np.convolve(rng.normal(0, 0.2, 150), 0.93 ** np.arange(150))[:150] - 1
    returns = rng.normal(0, np.exp(truth / 2))

    def sampled():
        mu = numpyro.sample("mu", dist.Normal(0, 2))
        phi = numpyro.sample("phi", dist.Beta(20, 2))
        sigma = numpyro.sample("sigma", dist.HalfNormal(0.5))
        scale = jnp.full(150, sigma).at[0].divide(jnp.sqrt(1 - phi**2))
        if "path" in mended:
            shocks = scale * numpyro.sample("z", dist.Normal().expand([150]))
            _, path = lax.scan(lambda last, shock: (phi * last + shock,) * 2, 0.0, shocks)
            h = numpyro.deterministic("h", mu + path)
        else:
            h = numpyro.sample("h", dist.ImproperUniform(dist.constraints.real, (), (150,)))
            expected = jnp.append(mu, mu + phi * (h[:-1] - mu))
            numpyro.factor("ar", dist.Normal(expected, scale).log_prob(h).sum())
        volatility = numpyro.deterministic("volatility", jnp.exp(h / 2))
        numpyro.sample("returns", dist.Normal(0, volatility), obs=returns)

    return sampled
