"""One reader's response times to words and non-words, as a shifted lognormal."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("shift", "bound", ("non_decision",))]


def model(mended):
    rng = np.random.default_rng(107)
    word = rng.integers(0, 2, 80)
    rt = 0.3 + rng.lognormal(-1.1 - 0.2 * word, 0.6)
    upper = ", upper=min(rt)" if "shift" in mended else ""
    program = f"""
data {{
  int N;
  vector[N] word, rt;
}}
parameters {{
  real alpha, b_word;
  real<lower=0> sigma;
  real<lower=0{upper}> non_decision;
}}
model {{
  alpha ~ normal(-1, 1);
  b_word ~ normal(0, 0.5);
  sigma ~ normal(0, 1);
  non_decision ~ normal(0.3, 0.2);
  rt - non_decision ~ lognormal(alpha + b_word * word, sigma);
}}
generated quantities {{
  real word_advantage_ms = 1000 * (exp(alpha) - exp(alpha + b_word));
}}
"""
    return program, {"N": 80, "word": word, "rt": rt}
