"""Log lengths of trout from two year classes, as a mixture with one weight."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("cohorts", "labels", ("mu1", "mu2", "sigma1", "sigma2", "w", "gap"))]

PROGRAM = """
data {
  int N;
  vector[N] y;
}
parameters {
  real mu1;
  real%s mu2;
  real<lower=0> sigma1, sigma2;
  real<lower=0, upper=1> w;
}
model {
  [mu1, mu2] ~ normal(2.5, 1);
  [sigma1, sigma2] ~ lognormal(-2, 0.5);
  w ~ beta(2, 2);
  for (n in 1:N)
    target += log_mix(w, normal_lpdf(y[n] | mu1, sigma1), normal_lpdf(y[n] | mu2, sigma2));
}
generated quantities {
  real gap = mu2 - mu1;
  real mean_log_length = w * mu1 + (1 - w) * mu2;
}
"""


def model(mended):
    rng = np.random.default_rng(103)
    y = np.concatenate([rng.normal(2.1, 0.14, 105), rng.normal(2.8, 0.11, 55)])
    return PROGRAM % ("<lower=mu1>" if "cohorts" in mended else ""), {"N": 160, "y": y}
