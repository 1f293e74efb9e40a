"""Lung capacity at four yearly visits of 30 patients, with correlated intercepts and slopes."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("patients", "funnel", ("b",), ("sd_patient",))]


def model(mended):
    rng = np.random.default_rng(102)
    patient, year = np.repeat(np.arange(30), 4), np.tile(np.arange(4), 30)
    level, decline = rng.normal(3.2, 0.5, 30), rng.normal(-0.08, 0.04, 30)
    fev = rng.normal(level[patient] + decline[patient] * year, 0.2)
    declared, derived = "array[J] vector[2] b;", ""
    prior = "b ~ multi_normal_cholesky(beta, diag_pre_multiply(sd_patient, L));"
    if "patients" in mended:
        declared, prior = "matrix[2, J] z;", "to_vector(z) ~ std_normal();"
        derived = """transformed parameters {
  array[J] vector[2] b;
  for (j in 1:J) b[j] = beta + sd_patient .* (L * z[, j]);
}"""
    program = f"""
data {{
  int N, J;
  array[N] int patient;
  vector[N] year, fev;
}}
parameters {{
  vector[2] beta;
  vector<lower=0>[2] sd_patient;
  cholesky_factor_corr[2] L;
  real<lower=0> sigma;
  {declared}
}}
{derived}
model {{
  beta ~ normal([3, 0]', 1);
  sd_patient ~ exponential(1);
  L ~ lkj_corr_cholesky(2);
  sigma ~ exponential(1);
  {prior}
  fev ~ normal(to_vector(b[patient, 1]) + to_vector(b[patient, 2]) .* year, sigma);
}}
generated quantities {{
  real rho = L[2, 1];
}}
"""
    return program, {"N": 120, "J": 30, "patient": patient + 1, "year": year, "fev": fev}
