"""Log wrist activity in 150 epochs, as a hidden Markov model of rest and waking."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("states", "labels", ("mu", "sigma", "stay", "bout_length"))]

PROGRAM = """
data {
  int T;
  vector[T] activity;
}
parameters {
  %s[2] mu;
  vector<lower=0>[2] sigma;
  vector<lower=0, upper=1>[2] stay;
}
model {
  matrix[2, T] emission;
  for (k in 1:2) emission[k] = (-0.5 * square((activity - mu[k]) / sigma[k]) - log(sigma[k]))';
  mu ~ normal(2, 2);
  sigma ~ lognormal(0, 0.5);
  stay ~ beta(4, 1);
  target += hmm_marginal(emission, [[stay[1], 1 - stay[1]], [1 - stay[2], stay[2]]], [0.5, 0.5]');
}
generated quantities {
  vector[2] bout_length = inv(1 - stay);
}
"""


def model(mended):
    rng = np.random.default_rng(107)
    awake = np.cumsum(rng.random(150) < 0.08) % 2
    data = {"T": 150, "activity": rng.normal(0.8 + 2.4 * awake, 0.5 + 0.4 * awake)}
    return PROGRAM % ("ordered" if "states" in mended else "vector"), data
