"""Papp and Sherlock's centred bounds: a plug-in cost less the cost of a baseline.

Sections are those of arXiv:2203.11627, and W(a, b) is the least mean squared distance over the
assignments between two clouds.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import ROUNDING, Floats, Values, column_blocks, variances
from wassdiag.estimate import Estimate
from wassdiag.estimators.intervals import (
    batch_errors,
    block_means,
    larger,
    signed_square,
    standard_error,
    t_interval,
)
from wassdiag.workers import in_threads


class Halves(NamedTuple):
    """The four clouds: x and x' from the reference, y and y' from the approximation.

    Each is shaped (n, d).
    """

    x: Values
    x_other: Values
    y: Values
    y_other: Values

    def reference_variances(self) -> Floats:
        """Return the variance of each variable in x and x' together. Their sum is the scale."""

        def of(block: slice) -> Floats:
            return variances(np.vstack([self.x[:, block], self.x_other[:, block]]))

        return np.concatenate(in_threads(of, column_blocks(*self.x.shape)))


class Cost(NamedTuple):
    """A transport cost and its root, each with its influence averaged over each block."""

    value: float
    influence: Floats
    root: float
    root_influence: Floats
    # Whether the blocks are consecutive batches of draws, rather than independent units.
    batched: bool = False

    def interval(self, value: float, influence: Floats, size: float, ci_prob: float) -> Estimate:
        """Return the estimate of a difference of numbers of this size, given its influence."""
        se = float(batch_errors(influence)) if self.batched else standard_error(influence)
        return t_interval(value, se, len(influence), ci_prob, ROUNDING * size)


def from_potentials(cost: float, potentials: Floats, blocks: int, *, batched: bool = False) -> Cost:
    """Return a cost whose influence is phi_i + psi_i. The delta method gives that of its root."""
    root, influence = cost**0.5, block_means(potentials, blocks)
    return Cost(cost, influence, root, influence / (2 * root or np.inf), batched)


def from_leave_one_out(cost: float, costs: Floats) -> Cost:
    """Return a cost whose influence comes from the jackknife, given the cost less each point."""
    roots, weight = np.sqrt(costs.clip(0)), 1 - len(costs)
    return Cost(cost, weight * (costs - costs.mean()), cost**0.5, weight * (roots - roots.mean()))


def averaged(costs: Sequence[Cost]) -> Cost:
    """Return the mean of several costs, as the baseline of a trace is."""
    values, influences, roots, root_influences, _ = zip(*costs, strict=True)
    return Cost(
        float(np.mean(values)),
        np.mean(influences, axis=0),
        float(np.mean(roots)),
        np.mean(root_influences, axis=0),
    )


def plain(plugin: Cost, ci_prob: float) -> Estimate:
    """Return the plug-in estimate W(x', y), which is biased upward (Section 2)."""
    return plugin.interval(plugin.value, plugin.influence, 0, ci_prob)


def centered_upper(plugin: Cost, baseline: Cost, ci_prob: float) -> Estimate:
    """Return U = W(x', y) - W(x', x), with its interval (Sections 3 and 3.3).

    Its expectation is at least W2² if the law of y is the more dispersed (Section 3.1).
    """
    influence = plugin.influence - baseline.influence
    even = plugin.interval(plugin.value - baseline.value, influence, plugin.value, ci_prob)
    # A low cost comes with too small an error, so the top is raised as on a logarithmic scale.
    low, high = even.ci
    margin = high - even.value
    return replace(even, ci=(low, high + margin * (margin / (max(plugin.value, margin) * 2 or 1))))


def centered_lower(plugin: Cost, baseline: Cost, ci_prob: float) -> Estimate:
    """Return L = r |r|, where r = √W(x', y) - √W(x', x), with its interval (Section 3).

    The expectation of r is at most W2, whatever the laws are (Section 3.1). The interval is found
    for r, and its limits are then squared.
    """
    influence = plugin.root_influence - baseline.root_influence
    root = plugin.interval(plugin.root - baseline.root, influence, plugin.root, ci_prob)
    return signed_square(root)


class Solves(NamedTuple):
    """The four costs between the halves x, x' of one run and y, y' of another."""

    plugin: Cost  # W(x', y)
    baseline: Cost  # W(x', x)
    swapped: Cost  # W(y', x)
    swapped_baseline: Cost  # W(y', y)

    def directions(self) -> list[tuple[Cost, Cost]]:
        """Return the plug-in and baseline behind U, and those behind U_swapped."""
        return [(self.plugin, self.baseline), (self.swapped, self.swapped_baseline)]

    def active(self) -> tuple[Cost, Cost]:
        """Return the plug-in and baseline behind V."""
        return max(self.directions(), key=lambda pair: pair[0].value - pair[1].value)


def hedged(solves: Solves, ci_prob: float) -> dict[str, Estimate]:
    """Return U and L both ways round, V = max(U, U_swapped) and L_max = max(L, L_swapped)."""
    upper = [centered_upper(*pair, ci_prob) for pair in solves.directions()]
    lower = [centered_lower(*pair, ci_prob) for pair in solves.directions()]
    return {
        "plugin": plain(solves.plugin, ci_prob),
        "U": upper[0],
        "U_swapped": upper[1],
        "V": larger(*upper),
        "L": lower[0],
        "L_swapped": lower[1],
        "L_max": larger(*lower),
    }
