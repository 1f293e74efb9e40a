"""The Laplace approximation."""

import numpy as np
from scipy.optimize import minimize

from examples.paper.targets import Gaussian


def laplace(target, start):
    mode = minimize(
        lambda x: -target.log_density(x[None])[0],
        start,
        jac=lambda x: -target.gradient(x[None])[0],
        hess=target.curvature,
        method="trust-exact",
    ).x
    return Gaussian(np.linalg.inv(target.curvature(mode)), mode)
