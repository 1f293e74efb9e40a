"""Flood peaks over a threshold, as a generalised Pareto law. A negative shape puts an upper end on
the law, and the scale is not declared large enough to keep the largest flood below it."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("support", "bound", ("sigma", "xi"))]

PROGRAM = """
data {
  int N;
  vector[N] excess;
}
parameters {
  real xi;
  real<lower=%s> sigma;
}
model {
  xi ~ normal(0, 0.5);
  sigma ~ lognormal(0, 1);
  target += -N * log(sigma) - (1 + 1 / xi) * sum(log1p(xi * excess / sigma));
}
generated quantities {
  real return_level = sigma / xi * (100 ^ xi - 1);
}
"""


def model(mended):
    rng = np.random.default_rng(102)
    excess = 1.2 / -0.3 * (rng.uniform(size=45) ** 0.3 - 1)
    lower = "fmax(0, -xi * max(excess))" if "support" in mended else "0"
    return PROGRAM % lower, {"N": 45, "excess": excess}
