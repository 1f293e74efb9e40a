"""Two runs of 512 short chains by BlackJAX's ChEES, with too little warm-up and with enough.

wassdiag does not install BlackJAX. Run: python examples/many_chains.py DIRECTORY
"""

import sys
from pathlib import Path

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
import optax


def log_density(x):
    """Three independent normal variables, of which the last is far wider than the starts."""
    return -0.5 * jnp.sum((x / jnp.array([1.0, 2.0, 10.0])) ** 2)


def sample(path, warmup, starts=8, chains=512, draws=20):
    first, second, third = jax.random.split(jax.random.key(0), 3)
    points = jax.random.uniform(first, (starts, 3), minval=-2, maxval=2)
    points = points.repeat(chains // starts, axis=0)  # Neighbouring chains share a start.
    adaptation = blackjax.chees_adaptation(log_density, chains)
    (states, tuned), _ = adaptation.run(second, points, 0.1, optax.adam(0.025), warmup)
    step = jax.vmap(blackjax.dynamic_hmc(log_density, **tuned).step)

    def advance(states, key):
        states, info = step(jax.random.split(key, chains), states)
        return states, {"x": states.position, "is_divergent": info.is_divergent}

    _, saved = jax.lax.scan(advance, states, jax.random.split(third, draws))
    np.savez(path, **{name: one.swapaxes(0, 1) for name, one in saved.items()})


if __name__ == "__main__":
    directory = Path(sys.argv[1])
    directory.mkdir(parents=True, exist_ok=True)
    sample(directory / "warmup_20.npz", 20)
    sample(directory / "warmup_500.npz", 500)
