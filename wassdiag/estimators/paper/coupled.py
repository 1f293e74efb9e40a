"""Bounds from chains that share random numbers (arXiv:2203.11627, Section 4.3, Appendix E.2)."""

import numpy as np

from wassdiag.arrays import ROUNDING, Floats, as_double, slabs, squared_norms
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import (
    block_means,
    standard_error,
    standard_errors,
    t_interval,
    t_intervals,
)
from wassdiag.estimators.paper.bounds import Halves


def coupling_bound(halves: Halves, blocks: int, ci_prob: float) -> Estimate:
    """Return the mean squared distance between paired draws, which no optimal pairing exceeds."""
    x, x_other, y, y_other = map(slabs, halves)
    pairs = zip(x + x_other, y + y_other, strict=True)
    distances = np.concatenate([squared_norms(as_double(own) - other) for own, other in pairs])
    distances[distances <= ROUNDING**2 * halves.reference_variances().sum()] = 0
    se = standard_error(block_means(distances, 2 * blocks))
    return t_interval(distances.mean(), se, 2 * blocks, ci_prob)


def variance_reduction(
    plugin: tuple[Floats, Floats], baseline: tuple[Floats, Floats], blocks: int
) -> float | None:
    """Return the variance that U would have without the coupling, over the variance that it has.

    Each argument holds the potentials phi and psi of a solve.
    """
    shared, own, other = (
        block_means(part, blocks) for part in (plugin[0] - baseline[0], plugin[1], baseline[1])
    )
    coupled = standard_error(shared + own - other)
    if not coupled:
        return None
    return sum((standard_error(part) / coupled) ** 2 for part in (shared, own, other))


def lagged_bound(
    distances: Floats, lag: int, p: float, blocks: int, ci_prob: float
) -> list[Estimate]:
    """Return, for each t, the sum over j of E[distance^p at t + j × lag]^(1/p), which bounds W_p.

    `distances` is by pair and iteration. The error comes from the delta method, on so many
    blocks of consecutive pairs.
    """
    length = distances.shape[1]
    largest = distances.max(axis=0)
    powers = (distances / np.where(largest > 0, largest, 1)) ** p
    means = powers.mean(axis=0)
    terms = largest * means ** (1 / p)
    influence = powers / np.where(means > 0, means, 1) * terms / p
    for t in reversed(range(length - lag)):
        terms[t] += terms[t + lag]
        influence[:, t] += influence[:, t + lag]
    return t_intervals(terms, standard_errors(block_means(influence.T, blocks)), blocks, ci_prob)
