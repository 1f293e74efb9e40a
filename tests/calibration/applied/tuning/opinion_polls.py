"""A party's support over 52 weeks as a random walk, seen through 45 polls."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("walk", "funnel", ("state", "support"), ("sigma_week",))]


def model(mended):
    rng = np.random.default_rng(103)
    state = -0.6 + np.cumsum(rng.normal(0, 0.015, 52))
    week, size = np.sort(rng.integers(0, 52, 45)), rng.integers(500, 1500, 45)
    votes = rng.binomial(size, 1 / (1 + np.exp(-state[week])))
    declared, derived = "vector[T] state;", ""
    prior = "state[1] ~ normal(0, 1);\n  state[2:T] ~ normal(state[1:(T - 1)], sigma_week);"
    if "walk" in mended:
        declared, prior = "vector[T] z;", "z ~ std_normal();"
        derived = "vector[T] state = cumulative_sum(append_row(z[1], sigma_week * z[2:T]));"
    program = f"""
data {{
  int N, T;
  array[N] int week, asked, votes;
}}
parameters {{
  real<lower=0> sigma_week;
  {declared}
}}
transformed parameters {{
  {derived}
  vector[T] support = inv_logit(state);
}}
model {{
  sigma_week ~ normal(0, 0.1);
  {prior}
  votes ~ binomial(asked, support[week]);
}}
"""
    return program, {"N": 45, "T": 52, "week": week + 1, "asked": size, "votes": votes}
