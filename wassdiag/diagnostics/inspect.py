"""What was read from a source."""

import math

import numpy as np

from wassdiag.arrays import Floats, squared_norms, variances
from wassdiag.checks.columns import check_columns
from wassdiag.estimators.rank_mixing import ess_and_r_hat
from wassdiag.estimators.split.moments import cut
from wassdiag.measures.levels import equalise_rounding
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Kept, Run, standard_units
from wassdiag.measures.selection import select
from wassdiag.measures.weights import weigh
from wassdiag.readers import AxesOption, Recording, count_divergences, read_as
from wassdiag.results.inspection import Inspection, Summary
from wassdiag.workers import in_threads, open_pool

_VALUES_PER_LOAD, _VALUES_PER_PART = 1 << 24, 1 << 17
# Ranks and spectra take many times the memory of their draws, so longer runs are sampled.
_MOST_RANKED, _FEWEST_PER_CHAIN = 1_000_000, 1000


def inspect(
    source: object,
    *,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
    log: Names = None,
    standardize: bool = False,
    jobs: int | None = None,
) -> Inspection:
    recording = read_as("the data", source, group, axes, index_from)
    (run,), notices = select([recording], var, exclude, log)
    kept: Kept = [np.arange(recording.warmup_draws, length) for length in recording.lengths]
    total, longest = sum(map(len, kept)), max(map(len, kept))
    shares = None
    if recording.weights and total:
        kept, shares = weigh(recording, kept, recording.weights).without_negligible()
    summary = []
    step = max(_VALUES_PER_LOAD // max(min(total, 2 * _MOST_RANKED), 1), 1)
    for start in range(0, len(run.names), step):
        some = run.part(start, start + step)
        if standardize:
            (some,), _ = equalise_rounding([some])
        with open_pool(jobs, None, None):
            summary += _summarise(some, kept, shares, standardize) if total else _blank(some)
    return Inspection(
        source=recording.source,
        format=recording.format,
        chains=recording.chains,
        draws=recording.draws,
        longest_chain=longest,
        warmup_draws=recording.warmup_draws,
        convention=recording.convention.name,
        weights=recording.weighted_by,
        weights_are=_kind_of_weights(recording),
        renumbered=run.renumbered,
        divergences=count_divergences(recording),
        ignored=recording.ignored,
        summary=tuple(summary),
        warnings=(*notices, *check_columns(run)),
    )


def _blank(run: Run) -> list[Summary]:
    return [Summary(name, None, None, None, None) for name in run.names]


def _kind_of_weights(recording: Recording) -> str | None:
    if recording.weights:
        return "log weights" if recording.weights.is_log else "weights"
    return "repeat counts" if recording.repeats else None


def _summarise(run: Run, kept: Kept, shares: Floats | None, standardize: bool) -> list[Summary]:
    stride = min(sum(map(len, kept)) // _MOST_RANKED, max(map(len, kept)) // _FEWEST_PER_CHAIN)
    if shares is not None:
        means, sds, *mixing = _weighted(run.gather(kept), shares)
    else:
        means, sds, *mixing = _long(run, kept, stride) if stride > 1 else _plain(run, kept)
    if standardize:
        units = standard_units(sds**2)
        means, sds = means / units, sds / units
    columns = (means, sds, *mixing)
    return [
        Summary(name, *(float(value) if math.isfinite(value) else None for value in row))
        for name, *row in zip(run.names, *columns, strict=True)
    ]


def _plain(run: Run, kept: Kept) -> list[Floats]:
    """The mean, standard deviation, ESS and R-hat of each variable."""
    values = run.gather(kept)
    means = values.mean(axis=0)
    sds = np.sqrt(variances(values)) if len(values) > 1 else means * np.nan
    # ESS and R-hat need chains of one length.
    lengths = [len(chain) for chain in kept if len(chain)]
    chains = np.split(values, np.cumsum(lengths)[:-1])

    def measure(part: slice) -> Floats:
        return ess_and_r_hat(np.stack([chain[: min(lengths), part] for chain in chains]))

    parts = cut(slice(0, len(means)), max(_VALUES_PER_PART // len(values), 1))
    return [means, sds, *np.hstack(in_threads(measure, parts))]


def _long(run: Run, kept: Kept, stride: int) -> list[Floats]:
    """R-hat from every `stride`th draw, and ESS from the rate at the end of the chains."""
    centre, _, _, r_hat = _plain(run, [chain[::stride] for chain in kept])
    ess = _plain(run, [chain[len(chain) - len(chain) // stride :] for chain in kept])[2] * stride
    sums, count = np.zeros((2, len(centre))), sum(map(len, kept))
    for start in range(stride):
        pieces = [np.array_split(chain, stride)[start] for chain in kept]
        offsets = run.gather(pieces) - centre
        sums += offsets.sum(axis=0), squared_norms(offsets.T)
    sds = np.sqrt((sums[1] - sums[0] ** 2 / count).clip(0) / (count - 1))
    return [centre + sums[0] / count, sds, ess, r_hat]


def _weighted(values: Floats, shares: Floats) -> list[Floats]:
    """The ESS is Kish's, of the weights alone, and there is no R-hat."""
    shares = shares / shares.sum()
    means = shares @ values
    sds = np.sqrt(shares @ (values - means) ** 2) * (np.ptp(values, axis=0) > 0)
    return [means, sds, np.full_like(means, 1 / (shares @ shares)), np.full_like(means, np.nan)]
