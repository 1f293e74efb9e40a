"""Fill error of the 12 heads of a bottling line, from 60 weighed bottles each."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("heads", "reverse funnel", ("z", "bias"), ("tau",))]

PROGRAM = """
data {
  int N, H;
  array[N] int nozzle;
  vector[N] overfill;
}
parameters {
  real mu;
  real<lower=0> tau, sigma;
  vector[H] %s;
}
transformed parameters {
  %s
}
model {
  mu ~ normal(0, 10);
  tau ~ normal(0, 5);
  sigma ~ normal(0, 2);
  %s
  overfill ~ normal(bias[nozzle], sigma);
}
"""
CENTRED = ("bias", "", "bias ~ normal(mu, tau);")
NON_CENTRED = ("z", "vector[H] bias = mu + tau * z;", "z ~ std_normal();")


def model(mended):
    rng = np.random.default_rng(105)
    nozzle = np.repeat(np.arange(12), 60)
    overfill = rng.normal(rng.normal(3, 2, 12)[nozzle], 0.6)
    data = {"N": 720, "H": 12, "nozzle": nozzle + 1, "overfill": overfill}
    return PROGRAM % (CENTRED if "heads" in mended else NON_CENTRED), data
