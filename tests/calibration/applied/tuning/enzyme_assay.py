"""Michaelis-Menten kinetics, from an assay whose substrate never saturates the enzyme."""

import numpy as np

LIBRARY = "stan"
FAULTS = []


def model(mended):
    rng = np.random.default_rng(109)
    substrate = np.repeat([0.25, 0.5, 1, 2, 3, 4], 3)
    velocity = rng.normal(12 * substrate / (15 + substrate), 0.2)
    program = """
data {
  int N;
  vector[N] substrate, velocity;
}
parameters {
  real<lower=0> v_max, k_m, sigma;
}
model {
  v_max ~ cauchy(0, 25);
  k_m ~ cauchy(0, 25);
  sigma ~ cauchy(0, 1);
  velocity ~ normal(v_max * substrate ./ (k_m + substrate), sigma);
}
"""
    return program, {"N": 18, "substrate": substrate, "velocity": velocity}
