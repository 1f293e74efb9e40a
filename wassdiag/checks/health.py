"""R-hat and the effective sample sizes of a run. `inspect`, `health` and warnings all ask here."""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, cached_parts
from wassdiag.estimators.chains.rank_mixing import r_hat_and_ess
from wassdiag.measures.run import Kept, Run
from wassdiag.measures.usable_draws import Side
from wassdiag.workers import in_threads

_VALUES_PER_PART = 1 << 17
# Ranks and spectra take many times the memory of their draws, so longer runs are sampled.
MOST_RANKED, _FEWEST_PER_CHAIN = 1_000_000, 1000
_FEWEST_EXAMINED = 8


def sampling_stride(kept: Kept) -> int:
    return max(min(sum(map(len, kept)) // MOST_RANKED, max(map(len, kept)) // _FEWEST_PER_CHAIN), 1)


def mixing_statistics(run: Run, kept: Kept) -> Floats:
    """Rows of R-hat, bulk ESS and tail ESS, with NaN where they are undefined.

    For a very long run, R-hat is from an even sample, and the ESS from the rate at its end.
    """
    stride = sampling_stride(kept)
    statistics = _of_all(run, [chain[::stride] for chain in kept])
    if stride > 1:
        ends = [chain[len(chain) - len(chain) // stride :] for chain in kept]
        statistics[1:] = _of_all(run, ends)[1:] * stride
    return statistics


def _of_all(run: Run, kept: Kept) -> Floats:
    # They need chains of one length.
    length = min(filter(None, map(len, kept)))
    draws = run.gather([chain[:length] for chain in kept]).reshape(-1, length, len(run.names))
    parts = cached_parts(len(run.names), draws[..., 0].size, _VALUES_PER_PART)
    return np.hstack(in_threads(lambda part: r_hat_and_ess(draws[..., part]), parts))


class Checkup(NamedTuple):
    """Of the variables that were examined and have them."""

    columns: Indices
    r_hat: Floats
    ess_bulk: Floats
    ess_tail: Floats

    @property
    def ess(self) -> Floats:
        return np.asarray(np.minimum(self.ess_bulk, self.ess_tail))


def examine(side: Side, most_values: int, ranked_by: Side | None = None) -> Checkup:
    """Every variable, or beyond `most_values` those that look slowest. Weighted draws have none."""
    order = (ranked_by or side).mixing.order
    varying = order[side.variances[order] > 0]
    columns = np.sort(varying[: max(most_values // side.count, _FEWEST_EXAMINED)])
    if side.weighted or not len(columns):
        return Checkup(columns[:0], np.empty(0), np.empty(0), np.empty(0))
    statistics = mixing_statistics(side.run.as_read().some(columns), side.kept)
    # Chains that each stand still have no variance within them to divide by.
    statistics[0] = np.minimum(statistics[0], np.finfo(np.float32).max)
    is_known = np.isfinite(statistics).all(axis=0)
    r_hat, bulk, tail = statistics[:, is_known]
    return Checkup(columns[is_known], r_hat, bulk, tail)
