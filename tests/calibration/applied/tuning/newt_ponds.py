"""Newt occupancy of 120 ponds by shade, with imperfect detection over four visits."""

import numpy as np

LIBRARY = "stan"
FAULTS = []


def model(mended):
    rng = np.random.default_rng(111)
    shade = rng.normal(size=120)
    occupied = rng.binomial(1, 1 / (1 + np.exp(-0.2 + 0.8 * shade)))
    program = """
data {
  int N, visits;
  vector[N] shade;
  array[N] int seen;
}
parameters {
  real alpha, b_shade;
  real<lower=0, upper=1> detection;
}
model {
  vector[N] psi = inv_logit(alpha + b_shade * shade);
  alpha ~ normal(0, 1.5);
  b_shade ~ normal(0, 1);
  for (n in 1:N) {
    real present = log(psi[n]) + binomial_lpmf(seen[n] | visits, detection);
    target += seen[n] > 0 ? present : log_sum_exp(present, log1m(psi[n]));
  }
}
"""
    seen = rng.binomial(4, 0.45 * occupied)
    return program, {"N": 120, "visits": 4, "shade": shade, "seen": seen}
