"""Flowering time of 80 inbred lines on 30 genetic markers, with a horseshoe prior."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [
    Fault("effects", "funnel", ("beta",), ("tau", "lambda")),
    Fault("tails", "curvature", ("lambda", "tau", "beta")),
]

PROGRAM = """
data {
  int N, P;
  matrix[N, P] genotype;
  vector[N] flowering;
}
parameters {
  real alpha;
  real<lower=0> sigma, tau;
  vector<lower=0>[P] lambda;
  vector%s[P] beta;
}
model {
  alpha ~ normal(0, 2);
  sigma ~ normal(0, 2);
  tau ~ cauchy(0, 0.1);
  lambda ~ cauchy(0, 1);
  beta ~ normal(0, tau * lambda);
  flowering ~ normal_id_glm(genotype, alpha, beta, sigma);
}
generated quantities {
  real heritability = variance(genotype * beta) / (variance(genotype * beta) + square(sigma));
}
"""


def model(mended):
    rng = np.random.default_rng(104)
    genotype = rng.choice([-1.0, 1.0], (80, 30))
    flowering = rng.normal(genotype[:, [3, 11, 24]] @ [0.6, -0.4, 0.3], 0.7)
    data = {"N": 80, "P": 30, "genotype": genotype, "flowering": flowering}
    return PROGRAM % ("<multiplier=tau * lambda>" if "effects" in mended else ""), data
