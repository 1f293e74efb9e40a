"""National wheat yields over 40 harvests, with a quadratic trend in the year, and rainfall."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("predictors", "units", ("intercept", "b_year", "b_year2", "b_rain"))]


def model(mended):
    rng = np.random.default_rng(106)
    year, rain = np.arange(1981, 2021), rng.normal(650, 90, 40)
    since = year - 1981
    harvest = rng.normal(4.5 + 0.12 * since - 0.0015 * since**2 + 0.001 * rain, 0.35)
    if "predictors" in mended:
        year, rain = ((x - x.mean()) / x.std() for x in (year, rain))
    program = """
data {
  int N;
  vector[N] year, rain, harvest;
}
parameters {
  real intercept, b_year, b_year2, b_rain;
  real<lower=0> sigma;
}
model {
  sigma ~ exponential(1);
  harvest ~ normal(intercept + b_year * year + b_year2 * square(year) + b_rain * rain, sigma);
}
"""
    return program, {"N": 40, "year": year, "rain": rain, "harvest": harvest}
