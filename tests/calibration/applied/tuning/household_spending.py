"""Log spending of households, on the survey year, income in dollars and the household's size."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("predictors", "units", ("alpha", "b_year", "b_income"))]

PROGRAM = """
data {
  int N;
  vector[N] year, income, members, log_spending;
}
parameters {
  real alpha, b_year, b_income, b_members;
  real<lower=0> sigma;
}
model {
  sigma ~ exponential(1);
  log_spending ~ normal(alpha + b_year * year + b_income * income + b_members * members, sigma);
}
"""


def model(mended):
    rng = np.random.default_rng(104)
    year, members = rng.integers(2012, 2023, 120), 1 + rng.poisson(1.5, 120)
    income = rng.lognormal(10.9, 0.45, 120).round(-2)
    y = rng.normal(9.3 + 0.025 * (year - 2012) + 8e-6 * income + 0.1 * members, 0.3)
    predictors = {"year": year, "income": income, "members": members}
    if "predictors" in mended:
        predictors = {name: (x - x.mean()) / x.std() for name, x in predictors.items()}
    return PROGRAM, {"N": 120, "log_spending": y, **predictors}
