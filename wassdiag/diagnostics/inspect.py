"""What was read from a source."""

import math

import numpy as np

from wassdiag.arrays import Floats, squared_norms, variances
from wassdiag.checks.health import MOST_RANKED, mixing_statistics, sampling_stride
from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.description import set_aside
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Kept, Run, standard_units
from wassdiag.measures.weights import weigh
from wassdiag.readers import AxesOption, Recording, Source, count_divergences, read_runs
from wassdiag.results.inspection import Inspection, Summary
from wassdiag.workers import open_pool

_VALUES_PER_LOAD = 1 << 24


def inspect(
    source: object,
    *,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    log: Names = None,
    standardize: bool = False,
    relabel: Names = None,
    jobs: int | None = None,
) -> Inspection:
    (recording,) = read_runs(
        [Source("the data", source, axes)], group, index_from, convention, interleaved
    )
    chosen = choose_runs([recording], var, exclude, log, relabel, as_saved=not standardize)
    (run,) = chosen.runs
    kept: Kept = [np.arange(recording.warmup_draws, length) for length in recording.lengths]
    total, longest = sum(map(len, kept)), max(map(len, kept))
    shares = None
    if recording.weights and total:
        kept, shares = weigh(recording, kept, recording.weights).without_negligible()
    summary = []
    step = max(_VALUES_PER_LOAD // max(min(total, 2 * MOST_RANKED), 1), 1)
    for start in range(0, len(run.names), step):
        some = run.some(np.arange(len(run.names))[start : start + step])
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
        set_aside=tuple(set_aside(run)),
        summary=tuple(summary),
        warnings=tuple(chosen.notices),
    )


def _blank(run: Run) -> list[Summary]:
    return [Summary(name, None, None, None, None) for name in run.names]


def _kind_of_weights(recording: Recording) -> str | None:
    if recording.weights:
        return "log weights" if recording.weights.is_log else "weights"
    return "repeat counts" if recording.repeats else None


def _summarise(run: Run, kept: Kept, shares: Floats | None, standardize: bool) -> list[Summary]:
    if shares is None:
        means, sds = _moments(run, kept)
        r_hat, ess, tail = mixing_statistics(run, kept)
    else:
        means, sds, ess = _weighted(run.gather(kept), shares)
        r_hat = tail = np.full_like(means, np.nan)
    if standardize:
        units = standard_units(sds**2)
        means, sds = means / units, sds / units
    return [
        Summary(name, *(float(value) if math.isfinite(value) else None for value in row))
        for name, *row in zip(run.names, means, sds, ess, r_hat, tail, strict=True)
    ]


def _moments(run: Run, kept: Kept) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each variable, a piece of a long run at a time."""
    stride = sampling_stride(kept)
    sample = run.gather([chain[::stride] for chain in kept])
    centre = sample.mean(axis=0)
    if stride == 1:
        return centre, np.sqrt(variances(sample)) if len(sample) > 1 else centre * np.nan
    sums, count = np.zeros((2, len(centre))), sum(map(len, kept))
    for start in range(stride):
        pieces = [np.array_split(chain, stride)[start] for chain in kept]
        offsets = run.gather(pieces) - centre
        sums += offsets.sum(axis=0), squared_norms(offsets.T)
    return centre + sums[0] / count, np.sqrt((sums[1] - sums[0] ** 2 / count).clip(0) / (count - 1))


def _weighted(values: Floats, shares: Floats) -> list[Floats]:
    """The ESS is Kish's, of the weights alone, and there is no R-hat."""
    shares = shares / shares.sum()
    means = shares @ values
    sds = np.sqrt(shares @ (values - means) ** 2) * (np.ptp(values, axis=0) > 0)
    return [means, sds, np.full_like(means, 1 / (shares @ shares))]
