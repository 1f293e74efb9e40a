"""The estimators from their definitions, on SciPy's solver. It shares no code with the package."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist


def cost(x, y):
    costs = cdist(x, y, "sqeuclidean")
    return costs[linear_sum_assignment(costs)].mean()


def signed_square(value):
    return value * abs(value)


def halves(chains):
    """The paper's split of an even number of chains."""
    return np.reshape(chains, (2, -1, chains.shape[-1]))


def bias(reference, approximation):
    (x, x_other), (y, y_other) = halves(reference), halves(approximation)
    forward, backward = (cost(x_other, y), cost(x_other, x)), (cost(y_other, x), cost(y_other, y))
    upper = [plugin - baseline for plugin, baseline in (forward, backward)]
    lower = [signed_square(plugin**0.5 - baseline**0.5) for plugin, baseline in (forward, backward)]
    return {
        "plugin": forward[0],
        "U": upper[0],
        "U_swapped": upper[1],
        "V": max(upper),
        "L": lower[0],
        "L_swapped": lower[1],
        "L_max": max(lower),
    }


def gaussian_distance(mean_a, covariance_a, mean_b, covariance_b):
    products = np.linalg.eigvals(covariance_a @ covariance_b).real
    spread = np.trace(covariance_a + covariance_b) - 2 * np.sqrt(products.clip(0)).sum()
    return np.sum((mean_a - mean_b) ** 2) + spread
