"""Daily calls to a helpline, as a negative binomial regression on weekend and weather."""

import numpy as np

LIBRARY = "stan"
FAULTS = []

PROGRAM = """
data {
  int N, K;
  matrix[N, K] X;
  array[N] int calls;
}
parameters {
  real alpha;
  vector[K] beta;
  real<lower=0> phi;
}
model {
  alpha ~ normal(3, 2);
  beta ~ normal(0, 1);
  phi ~ gamma(2, 0.1);
  calls ~ neg_binomial_2_log_glm(X, alpha, beta, phi);
}
generated quantities {
  vector[K] rate_ratio = exp(beta);
  array[N] int calls_rep = neg_binomial_2_log_rng(alpha + X * beta, phi);
}
"""


def model(mended):
    rng = np.random.default_rng(111)
    design = np.column_stack([np.arange(84) % 7 > 4, rng.normal(size=84), rng.random(84) < 0.3])
    mean = np.exp(3.4 + design @ [-0.4, -0.15, 0.1])
    calls = rng.negative_binomial(8, 8 / (8 + mean))
    return PROGRAM, {"N": 84, "K": 3, "X": design, "calls": calls}
