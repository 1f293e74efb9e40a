"""Weibull lifetimes of 60 bearings under three loads, censored at the end of the test."""

import numpy as np

LIBRARY = "stan"
FAULTS = []


def model(mended):
    rng = np.random.default_rng(110)
    load = np.repeat([-1, 0, 1], 20)
    life = np.exp(1.5 - 0.5 * load) * rng.weibull(1.8, 60)
    program = """
data {
  int N;
  vector[N] load, khours;
  array[N] int failed;
}
parameters {
  real intercept, b_load;
  real<lower=0> shape;
}
model {
  intercept ~ normal(1, 2);
  b_load ~ normal(0, 1);
  shape ~ gamma(2, 1);
  for (n in 1:N) {
    real life = exp(intercept + b_load * load[n]);
    target += failed[n] ? weibull_lpdf(khours[n] | shape, life)
                        : weibull_lccdf(khours[n] | shape, life);
  }
}
generated quantities {
  real b10_life = exp(intercept) * pow(-log(0.9), 1 / shape);
}
"""
    failed = (life < 7).astype(int)
    return program, {"N": 60, "load": load, "khours": np.minimum(life, 7), "failed": failed}
