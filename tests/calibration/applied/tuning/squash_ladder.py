"""A Bradley-Terry model of 250 matches among 12 club players, with vague priors on skill."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("level", "ridge", ("skill",))]


def model(mended):
    rng = np.random.default_rng(108)
    skill = rng.normal(0, 0.9, 12)
    first, second = np.array([rng.choice(12, 2, replace=False) for _ in range(250)]).T
    won = rng.binomial(1, 1 / (1 + np.exp(skill[second] - skill[first])))
    form = "sum_to_zero_vector" if "level" in mended else "vector"
    program = f"""
data {{
  int N, P;
  array[N] int first, second, won;
}}
parameters {{
  {form}[P] skill;
}}
model {{
  skill ~ normal(0, 100);
  won ~ bernoulli_logit(skill[first] - skill[second]);
}}
generated quantities {{
  array[P] int ranking = sort_indices_desc(skill);
}}
"""
    return program, {"N": 250, "P": 12, "first": first + 1, "second": second + 1, "won": won}
