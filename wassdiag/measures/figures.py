"""The figures that people expect of each variable: moments, quantiles, R-hat and the ESS."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import SMALLEST_EXTENT, Floats, as_rows, means
from wassdiag.measures.mixing import SHORTEST_SPLIT, Mixing, autocorrelation_times, quantile
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.superchains import error_of_mean
from wassdiag.measures.unthinned import in_groups, summarise_unthinned, unthinned_mixing
from wassdiag.workers import in_threads

SHARES = (0.05, 0.5, 0.95)


class Figures(NamedTuple):
    """Each field has a value for each variable. `quantiles` has a row for each of the `SHARES`."""

    mean: Floats
    sd: Floats
    quantiles: Floats
    # The Monte Carlo standard error of the mean.
    mcse: Floats
    mixing: Mixing


def figures_of(summary: RunSummary) -> Figures:
    """Return the figures of a run's kept draws, which are read again if the summary was thinned."""
    if summary.is_complete or summary.run.weighted:
        return _figures(summary, summary.mixing)
    summaries = map(summarise_unthinned, in_groups(summary.run))
    *plain, mixing = zip(*(_figures(one, unthinned_mixing(one)) for one in summaries), strict=True)
    mean, sd, quantiles, mcse = (np.hstack(parts) for parts in plain)
    return Figures(mean, sd, quantiles, mcse, Mixing(*np.hstack(mixing)))


def _figures(summary: RunSummary, mixing: Mixing) -> Figures:
    (chains, length, _), variances = summary.by_chain.shape, summary.variances

    def measure(block: slice) -> Floats:
        ordered = summary.ranking(block).values
        times, sd = np.full(len(ordered), np.nan), np.sqrt(variances[block])
        # The squares of tiny values are zero, so those are measured in units of their own size.
        sizes = np.abs(ordered[:, [0, -1]]).max(axis=1)
        is_tiny = (sizes < SMALLEST_EXTENT) & (ordered[:, -1] > ordered[:, 0])
        units = np.where(is_tiny, sizes, 1)
        sd[is_tiny] = (ordered[is_tiny] / units[is_tiny, None]).std(axis=1, ddof=1) * units[is_tiny]
        if length >= SHORTEST_SPLIT:
            # The chains are split as for R-hat, without the middle draw of an odd number.
            draws = as_rows(summary.by_chain[..., block].reshape(chains * length, -1))
            draws = draws.reshape(-1, chains, length)
            draws = draws / units[:, None, None] if is_tiny.any() else draws
            halves = [draws[..., : length // 2], draws[..., length - length // 2 :]]
            times = autocorrelation_times(np.concatenate(halves, axis=1))
            times *= length / (length - length % 2)
        return np.vstack([*(quantile(ordered, share) for share in SHARES), times, sd])

    *quantiles, times, sd = np.hstack(in_threads(measure, summary.blocks))
    mcse = sd * np.sqrt(times / len(summary.draws))
    if summary.groups is not None:
        by_chain = summary.by_chain.mean(axis=1, dtype=np.float64).T
        mcse = np.fmax(mcse, error_of_mean(by_chain, summary.groups))
    mcse = np.where(sd > 0, mcse, 0)
    return Figures(means(summary.draws), sd, np.array(quantiles), mcse, mixing)
