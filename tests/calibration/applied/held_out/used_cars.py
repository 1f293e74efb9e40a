"""Log price of 120 used cars on the model year, the mileage and the engine size."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("predictors", "units", ("intercept", "b_year", "b_mileage", "b_engine"))]

PROGRAM = """
data {
  int N;
  vector[N] year, mileage, engine, log_price;
}
parameters {
  real intercept, b_year, b_mileage, b_engine;
  real<lower=0> sigma;
}
model {
  intercept ~ normal(0, 1000);
  [b_year, b_mileage, b_engine] ~ normal(0, 1);
  sigma ~ normal(0, 1);
  log_price ~ normal(intercept + b_year * year + b_mileage * mileage + b_engine * engine, sigma);
}
"""


def model(mended):
    rng = np.random.default_rng(209)
    year, engine = rng.integers(2010, 2023, 120), rng.normal(1700, 350, 120)
    mileage = (2024 - year) * rng.lognormal(9.2, 0.35, 120)
    price = rng.normal(9 + 0.09 * (year - 2016) - 3e-6 * mileage + 4e-4 * engine, 0.2)
    if "predictors" in mended:
        year, mileage, engine = ((x - x.mean()) / x.std() for x in (year, mileage, engine))
    data = {"N": 120, "year": year, "mileage": mileage, "engine": engine, "log_price": price}
    return PROGRAM, data
