"""Hours to deliver 60 parcels: a fixed handling time and then a lognormal wait."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("handling", "bound", ("handling",))]

PROGRAM = """
data {
  int N;
  vector[N] hours, rural;
}
parameters {
  real<lower=0%s> handling;
  real alpha, beta;
  real<lower=0> sigma;
}
model {
  handling ~ normal(5, 5);
  alpha ~ normal(2, 2);
  beta ~ normal(0, 1);
  sigma ~ exponential(1);
  hours - handling ~ lognormal(alpha + beta * rural, sigma);
}
generated quantities {
  real median_urban = handling + exp(alpha);
  real median_rural = handling + exp(alpha + beta);
}
"""


def model(mended):
    rng = np.random.default_rng(106)
    rural = rng.binomial(1, 0.35, 60)
    data = {"N": 60, "rural": rural, "hours": 6 + rng.lognormal(2 + 0.5 * rural, 0.9)}
    return PROGRAM % (", upper=min(hours)" if "handling" in mended else ""), data
