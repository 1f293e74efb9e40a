"""A variational fit by PyMC, with the densities that `check` needs.

wassdiag does not install PyMC. Run: python examples/fit_pymc.py DIRECTORY
"""

import sys
from pathlib import Path

import numpy as np
import pymc as pm
from scipy import stats


def draws_with_densities(model, fit, draws=1000):
    root = np.linalg.cholesky(fit.cov.eval())
    gaussian = stats.multivariate_normal(fit.mean.eval(), stats.Covariance.from_cholesky(root))
    points = gaussian.rvs(draws, random_state=1).reshape(draws, -1)
    outputs = [*model.unobserved_value_vars, model.logp()]
    evaluate = model.compile_fn(outputs, inputs=model.value_vars)
    parts = fit.groups[0].ordering.values()
    rows = [
        evaluate({name: point[at].reshape(shape).astype(kind) for name, at, shape, kind in parts})
        for point in points
    ]
    names = [one.name for one in model.unobserved_value_vars] + ["log_p__"]
    columns = dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
    return columns | {"log_q__": gaussian.logpdf(points)}


if __name__ == "__main__":
    random = np.random.default_rng(0)
    dose = random.uniform(2, 5, 200)
    with pm.Model() as model:
        mean = pm.Normal("intercept", 0, 10) + pm.Normal("slope", 0, 10) * dose
        pm.Normal("response", mean, pm.HalfNormal("sigma", 3), observed=random.normal(1 + dose / 2))
        fit = pm.fit(30_000, method="advi", random_seed=0, progressbar=False)
    np.savez(Path(sys.argv[1]) / "pymc_advi", **draws_with_densities(model, fit))
