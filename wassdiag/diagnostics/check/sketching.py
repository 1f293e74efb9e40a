"""A small sample of a run's or a fit's worst variables, from which `check` draws its figure."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Flags, Indices, as_double, even_sample
from wassdiag.diagnostics.overlays import overlay
from wassdiag.estimators.fit.errors import FitErrors
from wassdiag.measures.amounts import Amount
from wassdiag.measures.figures import SHARES
from wassdiag.measures.run import Kept, picked
from wassdiag.measures.summary import RunSummary
from wassdiag.parameters import parameter_of
from wassdiag.results.check import ChainSketch, FitSketch, Trace

# More than these could not be told apart in a figure.
_MOST_TRACES, _MOST_CHAINS, _MOST_DRAWS, _MOST_DIVERGENT, _RANK_BINS = 3, 6, 1000, 300, 20
_MOST_OVERLAYS = 6


def sketch_chains(
    kept: RunSummary,
    order: Indices,
    blamed: Sequence[int],
    at_fault: Sequence[int],
    diverged: Kept | None,
    transient: int,
    *,
    are_short: bool,
) -> ChainSketch:
    """Sample the worst element of the worst parameters, and any pair that shows the cause.

    `blamed` has the cause's variables, and `at_fault` the numbers of its chains. `transient` is the
    number of kept draws before the chains settle. Chains that `are_short` say little one by one, so
    the figure then shows them all together too.
    """
    run, part = kept.run, _part_with(kept, at_fault)
    chains, length, _ = part.by_chain.shape
    columns = _shown(kept, order.tolist(), _MOST_TRACES)

    # Of many chains, those that are shown span the worst variable from its lowest to its highest.
    by_mean = np.argsort(part.by_chain[..., columns[0]].mean(axis=1), kind="stable")
    spanning = by_mean[np.linspace(0, chains - 1, min(chains, _MOST_CHAINS)).round().astype(int)]
    numbers = np.array(list(map(run.recording.number_of, part.chain_numbers)))
    named = np.flatnonzero(np.isin(numbers, at_fault))[: _MOST_CHAINS // 2]
    shown = np.sort(list(dict.fromkeys([*named, *spanning]))[:_MOST_CHAINS])
    draws = even_sample(np.arange(length), _MOST_DRAWS)
    count = sum(map(len, diverged or ()))
    where = picked(diverged or [], even_sample(np.arange(count), _MOST_DIVERGENT)) if count else []
    divergent = kept.draws_at(where) if count else np.empty((0, kept.dimension))

    parts = _parts(part, numbers) if are_short else {}
    ranked = list(parts.values()) or [np.s_[chain] for chain in shown]

    def trace(column: int) -> Trace:
        ranks = part.ranked_chains(np.array([column])).ranks[0]
        bins = ranks * _RANK_BINS // (2 * ranks.size + 1)
        counts = np.array([np.bincount(bins[one].ravel(), minlength=_RANK_BINS) for one in ranked])
        # Ties fill the bins unevenly, so each part is held against all the draws together.
        overall = np.bincount(bins.ravel(), minlength=_RANK_BINS) / bins.size
        expected = np.outer(counts.sum(axis=1), overall)
        shares = np.where(expected > 0, counts / np.where(expected > 0, expected, 1), 1)
        values = as_double(part.by_chain[..., column][np.ix_(shown, draws)])
        # A figure has no room for the stand-in of an infinite value.
        values[np.abs(values) > LARGEST_VALUE] = np.nan
        band = None
        if are_short:
            band = np.quantile(as_double(part.by_chain[:, draws, column]), SHARES, axis=0)
            band[np.abs(band) > LARGEST_VALUE] = np.nan
        return Trace(run.names[column], values, shares, as_double(divergent[:, column]), band)

    before = run.recording.warmup_draws - 1
    return ChainSketch(
        chains=tuple(numbers[shown].tolist()),
        draws=part.sampled.kept[part.chain_numbers[0]][draws] - before,
        divergent_draws=np.concatenate([np.empty(0, np.intp), *where]) - before,
        settled_from=run.burn_in + transient + 1 if transient else None,
        traces=tuple(map(trace, columns)),
        pair=(trace(blamed[0]), trace(blamed[1])) if blamed[1:] else None,
        parts=tuple(parts),
    )


def _parts(summary: RunSummary, numbers: Indices) -> dict[str, Any]:
    """Return the indices in `by_chain` of the parts that differ if the start is remembered."""
    if summary.by_chain.shape[1] > 1 or summary.groups is None:
        return {"first draws": np.s_[:, 0], "last draws": np.s_[:, -1]}
    members = (summary.groups == group for group in np.unique(summary.groups))
    by_first = sorted((int(numbers[one].min()), np.flatnonzero(one).tolist()) for one in members)
    return {f"superchain {k}": one for k, (_, one) in enumerate(by_first[:_MOST_CHAINS], 1)}


def _part_with(kept: RunSummary, at_fault: Sequence[int]) -> RunSummary:
    """Return the run, or its start if a chain at fault is too short to be among the usual ones."""
    parts, number_of = itertools.chain([kept], kept.parts_left_out()), kept.run.recording.number_of
    holding = (one for one in parts if {*map(number_of, one.chain_numbers)} >= {*at_fault})
    return next(holding, kept)


def sketch_fit(
    fit: RunSummary, errors: FitErrors, order: list[int], is_within: Flags, tolerance: Amount
) -> FitSketch:
    """Summarise the estimated posterior, with curves for the worst variables."""
    names, posterior = fit.run.names, errors.posterior
    quantiles = np.quantile(posterior, SHARES, axis=0).T.tolist()
    rough = np.flatnonzero(~errors.is_measured & (fit.variances > 0))
    return FitSketch(
        quantiles=dict(zip(names, map(tuple, quantiles), strict=True)),
        rough=frozenset(names[column] for column in rough),
        limited=frozenset(names[column] for column in np.flatnonzero(errors.is_limited)),
        outside=errors.outside,
        within=frozenset(names[column] for column in np.flatnonzero(is_within)),
        overlays=tuple(
            overlay(names[column], [posterior[:, column], as_double(fit.draws[:, column])])
            for column in _shown(fit, order, _MOST_OVERLAYS)
        ),
        is_regressed=bool(errors.is_regressed.any()),
        tolerance=(tolerance.number, tolerance.is_share),
        largest_error=float(errors.distances[is_within].max(initial=0)),
    )


def _shown(kept: RunSummary, order: list[int], most: int) -> list[int]:
    """Return the worst element of each of the worst parameters, and other elements to fill up."""
    run, worst = kept.run, dict[str, int]()
    columns = [order[0], *(k for k in order[1:] if kept.variances[k] and not run.is_derived[k])]
    for column in columns:
        worst.setdefault(parameter_of(run.names[column]), column)
    chosen = {*list(dict.fromkeys([*worst.values(), *columns]))[:most]}
    return [column for column in columns if column in chosen]
