"""A seal's dives per hour, as a hidden Markov model with two states of behaviour."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("states", "labels", ("rate", "stay", "bout_hours"))]


def model(mended):
    import jax.numpy as jnp
    import numpyro
    import numpyro.distributions as dist
    from jax import lax, nn

    rng = np.random.default_rng(117)
    state = [0]
    for _ in range(119):
        state.append(state[-1] if rng.uniform() < (0.92, 0.8)[state[-1]] else 1 - state[-1])
    dives = rng.poisson(np.array([2, 9])[state])

    def sampled():
        if "states" in mended:
            ordered = dist.ImproperUniform(dist.constraints.positive_ordered_vector, (), (2,))
            rate = numpyro.sample("rate", ordered)
            numpyro.factor("prior", dist.LogNormal(1.5, 1).log_prob(rate).sum())
        else:
            rate = numpyro.sample("rate", dist.LogNormal(1.5, 1).expand([2]))
        stay = numpyro.sample("stay", dist.Beta(4, 1).expand([2]))
        numpyro.deterministic("bout_hours", 1 / (1 - stay))
        moves = jnp.log(jnp.array([[stay[0], 1 - stay[0]], [1 - stay[1], stay[1]]]))
        seen = dist.Poisson(rate).log_prob(dives[:, None])

        def forward(last, now):
            return nn.logsumexp(last[:, None] + moves, 0) + now, None

        last, _ = lax.scan(forward, seen[0] + np.log(0.5), seen[1:])
        numpyro.factor("dives", nn.logsumexp(last))

    return sampled
