"""Protein in grain, regressed on standardised absorbances at 30 neighbouring wavelengths, which are
very nearly collinear."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "numpyro"
FAULTS = [Fault("collinear", "slow", ("beta",))]


def model(mended):
    import numpyro
    import numpyro.distributions as dist

    rng = np.random.default_rng(122)
    peaks = np.exp(-(((np.arange(30) - np.array([[4], [15], [24]])) / 9) ** 2))
    amounts = rng.normal(size=(60, 3))
    spectra = rng.normal(amounts @ peaks, 0.001)
    spectra = (spectra - spectra.mean(0)) / spectra.std(0)
    protein = rng.normal(12 + 1.5 * amounts[:, 1], 0.15)

    def sampled():
        alpha = numpyro.sample("alpha", dist.Normal(12, 5))
        beta = numpyro.sample("beta", dist.Normal(0, 10).expand([30]))
        sigma = numpyro.sample("sigma", dist.Exponential(1))
        numpyro.sample("protein", dist.Normal(alpha + spectra @ beta, sigma), obs=protein)

    return sampled
