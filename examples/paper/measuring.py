"""What several experiments measure: means, ratios, mixing times and the gain from a coupling."""

from typing import NamedTuple

import numpy as np

import wassdiag

_RESAMPLES = 2000


class Measured(NamedTuple):
    """A number and its 95% interval."""

    value: float
    ci: tuple[float, float]

    def holds(self, value):
        return self.ci[0] <= value <= self.ci[1]


def summary(name, values):
    """A table's columns for the mean of some replicates."""
    return {name: values.mean(), f"se of {name}": values.std(ddof=1) / len(values) ** 0.5}


def bootstrapped(statistic, *samples):
    """Each sample's rows are drawn again, with replacement."""
    rng = np.random.default_rng(0)
    again = [
        statistic(*(rows[rng.integers(len(rows), size=len(rows))] for rows in samples))
        for _ in range(_RESAMPLES)
    ]
    return Measured(statistic(*samples), tuple(np.quantile(again, [0.025, 0.975])))


def solves(x_other, x, y):
    """The plug-in and its baseline. Thousands of replicates need nothing else of `bias`."""
    return wassdiag.w2_squared(x_other, y), wassdiag.w2_squared(x_other, x)


def upper_and_lower(plugin, baseline):
    gap = plugin.cost**0.5 - baseline.cost**0.5
    return plugin.cost - baseline.cost, gap * abs(gap)


def variance_reduction(x, y):
    """The variance of U without the coupling, over that with it. Chains are resampled."""
    chains, dimension = len(x) // 2, x.shape[2]
    clouds = x[chains:], x[:chains], y[:chains]
    plugin, baseline = solves(*(cloud.reshape(-1, dimension) for cloud in clouds))
    shared, own, other = (
        part.reshape(chains, -1).mean(axis=1)
        for part in (plugin.phi - baseline.phi, plugin.psi, -baseline.psi)
    )
    return bootstrapped(
        lambda rows: rows.var(axis=0).sum() / (rows.sum(axis=1).var() + 1e-12 * rows.var()),
        np.c_[shared, own, other],
    )


def mixing_time(at, estimates, tolerance):
    """When a bound first reaches the tolerance, and when the ends of its interval do.

    It is interpolated between the iterations `at`, and is infinite if they end too soon.
    """

    def crossing(values):
        if not (values <= tolerance).any():
            return np.inf
        after = int(np.argmax(values <= tolerance))
        ends = [after, max(after - 1, 0)]
        return float(np.interp(tolerance, values[ends], np.asarray(at)[ends]))

    value, low, high = map(crossing, np.transpose([(one.value, *one.ci) for one in estimates]))
    return Measured(value, (low, high))
