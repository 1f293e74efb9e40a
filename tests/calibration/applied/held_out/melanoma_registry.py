"""Melanoma cases by age band and period, with an intercept and a term for every level."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("baselines", "ridge", ("intercept", "age_effect", "period_effect"))]

PROGRAM = """
data {
  int N, A, P;
  array[N] int age, period, cases;
  vector[N] person_years;
}
parameters {
  real intercept;
  %s
}
transformed parameters {
  %s
}
model {
  intercept ~ normal(0, 10);
  age_effect ~ normal(0, 10);
  period_effect ~ normal(0, 10);
  cases ~ poisson_log(log(person_years) + intercept + age_effect[age] + period_effect[period]);
}
"""
EVERY_LEVEL = ("vector[A] age_effect; vector[P] period_effect;", "")
CONTRASTS = (
    "vector[A - 1] age_free; vector[P - 1] period_free;",
    """vector[A] age_effect = append_row(0, age_free);
  vector[P] period_effect = append_row(0, period_free);""",
)


def model(mended):
    rng = np.random.default_rng(108)
    age, period = np.divmod(np.arange(35), 5)
    person_years = rng.uniform(4e5, 9e5, 35)
    cases = rng.poisson(person_years * np.exp(-9.3 + 0.3 * age + 0.15 * period))
    data = {"N": 35, "A": 7, "P": 5, "age": age + 1, "period": period + 1}
    data |= {"cases": cases, "person_years": person_years}
    return PROGRAM % (CONTRASTS if "baselines" in mended else EVERY_LEVEL), data
