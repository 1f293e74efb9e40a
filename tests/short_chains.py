"""Many short AR(1) chains on a standard normal law, after a warm-up of known length."""

from typing import NamedTuple

import numpy as np

from tests.processes import autoregressive

# The mean and the sd of the starting points.
STARTS = {"shifted": (3, 1), "far": (30, 1), "narrow": (0, 0.1), "wide": (0, 4)}


class Setting(NamedTuple):
    chains: int
    draws: int
    superchains: int | None
    # Each variable's lag-one correlation.
    correlations: np.ndarray
    start: str = "wide"
    warmup: int = 10**6

    def simulate(self, rng):
        width, groups = len(self.correlations), self.superchains or self.chains
        mean, sd = STARTS[self.start]
        starts = rng.normal(mean, sd, (groups, width)).repeat(self.chains // groups, axis=0)
        values = np.dstack(
            [autoregressive(rng, self.chains, self.draws, 1, one) for one in self.correlations]
        )
        kept = self.correlations**self.warmup
        first = kept * starts + np.sqrt(1 - kept**2) * values[:, 0]
        decay = self.correlations ** np.arange(self.draws)[:, None]
        values += (first - values[:, 0])[:, None] * decay
        values[:, 0] = first  # Rounding must not part the chains of one start.
        return values


def error_in_sd(values):
    """The largest error of any variable's mean or sd."""
    return np.abs([values.mean(axis=(0, 1)), values.std(axis=(0, 1)) - 1]).max()


def _shape(rng, most_values, draws):
    while True:
        superchains = int(rng.choice([4, 8, 16, 32])) if draws or rng.random() < 0.5 else None
        least = 2 if superchains else 10
        length = draws or int(np.exp(rng.uniform(np.log(least), np.log(201))))
        chains, width = 64 << int(rng.integers(7)), int(rng.choice([1, 3, 10, 30]))
        if chains * length * width <= most_values:
            return chains, length, superchains, width


def converged(rng, most_values=1e6, draws=None):
    """A setting whose chains keep a correlation of under a half from first draw to last."""
    chains, length, superchains, width = _shape(rng, most_values, draws)
    slowest = rng.uniform(0, 0.5) ** (1 / max(length - 1, 1))
    correlations = slowest ** np.r_[1, rng.uniform(1, 3, width - 1)]
    return Setting(chains, length, superchains, correlations)


def unconverged(rng, most_values=1e6, draws=None, starts=tuple(STARTS)):
    """A setting, with its draws, in which some mean or sd is between 0.4 and 3 sd off."""
    while True:
        chains, length, superchains, width = _shape(rng, most_values, draws)
        time = length * np.exp(rng.uniform(np.log(0.3), np.log(30)))
        correlations = np.exp(-np.r_[1, rng.uniform(1, 10, width - 1)] / time)
        start, warmup = str(rng.choice(starts)), int(time * rng.uniform(0, 2) ** 2) + 1
        setting = Setting(chains, length, superchains, correlations, start, warmup)
        if 0.4 < error_in_sd(values := setting.simulate(rng)) < 3:
            return setting, values
