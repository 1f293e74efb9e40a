"""A Rasch model of 80 pupils' answers to 20 algebra questions, with centred abilities."""

import numpy as np

LIBRARY = "numpyro"
FAULTS = []


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(311)
    odds = np.exp(rng.normal(0, 1.2, (80, 1)) - rng.normal(0, 1, 20))
    correct = rng.binomial(1, odds / (1 + odds))

    def sampled():
        sd_ability = numpyro.sample("sd_ability", dist.HalfNormal(2))
        ability = numpyro.sample("ability", dist.Normal(0, sd_ability).expand([80]))
        difficulty = numpyro.sample("difficulty", dist.Normal(0, 1.5).expand([20]))
        numpyro.sample("correct", dist.Bernoulli(logits=ability[:, None] - difficulty), obs=correct)

    return sampled
