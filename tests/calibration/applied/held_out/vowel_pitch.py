"""Pitch of 24 speakers in stressed and unstressed vowels, with a centred mean per speaker."""

import numpy as np

LIBRARY = "numpyro"
FAULTS = []


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(311)
    stressed = rng.choice([-0.5, 0.5], (16, 24))
    semitones = rng.normal(rng.normal(10, 4, 24) + 1.5 * stressed, 1.4)

    def pitch():
        mu = numpyro.sample("mu", dist.Normal(10, 10))
        speaker_sd = numpyro.sample("speaker_sd", dist.HalfNormal(5))
        stress = numpyro.sample("stress", dist.Normal(0, 3))
        sigma = numpyro.sample("sigma", dist.HalfNormal(3))
        with numpyro.plate("speakers", 24):
            speaker = numpyro.sample("speaker", dist.Normal(mu, speaker_sd))
        numpyro.sample("semitones", dist.Normal(speaker + stress * stressed, sigma), obs=semitones)

    return pitch
