"""What was read from a source."""

import math
from dataclasses import replace

import numpy as np

from wassdiag.arrays import variances
from wassdiag.measures.mixing import arviz_statistic
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Kept, Run, standard_units
from wassdiag.measures.selection import select
from wassdiag.measures.weights import POSTERIOR_WEIGHTS, find_weights
from wassdiag.notices import Notice
from wassdiag.readers import read_as
from wassdiag.results.inspection import Inspection, Summary

_VALUES_PER_LOAD = 1 << 24


def inspect(
    source: object,
    *,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    log: Names = None,
    standardize: bool = False,
) -> Inspection:
    recording = read_as("the data", source, group)
    (run,), notices = select([recording], var, exclude, log, [POSTERIOR_WEIGHTS])
    if find_weights(recording, None):
        message = (
            f"{recording.source} has weights in {POSTERIOR_WEIGHTS}; this summary ignores them."
        )
        notices.append(Notice("weights-ignored", message))
    kept = [np.arange(recording.warmup_draws, length) for length in recording.lengths]
    total = sum(map(len, kept))
    summary = []
    step = max(_VALUES_PER_LOAD // max(total, 1), 1)
    for start in range(0, len(run.names), step):
        part = slice(start, start + step)
        logged = run.logged[(start <= run.logged) & (run.logged < start + step)] - start
        some = replace(run, names=run.names[part], columns=run.columns[part], logged=logged)
        summary += _summarise(some, kept, standardize) if total else _blank(some)
    return Inspection(
        source=recording.source,
        format=recording.format,
        chains=recording.chains,
        draws=recording.draws,
        longest_chain=max(map(len, kept)),
        warmup_draws=recording.warmup_draws,
        ignored=recording.ignored,
        summary=tuple(summary),
        warnings=tuple(notices),
    )


def _blank(run: Run) -> list[Summary]:
    return [Summary(name, None, None, None, None) for name in run.names]


def _summarise(run: Run, kept: Kept, standardize: bool) -> list[Summary]:
    values = run.gather(kept)
    means = values.mean(axis=0)
    sds = np.sqrt(variances(values)) if len(values) > 1 else means * np.nan
    if standardize:
        units = standard_units(sds**2)
        means, sds = means / units, sds / units
    # ESS and R-hat need chains of one length.
    lengths = [len(chain) for chain in kept if len(chain)]
    chains = np.stack(
        [chain[: min(lengths)] for chain in np.split(values, np.cumsum(lengths)[:-1])]
    )
    columns = (means, sds, arviz_statistic("ess", chains), arviz_statistic("rhat", chains))
    return [
        Summary(name, *(float(value) if math.isfinite(value) else None for value in row))
        for name, *row in zip(run.names, *columns, strict=True)
    ]
