"""What was read from a source."""

import math

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.description import set_aside
from wassdiag.findings import under_their_causes
from wassdiag.measures.moments import WHOLE
from wassdiag.measures.patterns import Names
from wassdiag.measures.run import Run, standard_units
from wassdiag.measures.unthinned import in_groups, summarise_unthinned, unthinned_mixing
from wassdiag.measures.weights import weigh, without_negligible
from wassdiag.options import gathered
from wassdiag.readers import AxesOption, Reading, Recording, Source, count_divergences, read_runs
from wassdiag.readers.chains import ChainsOption, parse_chains, without_chains
from wassdiag.results.inspection import Inspection, Summary
from wassdiag.rounding import INFINITE_R_HAT
from wassdiag.workers import open_pool


def inspect(
    source: object,
    *,
    var: Names = None,
    exclude: Names = None,
    exclude_chain: ChainsOption = None,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
    convention: str | None = None,
    interleaved: int | None = None,
    superchains: int | None = None,
    repeats: str | None = None,
    log: Names = None,
    standardize: bool = False,
    relabel: Names = None,
    jobs: int | None = None,
) -> Inspection:
    """Return a source's layout, what was set aside, and a summary of each variable."""
    reading = gathered(Reading, locals())
    with open_pool(jobs, None, None):
        (recording,) = read_runs([Source("the data", source, axes)], reading)
    recording = without_chains(recording, parse_chains(exclude_chain))
    chosen = choose_runs([recording], var, exclude, log, relabel, as_saved=not standardize)
    (run,) = chosen.runs
    total, longest, shares = run.count, int(run.lengths.max()), None
    if recording.weights and total:
        kept, shares = without_negligible(weigh(recording, run.kept, recording.weights))
        run = run.keeping(kept)
    summary = []
    for some in in_groups(run):
        with open_pool(jobs, None, None):
            summary += _summarise(some, shares, standardize) if total else _blank(some)
    return Inspection(
        source=recording.source,
        format=recording.format,
        chains=recording.chains,
        superchains=recording.superchain_count,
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
        _findings=tuple(under_their_causes(chosen.findings)),
    )


def _blank(run: Run) -> list[Summary]:
    return [Summary(name, None, None, None, None) for name in run.names]


def _kind_of_weights(recording: Recording) -> str | None:
    if recording.weights:
        return "log weights" if recording.weights.is_log else "weights"
    return "repeat counts" if recording.repeats else None


def _summarise(run: Run, shares: Floats | None, standardize: bool) -> list[Summary]:
    if shares is None:
        summary = summarise_unthinned(run)
        r_hat, ess, tail = unthinned_mixing(summary)
        r_hat = np.minimum(r_hat, INFINITE_R_HAT)
        # The jackknife's groups play no part here, so the fewest will do.
        moments = summary.grouped_moments(2, []) if run.count > 1 else None
        means = moments.mean if moments else summary.draws[0]
        sds = np.sqrt(moments.variances[WHOLE]) if moments else means * np.nan
    else:
        means, sds, ess = _weighted(run.gather(run.kept), shares)
        r_hat = tail = np.full_like(means, np.nan)
    if standardize:
        units = standard_units(sds**2)
        means, sds = means / units, sds / units
    return [
        Summary(name, *(float(value) if math.isfinite(value) else None for value in row))
        for name, *row in zip(run.names, means, sds, ess, r_hat, tail, strict=True)
    ]


def _weighted(values: Floats, shares: Floats) -> list[Floats]:
    """Return the weighted means and standard deviations, and Kish's ESS of the weights alone."""
    shares = shares / shares.sum()
    means = shares @ values
    sds = np.sqrt(shares @ (values - means) ** 2) * (np.ptp(values, axis=0) > 0)
    return [means, sds, np.full_like(means, 1 / (shares @ shares))]
