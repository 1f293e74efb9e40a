"""The tests for a departure from stationarity.

Each takes an array shaped (series, chain, draw). A series is some function of each draw that has
light tails and a variance of about 1, such as a variable's normal score. `level` is the chance of a
false alarm for each series, and `notable` is the least difference that is worth reporting.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices, even_edges
from wassdiag.estimators.intervals import margin, standard_errors, t_quantile
from wassdiag.measures.mixing import BATCH_TIMES, SHORTEST_SPLIT, autocorrelation_times

# With more chains than this, their scatter gives a better error than their batches do. They are
# then too many to be compared in every pair of variables, or to be listed in a report.
MOST_COMPARED_CHAINS = 32
# With four chains, sixteen batches each give Student's t 60 degrees of freedom, which is plenty.
_MOST_BATCHES = 16
# A chain that is shorter than this many batches understates its own autocorrelation. Even a random
# walk seems to hold ten autocorrelation times, and now and then twenty.
BATCHES_IN_A_MIXED_CHAIN = 3
# Differences between chains fade if they lose this share of their covariance in a third of the run,
# by two errors. An AR(1) process then keeps a correlation of 0.6 from its first draw to its last.
_FADED = 0.15


class Departure(NamedTuple):
    """What a test found in one series."""

    series: int
    # The difference, in standard deviations of the series.
    size: float
    # For a transient, the number of draws that it covers. For an odd chain, that chain.
    draws: int = 0
    chain: int = 0
    # Whether that chain is also far from the median chain, and not only from a mean that another
    # chain has pulled away.
    is_outlying: bool = False


def early_against_late(series: Floats, level: float, notable: float) -> list[Departure]:
    """Find the series that start somewhere other than where they settle.

    The mean of the first 1, 2, 4, ... draws of all chains, up to a quarter of the run, is compared
    with the mean of the second half. Its error is the scatter of equally long stretches in the
    second half, so the test holds for any autocorrelation. Many chains are replicates, so there
    each is compared with itself, and the error is the scatter of those differences.
    """
    _, chains, length = series.shape
    lengths = 1 << np.arange((length // 4).bit_length())
    if not len(lengths):
        return []
    trace = series.mean(axis=1)
    trace -= trace[:, length // 2 :].mean(axis=1, keepdims=True)
    shifts = trace[:, : lengths[-1]].cumsum(axis=1)[:, lengths - 1] / lengths
    tail = level / (2 * len(lengths))
    test = _shifts_within_chains if chains > MOST_COMPARED_CHAINS else _shifts_among_stretches
    suspects, is_clear, errors = test(series, shifts, lengths, tail)
    found = []
    for row, clear, error in zip(suspects.tolist(), is_clear, errors, strict=True):
        if clear.any():
            shift = max(shifts[row, clear], key=abs)
            # The transient is over once it is no longer notable, or is lost in the noise of one
            # iteration's mean. Slow chains stray for long by chance, so to count, the trace must
            # also be three errors of the longest stretch away.
            limit = max(notable, chains**-0.5, 3 * error[-1])
            draws = _draws_above(np.sign(shift) * trace[row], limit)
            found.append(Departure(row, abs(float(shift)), draws))
    return found


def _shifts_among_stretches(
    series: Floats, shifts: Floats, lengths: Indices, tail: float
) -> tuple[Indices, Flags, Floats]:
    """Return the suspect series, which of their shifts are clear, and the errors of those."""
    chains, late = series.shape[1], series[..., series.shape[2] // 2 :]
    variances = _variances_of_stretches(late, len(lengths))

    def test(rows: slice | Indices, stretches: Indices) -> tuple[Flags, Floats]:
        errors = np.sqrt(variances[rows] * (1 / chains + 1 / stretches))
        limits = t_quantile(np.maximum(stretches - 1, 1), tail) * errors
        return np.abs(shifts[rows]) > limits, errors

    # Short stretches are not independent of their neighbours. Measuring that takes time, and can
    # only weaken a finding, so it is done for the suspects alone.
    stretches = chains * (late.shape[2] // lengths)
    suspects = np.flatnonzero(test(slice(None), stretches)[0].any(axis=1))
    if len(suspects):
        ess = late[0].size / np.fmax(autocorrelation_times(late[suspects]), 1)
        stretches = np.minimum(stretches, np.maximum(ess, chains).astype(np.intp)[:, None])
    return suspects, *test(suspects, stretches)


def _shifts_within_chains(
    series: Floats, shifts: Floats, lengths: Indices, tail: float
) -> tuple[Indices, Flags, Floats]:
    """Test the shifts by each chain's own, which cancels all that a slow chain keeps."""
    chains, length = series.shape[1:]
    early = series[..., : lengths[-1]].cumsum(axis=2)[..., lengths - 1] / lengths
    own = early - series[..., length // 2 :].mean(axis=2, keepdims=True)
    # A rare value may be missing from the early draws by chance, and then adds nothing to their
    # scatter. So the variance that ties take from a series is counted as that of independent draws.
    lost = (1 - _sums_of_squares(series) / series[0].size).clip(0)
    errors = np.sqrt((own.var(axis=1, ddof=1) + lost[:, None] / lengths) / chains)
    return np.arange(len(series)), np.abs(shifts) > t_quantile(chains - 1, tail) * errors, errors


def _variances_of_stretches(late: Floats, count: int) -> Floats:
    """Return the variance of the mean of 1, 2, 4, ... consecutive draws, shaped (series, count)."""
    variances, means = [], late
    for _ in range(count):
        variances.append(_sums_of_squares(means) / (means[0].size - 1))
        means = (means[..., :-1:2] + means[..., 1::2]) / 2
    found = np.transpose(variances)
    # Ties shrink the variance of normal scores, and one visit to a rare value would then look like
    # a shift. So each series is given a variance of at least 1, with the autocorrelation it has.
    is_constant = found[:, :1] < 1e-12
    scaled = found / np.where(is_constant, 1, np.minimum(found[:, :1], 1))
    return np.where(is_constant | (scaled < 1e-12), 1, scaled)


def _sums_of_squares(series: Floats) -> Floats:
    """Return each series' sum of squares about its mean.

    A series is of the order of 1, so the short formula loses no digit that matters.
    """
    squares, sums = np.vecdot(series, series).sum(axis=1), series.sum(axis=(1, 2))
    return np.asarray(squares - sums**2 / series[0].size).clip(0)


def _draws_above(trace: Floats, limit: float) -> int:
    """Return the length of the start in which a noisy trace exceeds the limit by most in total."""
    return int(np.argmax(np.r_[0, np.cumsum(trace - limit)]))


def trend(series: Floats, level: float, notable: float) -> list[Departure]:
    """Find the series in which all the chains keep moving one way.

    The test is Student's t for the common slope of a line through each chain's batch means. Chains
    that are too short for more than two batches are still independent of each other, so that it
    then becomes the paired test of their halves. Many chains need no batches: each has a slope of
    its own, and their scatter gives the error.
    """
    _, chains, length = series.shape
    if length < 2:
        return []
    line = _unit_line(length)
    # The size is how far the slope takes each half of the run from the mean of the whole.
    sizes = np.abs(series.mean(axis=1) @ line) * line[-1] / 2

    def test(rows: Indices, means: Floats) -> list[Departure]:
        if not (freedom := chains * (means.shape[2] - 1) - 1):
            return []
        residuals, slopes = _without_common_slope(means)
        errors = np.sqrt((residuals**2).sum(axis=(1, 2)) / freedom / chains)
        is_clear = np.abs(slopes) > t_quantile(freedom, level / 2) * errors
        return [Departure(row, float(sizes[row])) for row in rows[is_clear].tolist()]

    # Slow chains show only a little of the way that they have to go, so the size is measured
    # against the spread within a chain.
    total = _sums_of_squares(series) / series[0].size
    between = series.mean(axis=2).var(axis=1) / total.clip(1e-12)
    within = np.sqrt((1 - between).clip(1e-12))
    rows = np.flatnonzero(sizes > notable * within)
    if chains <= MOST_COMPARED_CHAINS:
        return _test_batch_means(test, series, rows)
    slopes = series[rows] @ line
    is_clear = np.abs(slopes.mean(axis=1)) > margin(standard_errors(slopes), chains, level / 2)
    return [Departure(row, float(sizes[row])) for row in rows[is_clear].tolist()]


def chain_against_rest(series: Floats, level: float, notable: float) -> list[Departure]:
    """Find each chain whose mean of some series differs from that of the other chains.

    The test is Student's t, with errors from the batch means within the chains. Those errors mean
    nothing for a chain that has not mixed, so such series are left to R-hat.
    """
    _, chains, length = series.shape
    if chains < 2 or length < BATCHES_IN_A_MIXED_CHAIN * BATCH_TIMES:
        return []
    gaps = gaps_from_rest(centres := series.mean(axis=2))

    def test(rows: Indices, means: Floats) -> list[Departure]:
        if (batches := means.shape[2]) < BATCHES_IN_A_MIXED_CHAIN:
            return []
        own = means.var(axis=2, ddof=1) / batches
        pooled = own.mean(axis=1, keepdims=True)
        # A chain may be noisier than the others, but is not trusted to be quieter.
        errors = np.sqrt(np.maximum(own, pooled) + pooled / (chains - 1))
        limits = t_quantile(chains * (batches - 1), level / (2 * chains)) * errors
        return _odd_chains(rows, centres[rows], gaps[rows] > np.maximum(limits, notable))

    return _test_batch_means(test, series, np.flatnonzero(gaps.max(axis=1) > notable))


def chain_among_many(
    series: Floats, beyond: Floats, level: float, notable: float
) -> list[Departure]:
    """Find each chain whose mean or spread lies outside the scatter of the other chains'.

    `series` holds the variables' scores and then their spreads, and `beyond` is added to the
    spreads. The chains are replicates, so this needs no chain to have mixed.
    """
    from scipy.special import ndtri

    _, chains, length = series.shape
    # A single draw cannot be told from one in a long tail, so it is neither a chain nor a half.
    if length < 2:
        return []
    pieces = 1 if length < SHORTEST_SPLIT else 2
    halves = _batch_means(series, pieces)
    halves[len(beyond) :] += _batch_means(beyond, pieces)
    centres = halves @ (np.diff(even_edges(length, pieces)) / length)
    gaps, tail = np.abs(centres - np.median(centres, axis=1, keepdims=True)), level / (4 * chains)
    # No chain is trusted to be more precise than independent draws would make it.
    limit = float(t_quantile(chains - 2, tail))
    rows = np.flatnonzero(gaps.max(axis=1) > max(limit * length**-0.5, notable))
    # And neither half of a chain is less precise than a single draw, however slowly it moves.
    is_odd = halves[rows].max(axis=2) > -ndtri(tail)
    for place, row in enumerate(rows.tolist()):
        # A sound chain can linger in a long tail, but then others do too, a little further in. So
        # the odd chains must be twice as far out as any of the rest.
        ordered = np.sort(gaps[row])[chains // 2 :]
        for least in ordered[1:][ordered[1:] > np.maximum(2 * ordered[:-1], notable)]:
            is_far = gaps[row] >= least
            suspects, others = series[row, is_far], series[row, ~is_far]
            if not np.median(np.ptp(others, axis=1)) and np.isin(suspects, others).any():
                # This is a rare state that chains come and go from. Most never enter it, so they
                # cannot show how long a visit lasts.
                continue
            errors = _errors_of_means(suspects, others)
            limits = t_quantile(chains - int(is_far.sum()) - 1, tail) * errors
            is_odd[place, is_far] |= gaps[row, is_far] > limits
    return _odd_chains(rows, centres[rows], is_odd)


def lasting_differences(series: Floats, level: float, notable: float) -> list[Departure]:
    """Find the series in which many chains differ, and show no sign of coming together.

    Each chain is cut into quarters. What the chains keep is the covariance across them between
    quarters that are not neighbours, and the size is its root. Slow chains keep some too, but less
    than they do between neighbouring quarters.
    """
    _, chains, length = series.shape
    if length < 4:
        return []
    quarters = _batch_means(series, 4)
    first, second, third, fourth = np.moveaxis(
        quarters - quarters.mean(axis=1, keepdims=True), 2, 0
    )
    # Each covariance is a mean of products over the chains, whose scatter gives its error.
    near = (first * second + second * third + third * fourth) / 3
    middle = (first * third + second * fourth) / 2
    apart = (2 * middle + first * fourth) / 3
    kept, lost = apart.mean(axis=1), (near - apart).mean(axis=1)
    is_lasting = kept > np.maximum(margin(standard_errors(apart), chains, level), notable**2)
    if not is_lasting.any():
        return []
    is_lasting &= lost < np.maximum(_FADED * (kept + lost), 2 * standard_errors(near - apart))
    # Very slow chains lose their covariance at a steady rate. What lasts loses it only at first.
    # A slow AR(1) process loses a third more here than at first, so this leaves a factor of four.
    is_lasting &= 3 * lost < series.var(axis=1).mean(axis=1) - (kept + lost)
    # Chains with momentum swing away and back, so the covariance must be there at every distance.
    is_lasting &= 2 * np.minimum(near.mean(axis=1), middle.mean(axis=1)) > kept
    return [Departure(row, float(kept[row]) ** 0.5) for row in np.flatnonzero(is_lasting).tolist()]


def _errors_of_means(suspects: Floats, others: Floats) -> Floats:
    """Return the error of each suspect chain's mean. Both arguments are shaped (chain, draw).

    That is the scatter of the other chains' means, unless the suspect is slower than they are. Its
    batches show that if it has come and gone, and its lag-one correlation if it is still away.
    """
    length = others.shape[1]
    # Ties shrink a series, and one visit to a rare value would then look like a shift.
    scatter = others.mean(axis=1).var(ddof=1) / np.clip(others.var(), 1e-9, 1)
    batches = _batch_means(suspects, min(_MOST_BATCHES, length))
    steps, spreads = (np.diff(suspects) ** 2).mean(axis=1), suspects.var(axis=1)
    correlations = 1 - steps / (2 * spreads).clip(1e-12)
    # In n draws of an AR(1) process, that estimate is too low by about (1 + 3 ρ) / n.
    correlations = np.clip(correlations + (1 + 3 * correlations) / length, 0, 1 - 1e-9)
    times = (1 + correlations) / (1 - correlations)
    own = np.maximum(batches.var(axis=1) / batches.shape[1], times / length * spreads.clip(1))
    return np.asarray(np.sqrt(np.maximum(own, scatter * (1 + 1 / len(others)))))


def _odd_chains(rows: Indices, centres: Floats, is_odd: Flags) -> list[Departure]:
    """Return the departures of the flagged chains, given their means in these series."""
    if not is_odd.any():
        return []
    gaps = gaps_from_rest(centres)
    is_outlying = np.abs(centres - np.median(centres, axis=1, keepdims=True)) > gaps / 3
    return [
        Departure(int(rows[k]), float(gaps[k, chain]), 0, chain, bool(is_outlying[k, chain]))
        for k, chain in np.argwhere(is_odd).tolist()
    ]


def gaps_from_rest(means: Floats) -> Floats:
    """Return how far each chain's mean lies from the others', for chains on the last axis."""
    chains = means.shape[-1]
    return np.asarray(np.abs(means - means.mean(axis=-1, keepdims=True)) * chains / (chains - 1))


def mixes_within_chains(series: Floats) -> bool:
    """Return whether each chain, shaped (chain, draw), mixes well about its own mean."""
    return bool(_count_batches(series[None])[0] >= BATCHES_IN_A_MIXED_CHAIN)


def _test_batch_means(
    test: Callable[[Indices, Floats], list[Departure]], series: Floats, rows: Indices
) -> list[Departure]:
    """Apply a test to the batch means of some series, shaped (row, chain, batch).

    Batches that are too short give too small an error. So the shortest ones pick out the suspects,
    and only those have their autocorrelation measured and are tested on batches that are long
    enough.
    """

    def on_batches(rows: Indices, batches: int) -> list[Departure]:
        return test(rows, _batch_means(series[rows], batches))

    first = on_batches(rows, min(_MOST_BATCHES, series.shape[2])) if len(rows) else []
    if not first:
        return []
    suspects = np.unique([one.series for one in first])
    counts = _count_batches(series[suspects])
    return [one for k in np.unique(counts).tolist() for one in on_batches(suspects[counts == k], k)]


def _batch_means(series: Floats, count: int) -> Floats:
    """Return the means of so many stretches of nearly equal length, along the last axis."""
    length = series.shape[-1]
    sizes = np.diff(even_edges(length, count))
    weights = np.repeat(np.diag(1 / sizes), sizes, axis=0)
    return np.asarray(series.reshape(-1, length) @ weights).reshape(*series.shape[:-1], count)


def _count_batches(series: Floats) -> Indices:
    """Return how many nearly independent batches each series' chains hold, and at least two.

    A trend or an odd chain would pass for autocorrelation, so both are taken out first.
    """
    times = np.fmax(autocorrelation_times(_without_common_slope(series)[0]), 1)
    return np.asarray(series.shape[2] / (BATCH_TIMES * times), np.intp).clip(2, _MOST_BATCHES)


def _without_common_slope(series: Floats) -> tuple[Floats, Floats]:
    """Return the series less each chain's mean and the slope that all share, and those slopes."""
    line = _unit_line(series.shape[2])
    centred = series - series.mean(axis=2, keepdims=True)
    slopes = centred.mean(axis=1) @ line
    return centred - slopes[:, None, None] * line, slopes


def _unit_line(length: int) -> Floats:
    line = np.linspace(-1, 1, length)
    return np.asarray(line / np.linalg.norm(line))
