"""Whether the clouds of a comparison meet the assumptions behind the bounds."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, row_labels, squared_norms
from wassdiag.estimators.halves import Halves
from wassdiag.estimators.intervals import Estimate
from wassdiag.estimators.tractable import Fit, GaussianFits, bures
from wassdiag.notices import Notice

_DOMINANT_SHARE = 0.95
_REPEATED_SHARE = 0.05
_COMPONENTS = 32


def check_scale(variances: Floats, names: Sequence[str]) -> list[Notice]:
    if np.count_nonzero(variances) < 2 or variances.max() < _DOMINANT_SHARE * variances.sum():
        return []
    message = (
        f"{names[int(variances.argmax())]} holds {variances.max() / variances.sum():.1%} of the "
        "scale, so the distance says little about the other variables. Try --standardize."
    )
    return [Notice("dominant-variable", message)]


def check_tails(source: str, clouds: Sequence[Floats], time: float) -> list[Notice]:
    """Intervals need a finite fourth moment: a Pareto shape below ½ for the squared radius."""
    centre = np.median(clouds[0][:: max(len(clouds[0]) // 200, 1)], axis=0)
    radii = np.unique(np.concatenate([squared_norms(cloud - centre) for cloud in clouds]))
    count = min(int(3 * np.sqrt(len(radii))), len(radii) // 5)
    if count < 20 or radii[-count - 1] <= 0:
        return []
    excess = np.log(radii[-count:] / radii[-count - 1])
    shape, error = _pareto_shape(excess), np.sqrt(min(time, 3) / count)
    # In a small sample the square of an exponential tail passes for a power; its root does not.
    if shape - 1.7 * error <= 0.5 or _pareto_shape(excess / 2) <= 2.3 * error:
        return []
    message = (
        f"The tails of {source} are too heavy for the intervals (Pareto shape {shape:.2f} for "
        "squared distances, where below 0.5 is needed). Use --log on positive variables, or "
        "--exclude the heavy-tailed ones."
    )
    return [Notice("heavy-tails", message, True)]


def _pareto_shape(log_excess: Floats) -> float:
    """The moment estimator of Dekkers, Einmahl and de Haan."""
    first, second = log_excess.mean(), np.mean(log_excess**2)
    return float(first + 1 - 0.5 / max(1 - first**2 / second, 1e-9))


def check_repeats(source: str, first: Floats, second: Floats, other_run: Floats) -> list[Notice]:
    """Draws in both halves, unless the other run has them too, as discrete variables do."""
    n = len(first)
    # A few variables are enough to tell draws apart.
    columns = slice(None, None, max(first.shape[1] // 64, 1))
    labels = row_labels(np.concatenate([cloud[:, columns] for cloud in (second, first, other_run)]))
    share, natural = np.mean(labels[n : 2 * n] < n), np.mean(labels[2 * n :] < n)
    is_discrete = not (first[:, columns] % 1).any() or not labels[: 2 * n].any()
    if is_discrete or share < _REPEATED_SHARE + 2 * natural:
        return []
    message = (
        f"{share:.0%} of the draws in one half of {source} are repeated in the other, as in "
        "resampled output. That inflates the bounds. Give the draws from before resampling, "
        "with --log-weights."
    )
    return [Notice("repeated-draws", message, True)]


def check_dispersion(halves: Halves, groups: int, upper: Estimate) -> list[Notice]:
    """The paper's compatibility check: one side should be wider along the other's components."""
    if halves.x.shape[1] == 1:
        return []
    shortfall = GaussianFits(_leading_components(halves), groups).jackknife(_shortfall)
    excess = shortfall._replace(floor=max(shortfall.floor, 0)).estimate(0.999)
    if excess.ci[0] <= 1e-9 * abs(upper.value) or excess.value < 0.1 * upper.value:
        return []
    message = (
        "Neither run is the more dispersed along the principal components, so V may not be an "
        f"upper bound: it could fall short by {excess.value:.2g}. Trust the lower bounds and the "
        "marginals, or compare fewer variables with --var."
    )
    return [Notice("not-overdispersed", message, True)]


def _shortfall(first: Fit, second: Fit) -> float:
    """How far V's expectation at n = 1 lies below the distance between Gaussian fits."""
    spread_gap = abs(np.trace(first.covariance) - np.trace(second.covariance))
    return bures(first.covariance, second.covariance) - float(spread_gap)


def _leading_components(halves: Halves) -> Halves:
    n, dimension = halves.x.shape
    if dimension <= _COMPONENTS:
        return halves
    samples = [cloud[:: max(n // 128, 1)] for cloud in halves]
    pooled = np.concatenate([sample - sample.mean(axis=0) for sample in samples])
    basis = pooled[:_COMPONENTS].T
    for _ in range(3):
        basis = np.linalg.qr(pooled.T @ (pooled @ basis))[0]
    return Halves(*(cloud @ basis for cloud in halves))


def check_order(lower: Estimate, upper: Estimate) -> list[Notice]:
    if lower.ci[0] <= max(upper.ci[1], 0) * (1 + 1e-9):
        return []
    message = (
        f"A lower bound ({lower.value:.3g}) lies clearly above the upper bound "
        f"({upper.value:.3g}), so V is not an upper bound here. Trust the lower bound."
    )
    return [Notice("bounds-conflict", message, True)]
