"""The position of a glacier's front, as a quadratic in the calendar year."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("year", "units", ("b0", "b1", "b2"))]

PROGRAM = """
data {
  int N;
  vector[N] year, front;
}
transformed data {
  vector[N] year_squared = square(year);
}
parameters {
  real b0, b1, b2;
  real<lower=0> sigma;
}
model {
  sigma ~ normal(0, 50);
  front ~ normal(b0 + b1 * year + b2 * year_squared, sigma);
}
"""


def model(mended):
    rng = np.random.default_rng(109)
    year = np.arange(1980.0, 2022)
    front = rng.normal(-6 * (year - 1980) - 0.15 * (year - 1980) ** 2, 18)
    if "year" in mended:
        year = (year - year.mean()) / year.std()
    return PROGRAM, {"N": 42, "year": year, "front": front}
