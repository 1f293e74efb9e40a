"""Log sales in 15 stores, each with its own intercept and its own effects of price and display: a
matrix of effects with a vector of scales."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("stores", "funnel", ("beta",), ("tau",))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(111)
    x = np.stack([np.ones((15, 10)), rng.normal(size=(15, 10)), rng.binomial(1, 0.4, (15, 10))], -1)
    truth = rng.normal([3, -0.6, 0.3], [0.4, 0.08, 0.1], (15, 3))
    sales = rng.normal((x * truth[:, None]).sum(-1), 0.5)

    def sampled():
        mu = numpyro.sample("mu", dist.Normal(0, 3).expand([3]))
        tau = numpyro.sample("tau", dist.HalfNormal(1).expand([3]))
        if "stores" in mended:
            z = numpyro.sample("z", dist.Normal().expand([15, 3]))
            beta = numpyro.deterministic("beta", mu + tau * z)
        else:
            beta = numpyro.sample("beta", dist.Normal(mu, tau).expand([15, 3]))
        sigma = numpyro.sample("sigma", dist.Exponential(1))
        numpyro.sample("sales", dist.Normal((x * beta[:, None]).sum(-1), sigma), obs=sales)

    return sampled
