"""Autocorrelation times, R-hat and effective sample sizes, for many variables at once.

A series' autocorrelation time is the number of its draws that are worth one independent draw, and
its effective sample size (ESS) is the number of draws over that time. R-hat, the bulk ESS and the
tail ESS are those of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), "Rank-normalization,
folding, and localization", arXiv:1903.08008.

    time = 1 + 2 Σ ρ_t        ESS = draws / time        R-hat = √((n - 1) / n + B / W)

Here ρ_t is the autocorrelation at lag t, n is the length of a half chain, B is the variance of the
half chains' means, and W is their mean variance. All are taken on normal scores.

The tests hold these equal to ArviZ's for two or more chains and tails of 5%, unless there are many
chains of under ten draws. ArviZ takes one variable at a time, and is too slow for thousands.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices
from wassdiag.measures.ranks import BLOM, Ranking, normal_scores

# A batch of consecutive draws counts as independent of its neighbours if it is this many
# autocorrelation times long. By `spill_over`, its mean then has 94% of the variance that it should.
BATCH_TIMES = 8
# The tail ESS is that of the share of draws below these quantiles (Vehtari et al., 2021).
_TAILS = (0.05, 0.95)
# Each half of a chain needs two draws to have a variance.
SHORTEST_SPLIT = 4
# Most chains forget within this many lags, which are quicker to sum than a Fourier transform.
_FIRST_LAGS = 24
# Geyer's sum needs two pairs of lags. The variance of this many means is known to about a quarter.
_FEWEST_LAGS, _MANY_HALVES = 5, 32


def autocorrelation_times(series: Floats | Flags) -> Floats:
    """Return the time of each series in an array shaped (series, chain, draw); NaN for a constant.

    Differences between the chains' means count as autocorrelation that never dies away.
    """
    count, chains, length = series.shape
    lags = min(_FIRST_LAGS, length)
    # With zeros after each chain, all the chains can be multiplied as one long row. Each is padded
    # to a whole number of pieces of `lags` values, of which the last is all zeros.
    padded = np.empty((count, chains, (-(-length // lags) + 1) * lags))
    centred, padded[..., length:] = padded[..., :length], 0
    chain_means = _chain_means(series)
    np.subtract(series, chain_means[..., None], out=centred)
    between = (
        (chain_means - chain_means[:, :1]).var(axis=1, ddof=1) if chains > 1 else np.zeros(count)
    )
    covariances = _lagged_products(padded.reshape(count, -1, lags)) / (chains * length)
    times, has_ended = _initial_monotone_sum(covariances, between, length)
    if length < _FEWEST_LAGS and chains >= _MANY_HALVES:
        # Geyer's sum has no term here, but the variance of the chains' means shows their worth.
        total = covariances[:, 0] + between
        times = length * between / np.where(total > 0, total, np.nan)
    if length > _FIRST_LAGS and not has_ended.all():
        covariances = _all_autocovariances(centred[~has_ended])
        times[~has_ended] = _initial_monotone_sum(covariances, between[~has_ended], length)[0]
    # Antithetic chains are worth more than independent draws. Vehtari et al. cap that gain.
    return np.asarray(np.maximum(times, 1 / np.log10(chains * length)))


def _chain_means(series: Floats | Flags) -> Floats:
    """Return each chain's mean, which for a chain that stands still is exactly its value."""
    means, first = series.mean(axis=2, dtype=np.float64), series[..., 0]
    # Only a mean that rounding has moved off the first draw is worth a look at the whole chain.
    is_still = (means != first) & (np.abs(means - first) < 1e-12 * np.abs(means))
    is_still[is_still] = (series[is_still] == first[is_still][:, None]).all(axis=1)
    return np.where(is_still, first, means)


def _lagged_products(pieces: Floats) -> Floats:
    """Return each series' sum of products at lags 0 to k - 1, given the series in pieces of k.

    Two values that are under k apart lie in one piece or in two that follow each other. Products of
    matrices give all those pairs, and unlike dot products they let other threads run meanwhile.
    """
    products = np.concatenate([pieces.mT @ pieces, pieces[:, :-1].mT @ pieces[:, 1:]], axis=2)
    # Place i of a piece meets the value that lies t later in column i + t.
    places = np.arange(pieces.shape[2])[:, None]
    return np.asarray(products[:, places, places + places.T].sum(axis=1))


def _all_autocovariances(centred: Floats) -> Floats:
    """Return the chains' mean autocovariance at every lag."""
    length = centred.shape[2]
    # The transform is quick at a power of two, and at three or five times one.
    size = min(k << ((2 * length - 1) // k).bit_length() for k in (1, 3, 5))
    spectra = np.fft.rfft(centred, size)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=1)
    return np.asarray(np.fft.irfft(power, size)[:, :length] / length)


def _initial_monotone_sum(
    covariances: Floats, between: Floats, length: int
) -> tuple[Floats, Flags]:
    """Return Geyer's (1992) estimate of each time, and whether its sum ended within these lags.

    Autocorrelations are added in pairs for as long as the pairs are positive, and no pair counts
    for more than the one before it.
    """
    count, variance = len(covariances), covariances[:, :1]
    total = variance + between[:, None]
    within = variance * length / (length - 1)
    correlations = 1 - (within - covariances) / np.where(total > 0, total, np.nan)
    correlations[:, 0] = 1
    most_pairs = max(min(length - 1, covariances.shape[1]) // 2, 1)
    pairs = correlations[:, : 2 * most_pairs].reshape(count, -1, 2)
    sums = pairs.sum(axis=2)
    positive = np.cumprod(sums > 0, axis=1).sum(axis=1)
    ends = np.minimum(positive, most_pairs - 1)
    counted = np.minimum.accumulate(sums, axis=1) * (np.arange(most_pairs) < ends[:, None])
    # The first lag of the pair that ends the sum counts once, which steadies the estimate.
    last = pairs[np.arange(count), ends]
    extra = np.where((last[:, 0] > 0) | (last.sum(axis=1) >= 0), last[:, 0], 0)
    return 2 * counted.sum(axis=1) - 1 + extra, positive < most_pairs


def spill_over(time: float, batches: int, draws: int) -> float:
    """Return the share of a batch mean's variance that autocorrelation carries over its ends.

    This is exact for long batches of an AR(1) process with that autocorrelation time.
    """
    return min((time - 1 / time) / 2 * batches / draws, 1.0)


class RankedChains(NamedTuple):
    """Some variables' draws and their doubled ranks, both shaped (variable, chain, draw)."""

    values: Floats
    ranks: Indices
    # The same values in increasing order, with a row for each variable.
    ordered: Floats

    @classmethod
    def of(cls, values: Floats, ranking: Ranking | None = None) -> "RankedChains":
        """Rank each variable's draws among all its chains, unless their `ranking` is given."""
        ranking = ranking or Ranking.of(values.reshape(len(values), -1))
        return cls(values, ranking.ranks().reshape(values.shape), ranking.values)

    def scores(self) -> Floats:
        """Return the draws' normal scores."""
        return normal_scores(self.ranks[0].size, BLOM).take(self.ranks)

    def split(self) -> "RankedChains":
        """Return each half of each chain as a chain. The middle draw of an odd number goes."""
        count, chains, length = self.values.shape
        shape = count, 2 * chains, length // 2
        if length % 2:
            return RankedChains.of(np.delete(self.values, length // 2, axis=2).reshape(shape))
        return RankedChains(self.values.reshape(shape), self.ranks.reshape(shape), self.ordered)

    def folded(self) -> "RankedChains":
        """Return the draws' distances from the median, by which R-hat judges the spread."""
        return RankedChains.of(np.abs(self.values - quantile(self.ordered, 0.5)[:, None, None]))


class Mixing(NamedTuple):
    """How well each variable mixes. A figure that the draws do not define is NaN."""

    r_hat: Floats
    ess_bulk: Floats
    ess_tail: Floats


def measure_times(chains: RankedChains) -> Floats:
    """Return two rows of autocorrelation times: of the normal scores, and of their absolute values.

    Those are the times of each variable's mean and of its spread, with the chains split as for
    R-hat.
    """
    if chains.values.shape[2] < SHORTEST_SPLIT:
        return np.full((2, len(chains.values)), np.nan)
    scores = chains.split().scores()
    return np.array([autocorrelation_times(scores), autocorrelation_times(np.abs(scores))])


def measure_mixing(chains: RankedChains, bulk_times: Floats) -> Mixing:
    """Return the R-hat and effective sample sizes of some variables, given their means' times."""
    count, _, length = chains.values.shape
    if length < SHORTEST_SPLIT:
        return Mixing(*np.full((3, count), np.nan))
    halves = chains.split()
    ends = (quantile(chains.ordered, tail)[:, None, None] for tail in _TAILS)
    tails = [autocorrelation_times(halves.values <= end) for end in ends]
    # An indicator that never changes loses nothing to autocorrelation.
    sizes = halves.values[0].size / np.array([bulk_times, np.nan_to_num(tails, nan=1).max(axis=0)])
    r_hat = np.fmax(_r_hat(halves.scores()), _r_hat(halves.folded().scores()))
    return Mixing(*np.where(chains.ordered[:, -1] > chains.ordered[:, 0], [r_hat, *sizes], np.nan))


def quantile(ordered: Floats, share: float) -> Floats:
    """Return what `np.quantile` gives for each row, without sorting the rows again."""
    below, fraction = divmod(share * (ordered.shape[1] - 1), 1)
    low, high = ordered[:, int(below)], ordered[:, min(int(below) + 1, ordered.shape[1] - 1)]
    return np.asarray((low + high) / 2 if fraction == 0.5 else low + fraction * (high - low))


def _r_hat(scores: Floats) -> Floats:
    """Return the potential scale reduction, which is infinite if every chain stands still."""
    count, _, length = scores.shape
    if length < 2:
        return np.full(count, np.nan)
    moved = scores - scores[..., :1]
    offsets = moved.mean(axis=2)
    within = (np.vecdot(moved, moved) - length * offsets**2).mean(axis=1) / (length - 1)
    between = (scores[..., 0] - scores[:, :1, 0] + offsets).var(axis=1, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.sqrt(between / within + (length - 1) / length))
