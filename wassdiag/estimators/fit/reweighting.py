"""Pareto-smoothed importance sampling (PSIS), by Vehtari et al. (2024), arXiv:1507.02646.

A posterior mean is Σ w f(θ) / Σ w over the fit's draws, with w = exp(log p - log q). The largest
weights are replaced by the quantiles of a Pareto law that is fitted to them, whose shape is k.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats

# Above this Pareto k, the same paper finds that no practical number of draws gives a good estimate.
HIGHEST_K = 0.7
# Above this one the weights have no variance. A fit with half the sd can then seem to have 0.8 of
# it.
PRECISE_K = 0.5
# This is the usual least ESS for an interval. It also catches weights that one draw dominates,
# whose k can come out low.
LOWEST_ESS = 100
# Pareto k does not depend on the size of the tail, so a nearly exact fit can have any. It is not
# held against weights that keep this share of the draws' worth, as those of a fit of t(10) do.
_EVEN = 0.97
# Weights that are worth fewer draws are flattened until they are worth this many. They then
# understate the error, but still show where it lies, which a handful of draws cannot.
_FLATTENED_ESS = 30


class Reweighting(NamedTuple):
    """Each draw's share of the weight, and the two measures of whether those can be trusted."""

    shares: Floats
    # This is None if the largest weights are equal, which leaves no tail to fit.
    pareto_k: float | None
    ess: float

    @property
    def is_reliable(self) -> bool:
        """Whether the weighted draws stand for the posterior, at least roughly."""
        is_even = self.ess >= _EVEN * len(self.shares)
        return self.ess >= LOWEST_ESS and (is_even or (self.pareto_k or 0) <= HIGHEST_K)

    @property
    def is_precise(self) -> bool:
        """Whether their standard errors hold too: they have a variance, or it is hardly needed."""
        has_variance = (self.pareto_k or 0) <= PRECISE_K
        return self.is_reliable and (has_variance or self.ess >= len(self.shares) / 2)


def reweight(log_ratios: Floats) -> Reweighting:
    """Return the smoothed weights of draws with these values of log p - log q."""
    from scipy.optimize import brentq

    logs, pareto_k = _smoothed(log_ratios - log_ratios.max())
    ess = _ess(_shares(logs))
    if ess < _FLATTENED_ESS < np.isfinite(logs).sum():
        power = brentq(lambda x: _ess(_shares(np.exp(x) * logs)) - _FLATTENED_ESS, -700, 0)
        logs = np.exp(power) * logs
    return Reweighting(_shares(logs), pareto_k, ess)


def _smoothed(logs: Floats) -> tuple[Floats, float | None]:
    from arviz_stats.base import array_stats

    try:
        # This function is written for cross-validation, and so takes minus the log weights.
        with np.errstate(all="ignore"):
            smoothed, pareto_k = array_stats.psislw(-logs)  # type: ignore[no-untyped-call]
    except ValueError:
        return logs, None
    is_fitted = np.isfinite(pareto_k) and not np.isnan(smoothed).any()
    return (np.asarray(smoothed), float(pareto_k)) if is_fitted else (logs, None)


def _shares(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max())
    return np.asarray(weights / weights.sum())


def _ess(shares: Floats) -> float:
    return float(1 / (shares @ shares))
