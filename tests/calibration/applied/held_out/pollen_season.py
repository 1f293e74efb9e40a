"""Daily pollen counts over a season, with a penalised spline for the log mean."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("spline", "funnel", ("coef", "expected"), ("tau",))]

PROGRAM = """
data {
  int N, K;
  matrix[N, K] B;
  matrix[K, 2] line;
  matrix[K, K - 2] wiggle;
  array[N] int grains;
}
parameters {
  real<lower=0> tau, phi;
  vector[K] %s;
}
transformed parameters {
  %s
}
model {
  tau ~ normal(0, 0.2);
  phi ~ gamma(2, 0.1);
  target += normal_lpdf(line' * coef | 0, 10);
  %s
  grains ~ neg_binomial_2_log(B * coef, phi);
}
generated quantities {
  vector[N] expected = exp(B * coef);
  real season_total = sum(expected);
}
"""
CENTRED = ("coef", "", "coef[3:K] ~ normal(2 * coef[2:K - 1] - coef[1:K - 2], tau);")
NON_CENTRED = (
    "z",
    "vector[K] coef = line * z[1:2] + tau * (wiggle * z[3:K]);",
    "z[3:K] ~ std_normal();",
)


def model(mended):
    from scipy.interpolate import BSpline

    rng = np.random.default_rng(102)
    day = np.linspace(0, 1, 50)
    mean = np.exp(1.8 + 0.9 * np.exp(-(((day - 0.7) / 0.5) ** 2)))
    basis = BSpline.design_matrix(day, np.arange(-3, 15) / 11, 3).toarray()
    data = {"N": 50, "K": 14, "B": basis, "grains": rng.negative_binomial(4, 4 / (4 + mean))}
    # The penalty leaves a straight line free, and shrinks the other directions.
    _, strength, directions = np.linalg.svd(np.diff(np.eye(14), 2, axis=0))
    data |= {"line": directions[12:].T, "wiggle": directions[:12].T / strength}
    return PROGRAM % (NON_CENTRED if "spline" in mended else CENTRED), data
