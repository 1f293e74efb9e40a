"""The track of a drifting buoy, as a smooth latent path seen through 80 noisy fixes."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("path", "reverse funnel", ("kick", "position"), ("kick_sd",))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(308)
    fixes = rng.normal(np.cumsum(0.5 + np.cumsum(rng.normal(0, 0.15, 80))), 0.3)

    def drift():
        start = numpyro.sample("start", dist.Normal(0, 2))
        speed = numpyro.sample("speed", dist.Normal(0, 1))
        kick_sd = numpyro.sample("kick_sd", dist.HalfNormal(0.5))
        fix_sd = numpyro.sample("fix_sd", dist.HalfNormal(1))
        if "path" in mended:
            anywhere = dist.ImproperUniform(dist.constraints.real, (), (80,))
            position = numpyro.sample("position", anywhere)
            change = jnp.diff(jnp.diff(position, prepend=start), prepend=speed)
            numpyro.factor("smoothness", dist.Normal(0, kick_sd).log_prob(change).sum())
        else:
            kick = numpyro.sample("kick", dist.Normal().expand([80]))
            position = start + jnp.cumsum(speed + kick_sd * jnp.cumsum(kick))
            numpyro.deterministic("position", position)
        numpyro.sample("fixes", dist.Normal(position, fix_sd), obs=fixes)

    return drift
