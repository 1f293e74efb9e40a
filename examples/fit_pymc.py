"""A variational fit by PyMC, judged with no exact run.

wassdiag does not install PyMC. Run: python examples/fit_pymc.py
"""

import numpy as np
import pymc as pm

import wassdiag

if __name__ == "__main__":
    random = np.random.default_rng(0)
    dose = random.uniform(2, 5, 200)
    with pm.Model() as model:
        mean = pm.Normal("intercept", 0, 10) + pm.Normal("slope", 0, 10) * dose
        pm.Normal("response", mean, pm.HalfNormal("sigma", 3), observed=random.normal(1 + dose / 2))
        print(wassdiag.check(pm.fit(30_000)))
