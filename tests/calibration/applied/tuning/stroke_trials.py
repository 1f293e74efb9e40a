"""A random-effects meta-analysis of strokes in 14 two-arm trials of an anticoagulant."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("effects", "funnel", ("log_or", "trial_or"), ("tau",))]


def model(mended):
    rng = np.random.default_rng(101)
    size, baseline = rng.integers(60, 600, 14), rng.normal(-2.2, 0.5, 14)
    control = rng.binomial(size, 1 / (1 + np.exp(-baseline)))
    treated = rng.binomial(size, 1 / (1 + np.exp(-baseline - rng.normal(-0.35, 0.2, 14))))
    form = "<offset=mu, multiplier=tau>" if "effects" in mended else ""
    program = f"""
data {{
  int K;
  array[K] int n, control, treated;
}}
parameters {{
  real mu;
  real<lower=0> tau;
  vector[K] baseline;
  vector{form}[K] log_or;
}}
model {{
  mu ~ normal(0, 2);
  tau ~ normal(0, 0.5);
  baseline ~ normal(0, 5);
  log_or ~ normal(mu, tau);
  control ~ binomial_logit(n, baseline);
  treated ~ binomial_logit(n, baseline + log_or);
}}
generated quantities {{
  real pooled_or = exp(mu);
  vector[K] trial_or = exp(log_or);
  real next_trial = normal_rng(mu, tau);
}}
"""
    return program, {"K": 14, "n": size, "control": control, "treated": treated}
