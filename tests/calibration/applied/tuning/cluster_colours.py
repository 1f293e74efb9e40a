"""The colours of a galaxy's globular clusters, as a mixture of a blue and a red population."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [Fault("populations", "labels", ("mu", "sigma", "weight"))]


def model(mended):
    rng = np.random.default_rng(105)
    colour = np.where(
        rng.random(200) < 0.6, rng.normal(0.95, 0.07, 200), rng.normal(1.35, 0.1, 200)
    )
    form = "ordered" if "populations" in mended else "vector"
    program = f"""
data {{
  int N;
  vector[N] colour;
}}
parameters {{
  {form}[2] mu;
  vector<lower=0>[2] sigma;
  simplex[2] weight;
}}
model {{
  mu ~ normal(1, 0.5);
  sigma ~ lognormal(-2, 0.7);
  weight ~ dirichlet([2, 2]');
  for (n in 1:N)
    target += log_mix(weight[1], normal_lpdf(colour[n] | mu[1], sigma[1]),
                      normal_lpdf(colour[n] | mu[2], sigma[2]));
}}
"""
    return program, {"N": 200, "colour": colour}
