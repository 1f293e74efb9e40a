"""A pump's efficiency from its flow and speed, by a neural network with four hidden units."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("units", "modes", ("w_in", "b_in", "w_out", "b_out"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(305)
    inputs = rng.uniform(-1.7, 1.7, (60, 2))
    efficiency = rng.normal(1 - 0.7 * (inputs[:, 0] - 0.5 * inputs[:, 1]) ** 2, 0.15)

    def network():
        w_in = numpyro.sample("w_in", dist.Normal().expand([2, 4]))
        b_in = numpyro.sample("b_in", dist.Normal().expand([4]))
        w_out = numpyro.sample("w_out", dist.Normal().expand([4]))
        b_out = numpyro.sample("b_out", dist.Normal())
        noise = numpyro.sample("noise", dist.HalfNormal(0.5))
        mean = jnp.tanh(inputs @ w_in + b_in) @ w_out + b_out
        numpyro.sample("efficiency", dist.Normal(mean, noise), obs=efficiency)

    return network
