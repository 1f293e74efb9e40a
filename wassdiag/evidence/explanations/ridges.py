"""Ridges: variables that wander, while some combination of them is pinned down and mixes well."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, as_double
from wassdiag.estimators.axes import LEAST_ERROR, rounding_spread, thin_axes
from wassdiag.estimators.combination.formula import formula, terms_of_axis
from wassdiag.evidence.derived import explained_share
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.thresholds import HIGH_R_HAT, LOWEST_ESS
from wassdiag.findings import Finding, with_code
from wassdiag.measures.summary import SHORTEST_CHAIN
from wassdiag.parameters import parameter_of

# A combination is pinned down if it has under this share of the variance of its terms, as for a
# correlation of 0.997. A Gibbs sampler then needs over 100,000 draws for an ESS of 400, and in a
# thousand steps along a flat ridge it reaches a sixth of this.
_THIN = 0.003
# A longer combination is no ridge that a modeller could remove. This allows for an intercept with
# three crossed effects, or with a few predictors that are not centred.
_MOST_TERMS = 5
# The combination must be worth this many times the draws that its terms are.
_FASTER = 5
# In a typical eighth of a chain, the terms must range this many times as far as the combination.
# Chains that sit in distant modes make a thin combination too, but do not travel along it.
_TRAVEL, _STRETCHES = 3, 8
# Other variables fix a combination if they explain this share of its variance.
_FIXED = 0.95
# These only bound the time taken: the slowest variables that are searched, the pairs that are
# tested, and the combinations that are shortened.
_MOST_SLOW, _MOST_PAIRS, _MOST_FORMULAS = 128, 32, 4


class _Terms(NamedTuple):
    """Series of which a ridge may be a sum, with the error of rounding and the name of each."""

    draws: Floats
    errors: Floats
    names: list[str]
    # The variable that stands for each.
    columns: Indices


def ridge(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Find a ridge among the slowest parameters, unless something else explains them."""
    if not evidence.limits.slow.any():
        return
    evidence = evidence.of_parameters
    summary, depth = evidence.settled, with_code(found, "tree-depth")
    ess, run = summary.mixing.ess_bulk, summary.run
    # Three things mimic a ridge: a funnel, variables that drift together, and a limit of tree depth
    # below the default, which stops NUTS where it would otherwise travel with ease.
    if any(one.verdict and "funnels" in one.facts for one in found) or evidence.settling.trend:
        return
    # If the chains agree on every variable, then each is identified, however slowly it mixes.
    wanders = summary.mixing.r_hat > HIGH_R_HAT
    if not wanders.any() or (depth and depth.verdict and evidence.record.has_low_limit):
        return
    slowest = np.argsort(ess, kind="stable")[: np.count_nonzero(ess < LOWEST_ESS)]
    slow = np.sort(slowest[~run.is_derived[slowest]][:_MOST_SLOW])
    if len(slow) < 2 or summary.by_chain.shape[1] < _STRETCHES * SHORTEST_CHAIN // 2:
        return
    for terms in _readings(evidence, slow):
        if thin := _ridge(evidence, terms):
            words, columns = thin
            yield evidence.finding(
                "unidentified",
                columns=columns,
                related=[run.names[column] for column in columns[1:]],
                formula=words,
                ess=float(ess[columns].min()),
            )
            return


def _readings(evidence: RunEvidence, slow: Indices) -> Iterator[_Terms]:
    """Yield the slow variables as they are, then with each array's mean, and then in logarithms."""
    run, labels = evidence.run, evidence.run.labels()
    draws, errors = as_double(evidence.settled.by_chain[..., slow]), run.rounding_errors[slow]
    names = [labels[column] for column in slow]
    yield _Terms(draws, errors, names, slow)

    # An intercept trades off against all the effects of a factor at once.
    arrays = np.array([parameter_of(run.names[column]) for column in slow])
    members = [np.flatnonzero(arrays == name) for name in dict.fromkeys(arrays)]
    if 1 < len(members) < len(slow):
        firsts = [own[0] for own in members]
        yield _Terms(
            np.stack([draws[..., own].mean(axis=2) for own in members], axis=2),
            errors[firsts],
            [f"mean({arrays[own[0]]})" if own[1:].size else names[own[0]] for own in members],
            slow[firsts],
        )

    sizes = np.abs(draws)
    has_log = (np.ptp(np.sign(draws), axis=1) == 0).all(axis=0) & sizes.all(axis=(0, 1))
    bars = ["|{}|" if low < 0 else "({})" for low in draws.min(axis=(0, 1))]
    yield _Terms(
        np.log(sizes, where=has_log, out=np.zeros_like(sizes)),
        np.where(has_log, errors / np.median(sizes, axis=(0, 1)).clip(1e-300), 0),
        [f"log{bar.format(name)}" for bar, name in zip(bars, names, strict=True)],
        slow,
    )


def _ridge(evidence: RunEvidence, candidates: _Terms) -> tuple[str, Indices] | None:
    """Return the formula of a short, thin combination that mixes well, and its variables.

    The candidates come from the first half of the chains. Among many slow variables some
    combination is thin there by chance, but it does not stay so in the second half.
    """
    draws, errors, names, slow = candidates
    summary, (chains, length, width) = evidence.settled, draws.shape
    ess, r_hat = summary.mixing.ess_bulk[slow], summary.mixing.r_hat[slow]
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
    covariance = np.cov(draws.reshape(chains * length, width).T)
    for axis in axes.T[is_ridge & (r_hat[leads] > HIGH_R_HAT)][:_MOST_FORMULAS]:
        terms, spread = terms_of_axis(axis, covariance, errors)
        count = np.count_nonzero(terms)
        if 2 <= count <= _MOST_TERMS and not _is_a_formula(evidence, candidates, terms):
            shares = np.abs(terms * spreads) / np.abs(terms * spreads).max()
            largest = np.argsort(-shares.round(2) - (terms != 0), kind="stable")[:count]
            return formula(names, terms, spreads, spread), slow[largest]
    return None


def _is_a_formula(evidence: RunEvidence, candidates: _Terms, terms: Floats) -> bool:
    """Return whether the other variables fix a combination, so that one of its terms is computed.

    A smooth function of a slow variable and a quick one is thin against the slow one, but what is
    left is then the quick one, and the curve of the function.
    """
    summary, draws = evidence.settled, candidates.draws.reshape(-1, len(terms))
    quick = np.flatnonzero((summary.mixing.ess_bulk >= LOWEST_ESS) & ~evidence.run.is_derived)
    others = as_double(summary.by_chain[..., quick[:_MOST_SLOW]]).reshape(len(draws), -1)
    own = draws[:, np.flatnonzero(terms)[0]]
    own, others = (own - own.mean())[:, None], others - others.mean(axis=0)
    curve = [others, others * own, own ** np.arange(1, 6)]
    return explained_share(draws @ terms, np.hstack(curve)) > _FIXED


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
