"""Ridges: variables that wander, while some combination of them is pinned down and mixes well."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, as_double
from wassdiag.estimators.axes import LEAST_ERROR, rounding_spread, thin_axes
from wassdiag.estimators.combination.formula import formula_of_axis
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.thresholds import HIGH_R_HAT, LOWEST_ESS
from wassdiag.findings import Finding, with_code
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary

# A combination is pinned down if it has under this share of the variance of its terms, as for a
# correlation of 0.997. A Gibbs sampler then needs over 100,000 draws for an ESS of 400, and in a
# thousand steps along a flat ridge it reaches a sixth of this.
_THIN = 0.003
# The combination must be worth this many times the draws that its terms are.
_FASTER = 5
# In a typical eighth of a chain, the terms must range this many times as far as the combination.
# Chains that sit in distant modes make a thin combination too, but do not travel along it.
_TRAVEL, _STRETCHES = 3, 8
# These only bound the time taken: the slowest variables that are searched, and the pairs tested.
_MOST_SLOW, _MOST_PAIRS = 128, 32


def ridge(evidence: RunEvidence, found: Sequence[Finding]) -> Finding | None:
    """Find a ridge among the slowest variables, as they are or, for a product, in logarithms."""
    summary, depth = evidence.settled, with_code(found, "tree-depth")
    ess, run = summary.mixing.ess_bulk, summary.run
    # Two things mimic a ridge: variables that drift together, and a limit of tree depth below the
    # default, which stops NUTS where it would otherwise travel with ease.
    if evidence.settling.trend or (depth and depth.verdict and evidence.record.has_low_limit):
        return None
    # If the chains agree on every variable, then each is identified, however slowly it mixes.
    if not (summary.mixing.r_hat > HIGH_R_HAT).any():
        return None
    slowest = np.argsort(ess, kind="stable")[: np.count_nonzero(ess < LOWEST_ESS)]
    slow = np.sort(slowest[~run.is_derived[slowest]][:_MOST_SLOW])
    if len(slow) < 2 or summary.by_chain.shape[1] < _STRETCHES * SHORTEST_CHAIN // 2:
        return None
    draws, errors = as_double(summary.by_chain[..., slow]), run.rounding_errors[slow]
    names = [run.labels()[column] for column in slow]
    thin = _ridge(summary, draws, errors, ess[slow], names)
    if not thin:
        sizes = np.abs(draws)
        has_log = (np.ptp(np.sign(draws), axis=1) == 0).all(axis=0) & sizes.all(axis=(0, 1))
        logs = np.log(sizes, where=has_log, out=np.zeros_like(sizes))
        errors = np.where(has_log, errors / np.median(sizes, axis=(0, 1)).clip(1e-300), 0)
        bars = ["|{}|" if low < 0 else "({})" for low in draws.min(axis=(0, 1))]
        names = [f"log{bar.format(name)}" for bar, name in zip(bars, names, strict=True)]
        thin = _ridge(summary, logs, errors, ess[slow], names)
    if not thin:
        return None
    formula, sizes = thin
    columns = slow[np.argsort(-sizes.round(2), kind="stable")[: np.count_nonzero(sizes > 0.1)]]
    return evidence.finding(
        "unidentified", columns=columns, formula=formula, ess=float(ess[columns].min())
    )


def _ridge(
    summary: RunSummary, draws: Floats, errors: Floats, ess: Floats, names: list[str]
) -> tuple[str, Floats] | None:
    """Return the formula of a thin combination that mixes well, and the relative size of each term.

    The candidates come from the first half of the chains. Among many slow variables some
    combination is thin there by chance, but it does not stay so in the second half.
    """
    chains, length, width = draws.shape
    covariance = np.cov(draws[:, : length // 2].reshape(-1, width).T)
    axes = np.hstack([_thin_pairs(covariance, errors), thin_axes(covariance, errors)])
    along, spreads = draws @ axes, draws.std(axis=(0, 1))
    sizes = np.abs(axes) * spreads[:, None]
    is_thin = along.var(axis=(0, 1)) < _THIN * (sizes**2).sum(axis=0)
    if not is_thin.any():
        return None
    axes, along, sizes = axes[:, is_thin], along[..., is_thin], sizes[:, is_thin]
    leads = sizes.argmax(axis=0)
    travels = _typical_spread(draws[..., leads]) * np.abs(axes[leads, np.arange(len(leads))])
    mixing = summary.of_chains(along).mixing
    is_ridge = (mixing.ess_bulk > _FASTER * ess[leads]) & (mixing.r_hat < HIGH_R_HAT)
    is_ridge &= travels > _TRAVEL * _typical_spread(along)
    if not is_ridge.any():
        return None
    first, covariance = int(is_ridge.argmax()), np.cov(draws.reshape(chains * length, width).T)
    formula = formula_of_axis(names, axes[:, first], covariance, errors)
    return formula, sizes[:, first] / sizes[:, first].max()


def _thin_pairs(covariance: Floats, errors: Floats) -> Floats:
    """Return columns of weights for the differences of the most correlated pairs of variables.

    Where one variable trades off against many, the principal axes mix all those pairs together.
    """
    spreads = np.sqrt(np.diag(covariance))
    units = np.where(spreads > 0, spreads, np.inf)
    first, second = np.triu_indices(len(units), 1)
    correlations = covariance[first, second] / units[first] / units[second]
    pairs = np.argsort(-np.abs(correlations), kind="stable")[: _MOST_PAIRS * 4]
    axes, numbers = np.zeros((len(units), len(pairs))), np.arange(len(pairs))
    axes[first[pairs], numbers] = 1 / units[first[pairs]]
    axes[second[pairs], numbers] = -np.sign(correlations[pairs]) / units[second[pairs]]
    # A variable that is computed from another differs from it only by rounding, which mixes well.
    rounding = rounding_spread(axes, np.maximum(errors, LEAST_ERROR * spreads))
    is_free = 2 * (1 - np.abs(correlations[pairs])) > rounding**2
    return np.asarray(axes[:, is_free][:, :_MOST_PAIRS])


def _typical_spread(draws: Floats) -> Floats:
    """Return each variable's median standard deviation in the stretches of all the chains."""
    stretches = np.array_split(draws, _STRETCHES, axis=1)
    return np.asarray(np.median(np.vstack([one.std(axis=1) for one in stretches]), axis=0))
