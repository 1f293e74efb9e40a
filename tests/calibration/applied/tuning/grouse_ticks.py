"""Ticks on 70 grouse chicks from 10 moors, with a moor effect and a chick-level effect."""

import numpy as np

from tests.calibration.applied.faults import Fault

LIBRARY = "stan"
FAULTS = [
    Fault("chicks", "funnel", ("chick_effect",), ("sd_chick",)),
    Fault("moors", "funnel", ("moor_effect",), ("sd_moor",)),
]


def model(mended):
    rng = np.random.default_rng(104)
    moor, altitude = rng.integers(0, 10, 70), rng.normal(size=70)
    rate = np.exp(0.8 - 0.4 * altitude + rng.normal(0, 0.3, 10)[moor] + rng.normal(0, 0.25, 70))
    chicks = "<multiplier=sd_chick>" if "chicks" in mended else ""
    moors = "<multiplier=sd_moor>" if "moors" in mended else ""
    program = f"""
data {{
  int N, M;
  array[N] int moor, ticks;
  vector[N] altitude;
}}
parameters {{
  real intercept, b_altitude;
  real<lower=0> sd_moor, sd_chick;
  vector{moors}[M] moor_effect;
  vector{chicks}[N] chick_effect;
}}
model {{
  intercept ~ normal(0, 5);
  b_altitude ~ normal(0, 2);
  sd_moor ~ cauchy(0, 1);
  sd_chick ~ cauchy(0, 1);
  moor_effect ~ normal(0, sd_moor);
  chick_effect ~ normal(0, sd_chick);
  ticks ~ poisson_log(intercept + b_altitude * altitude + moor_effect[moor] + chick_effect);
}}
"""
    ticks = rng.poisson(rate)
    return program, {"N": 70, "M": 10, "moor": moor + 1, "altitude": altitude, "ticks": ticks}
