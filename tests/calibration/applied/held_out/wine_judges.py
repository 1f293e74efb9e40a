"""Medals given to 18 wines by 7 judges: an ordered logit with crossed effects."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("judges", "funnel", ("leniency",), ("sigma_judge",))]

PROGRAM = """
data {
  int N, W, J;
  array[N] int wine, judge, medal;
}
parameters {
  ordered[3] cut;
  real<lower=0> sigma_wine, sigma_judge;
  vector%s[W] quality;
  vector%s[J] leniency;
}
model {
  cut ~ normal(0, 3);
  sigma_wine ~ student_t(3, 0, 2.5);
  sigma_judge ~ student_t(3, 0, 2.5);
  quality ~ normal(0, sigma_wine);
  leniency ~ normal(0, sigma_judge);
  medal ~ ordered_logistic(quality[wine] + leniency[judge], cut);
}
"""


def model(mended):
    rng = np.random.default_rng(103)
    wine, judge = np.divmod(np.arange(126), 7)
    merit = rng.logistic(rng.normal(0, 1.3, 18)[wine] + rng.normal(0, 0.15, 7)[judge])
    medal = np.digitize(merit, [-1, 0.6, 2.2]) + 1
    data = {"N": 126, "W": 18, "J": 7, "wine": wine + 1, "judge": judge + 1, "medal": medal}
    wines = "<multiplier=sigma_wine>" if "wines" in mended else ""
    judges = "<multiplier=sigma_judge>" if "judges" in mended else ""
    return PROGRAM % (wines, judges), data
