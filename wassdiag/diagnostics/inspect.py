"""What was read from a source."""

import math
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats, variances
from wassdiag.checks.columns import check_columns
from wassdiag.estimators.rank_mixing import ess_and_r_hat
from wassdiag.estimators.split.moments import cut
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Kept, Run, standard_units
from wassdiag.measures.selection import select
from wassdiag.measures.weights import weigh
from wassdiag.readers import AxesOption, Recording, read_as
from wassdiag.results.inspection import Inspection, Summary
from wassdiag.workers import in_threads, open_pool

_VALUES_PER_LOAD, _VALUES_PER_PART = 1 << 24, 1 << 17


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
    step = max(_VALUES_PER_LOAD // max(total, 1), 1)
    for start in range(0, len(run.names), step):
        part = slice(start, start + step)
        logged = run.logged[(start <= run.logged) & (run.logged < start + step)] - start
        some = replace(run, names=run.names[part], columns=run.columns[part], logged=logged)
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
        weights=recording.weights.column if recording.weights else recording.repeats,
        weights_are=_kind_of_weights(recording),
        renumbered=run.renumbered,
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
    values = run.gather(kept)
    means, sds, *mixing = _plain(values, kept) if shares is None else _weighted(values, shares)
    if standardize:
        units = standard_units(sds**2)
        means, sds = means / units, sds / units
    columns = (means, sds, *mixing)
    return [
        Summary(name, *(float(value) if math.isfinite(value) else None for value in row))
        for name, *row in zip(run.names, *columns, strict=True)
    ]


def _plain(values: Floats, kept: Kept) -> list[Floats]:
    """The mean, standard deviation, ESS and R-hat of each variable."""
    means = values.mean(axis=0)
    sds = np.sqrt(variances(values)) if len(values) > 1 else means * np.nan
    # ESS and R-hat need chains of one length.
    lengths = [len(chain) for chain in kept if len(chain)]
    chains = np.split(values, np.cumsum(lengths)[:-1])

    def measure(part: slice) -> Floats:
        return ess_and_r_hat(np.stack([chain[: min(lengths), part] for chain in chains]))

    parts = cut(slice(0, len(means)), max(_VALUES_PER_PART // len(values), 1))
    return [means, sds, *np.hstack(in_threads(measure, parts))]


def _weighted(values: Floats, shares: Floats) -> list[Floats]:
    """The ESS is Kish's, of the weights alone, and there is no R-hat."""
    shares = shares / shares.sum()
    means = shares @ values
    sds = np.sqrt(shares @ (values - means) ** 2) * (np.ptp(values, axis=0) > 0)
    return [means, sds, np.full_like(means, 1 / (shares @ shares)), np.full_like(means, np.nan)]
