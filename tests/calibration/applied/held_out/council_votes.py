"""Ideal points of 15 councillors from their votes on 25 motions."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("direction", "signs", ("ideal", "slope"))]

PROGRAM = """
data {
  int C, M;
  array[C, M] int aye;
  vector[M] lowest;
}
parameters {
  vector[C] ideal;
  vector<lower=lowest>[M] slope;
  vector[M] popularity;
}
model {
  ideal ~ std_normal();
  slope ~ normal(0, 2);
  popularity ~ normal(0, 2);
  for (c in 1:C) aye[c] ~ bernoulli_logit(popularity + slope * ideal[c]);
}
"""


def model(mended):
    rng = np.random.default_rng(110)
    ideal, slope = rng.normal(0, 1, 15), rng.normal(0, 2, 25)
    aye = rng.logistic(rng.normal(0, 1, 25) + np.outer(ideal, slope)) > 0
    data = {"C": 15, "M": 25, "aye": aye.astype(int)}
    # The rewrite takes the direction from the motions that the right is known to back.
    lowest = np.where((slope > 1) & ("direction" in mended), 0, -np.inf)
    return PROGRAM, data | {"lowest": lowest}
