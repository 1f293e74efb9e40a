"""Wall loss in 14 pipeline segments, with a correlated intercept and rate for each."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("segments", "funnel", ("b",), ("tau",))]

PROGRAM = """
data {
  int N, J;
  array[N] int segment;
  vector[N] years, loss;
}
parameters {
  vector[2] beta;
  vector<lower=0>[2] tau;
  cholesky_factor_corr[2] L;
  real<lower=0> sigma;
  array[J] vector[2] %s;
}
transformed parameters {
  %s
}
model {
  beta ~ normal(0, 2);
  tau ~ exponential(1);
  L ~ lkj_corr_cholesky(2);
  sigma ~ exponential(1);
  %s
  for (n in 1:N) loss[n] ~ normal(b[segment[n], 1] + b[segment[n], 2] * years[n], sigma);
}
"""
CENTRED = ("b", "", "b ~ multi_normal_cholesky(beta, diag_pre_multiply(tau, L));")
NON_CENTRED = (
    "z",
    "array[J] vector[2] b; for (j in 1:J) b[j] = beta + tau .* (L * z[j]);",
    "for (j in 1:J) z[j] ~ std_normal();",
)


def model(mended):
    rng = np.random.default_rng(101)
    segment, years = np.repeat(np.arange(14), 5), np.tile(np.arange(-4.0, 5, 2), 14)
    level, rate = rng.normal(1.8, 0.4, 14), rng.normal(0.12, 0.02, 14)
    loss = rng.normal(level[segment] + rate[segment] * years, 0.25)
    data = {"N": 70, "J": 14, "segment": segment + 1, "years": years, "loss": loss}
    return PROGRAM % (NON_CENTRED if "segments" in mended else CENTRED), data
