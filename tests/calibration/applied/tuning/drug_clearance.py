"""Clearance of a drug in 14 patients, log-normal between them, with a prior on the variance."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("patients", "funnel", ("clearance", "half_life"), ("omega2", "omega"))]

PROGRAM = """
data {
  int N, J;
  array[N] int patient;
  vector[N] hours, concentration;
  real dose;
}
parameters {
  real<lower=0> typical, volume, omega2, sigma;
  %s
}
transformed parameters {
  real omega = sqrt(omega2);
  %s
}
model {
  typical ~ lognormal(1.5, 1);
  volume ~ lognormal(3.5, 1);
  omega2 ~ exponential(5);
  sigma ~ normal(0, 0.5);
  %s
  concentration ~ lognormal(log(dose / volume) - clearance[patient] .* hours / volume, sigma);
}
generated quantities {
  vector[J] half_life = log(2) * volume ./ clearance;
}
"""
CENTRED = ("vector<lower=0>[J] clearance;", "", "clearance ~ lognormal(log(typical), omega);")
NON_CENTRED = (
    "vector[J] eta;",
    "vector[J] clearance = typical * exp(omega * eta);",
    "eta ~ std_normal();",
)


def model(mended):
    rng = np.random.default_rng(101)
    patient, hours = np.repeat(np.arange(14), 3), np.tile([1.0, 4.0, 8.0], 14)
    clearance = rng.lognormal(np.log(4), 0.2, 14)
    concentration = rng.lognormal(np.log(500 / 35) - clearance[patient] * hours / 35, 0.25)
    data = {"N": 42, "J": 14, "patient": patient + 1, "hours": hours, "dose": 500}
    program = PROGRAM % (NON_CENTRED if "patients" in mended else CENTRED)
    return program, data | {"concentration": concentration}
