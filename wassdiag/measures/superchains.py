"""Errors and nested R-hat for chains that come in superchains.

Nested R-hat is that of Margossian, Hoffman, Sountsov, Riou-Durand, Vehtari and Gelman (2024),
"Nested R-hat: assessing the convergence of Markov chain Monte Carlo when running many short
chains", arXiv:2110.13017. With B the variance between the superchains' means, and W the variance
within a superchain, it is √(1 + B / W). Like R-hat, it is taken on the normal scores of a variable
and of its distance from the median. The tests hold it equal to ArviZ's, which needs four draws.

Throughout, `groups` gives each chain's superchain, and the chains of one are side by side.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import ROUNDING, Floats, Indices
from wassdiag.measures.mixing import SHORTEST_SPLIT, RankedChains

# With fewer superchains than this, Student's t more than doubles an interval, so errors come from
# the chains instead. Nested R-hat must then show that those do not depend on their superchain.
FEWEST_SUPERCHAINS = 4


class Nesting(NamedTuple):
    """For each variable, how much its superchains differ. A constant has NaN."""

    r_hat: Floats
    # The chance that independent chains would give superchains whose means differ so much.
    chance: Floats


def measure_nesting(chains: RankedChains, groups: Indices) -> Nesting:
    """Return the nested R-hat of some variables."""
    from scipy.special import fdtrc

    pieces = 2 if chains.values.shape[2] >= SHORTEST_SPLIT else 1
    chains = chains.split() if pieces == 2 else chains
    scores = np.array([chains.scores(), chains.folded().scores()])
    means = scores.mean(axis=3)
    between, within = _variances(means, groups.repeat(pieces))
    if scores.shape[3] > 1:
        within += scores.var(axis=3, ddof=1).mean(axis=2)
    # Rounding must not leave a variance where each superchain keeps to one value.
    within[within < ROUNDING**2 * between] = 0
    # The halves of a chain are not independent, so the test takes whole chains.
    of_chains = _variances(means.reshape(2, -1, len(groups), pieces).mean(axis=3), groups)
    count = len(_firsts(groups))
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.fmax.reduce([between / within, of_chains[0] / of_chains[1]], axis=1)
    # This is the F test of an analysis of variance, made for the mean and for the spread.
    chance = 2 * fdtrc(count - 1, len(groups) - count, ratios[1] * len(groups) / count)
    is_varying = chains.ordered[:, -1] > chains.ordered[:, 0]
    return Nesting(*np.where(is_varying, [np.sqrt(1 + ratios[0]), chance], np.nan))


def _variances(values: Floats, groups: Indices) -> tuple[Floats, Floats]:
    """Return the variance between the groups' means and that within them, along the last axis.

    Groups of unequal size count in proportion to it.
    """
    sizes, count = _sizes(groups), len(groups)
    centred = values - values.mean(axis=-1, keepdims=True)
    means = group_means(centred, groups)
    between = means**2 @ sizes / (len(sizes) - 1) * len(sizes) / count
    within = ((centred - means.repeat(sizes, axis=-1)) ** 2).sum(axis=-1) / (count - len(sizes))
    return between, within


def group_means(values: Floats, groups: Indices) -> Floats:
    """Return each superchain's mean, for chains on the last axis."""
    return np.asarray(np.add.reduceat(values, _firsts(groups), axis=-1) / _sizes(groups))


def error_of_mean(values: Floats, groups: Indices | None) -> Floats:
    """Return the standard error of the mean over the chains, which are on the last axis.

    With superchains it comes from their means. A few of those can agree by chance, so they are not
    trusted to be more precise than independent chains would be.
    """
    variance = values.var(axis=-1, ddof=1) / values.shape[-1]
    if groups is not None:
        variance = np.maximum(variance, _variances(values, groups)[0] / len(_firsts(groups)))
    return np.asarray(np.sqrt(variance))


def whole_blocks(wanted: int, superchains: int | None) -> int:
    """Return a number of consecutive blocks, at most that wanted, that cut no superchain in two.

    If no number of them can be equal, a few superchains do lie across the end of a block.
    """
    if superchains is None:
        return wanted
    most = min(wanted, superchains)
    fitting = (count for count in range(most, most // 2, -1) if not superchains % count)
    return next(fitting, most)


def even_blocks(wanted: int, superchains: int | None) -> int:
    """Return an even number of blocks of whole superchains, so that a jackknife has two halves."""
    return 2 * whole_blocks(wanted // 2, superchains and superchains // 2)


def _firsts(groups: Indices) -> Indices:
    return np.flatnonzero(np.diff(groups, prepend=-1))


def _sizes(groups: Indices) -> Indices:
    return np.diff(_firsts(groups), append=len(groups))
