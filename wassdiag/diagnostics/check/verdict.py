"""The verdict on one run: its cause, the reason in words, and its table of variables."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wassdiag.arrays import Indices
from wassdiag.diagnostics.check import reasons
from wassdiag.diagnostics.check.densities import densities_of
from wassdiag.diagnostics.check.fits import FitStandard, judge_fit
from wassdiag.diagnostics.check.sketching import sketch_chains
from wassdiag.diagnostics.choosing import Chosen
from wassdiag.diagnostics.description import health_of, set_aside
from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.causes import Causes
from wassdiag.evidence.chains.diagnosis import diagnose
from wassdiag.evidence.chains.hamiltonian import HamiltonianRecord
from wassdiag.evidence.chains.thresholds import USUAL_ESS, USUAL_R_HAT, Standard
from wassdiag.evidence.fits import collapsed_fit, not_mcmc
from wassdiag.measures.burn_in import after_burn_in, check_short_chains, parse_burn_in
from wassdiag.measures.figures import Figures, figures_of
from wassdiag.measures.mixing import SHORTEST_SPLIT, Mixing
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary, summarise
from wassdiag.notices import MISREADINGS, Notice, under_their_cause
from wassdiag.phrases import counted
from wassdiag.readers.convention import Weights
from wassdiag.results.check import RunCheck, VariableSummary
from wassdiag.rounding import INFINITE_R_HAT


def check_run(
    chosen: Chosen, burn_in: int | str, standard: Standard, of_fits: FitStandard
) -> RunCheck:
    """Judge the one run that was chosen from a source."""
    (run,), notices = chosen.runs, chosen.notices
    given = run.recording.weights if run.recording.is_fit else None
    if given:
        # It is the fit's own draws that are judged, so they must not be resampled.
        run = replace(run, recording=replace(run.recording, weights=None))
    recording, longest = run.recording, int(run.lengths.max())
    # A burn-in that leaves nothing is a mistake, unless the sampler has yet to get that far.
    left = longest - (parse_burn_in(burn_in, longest) if recording.is_unfinished else 0)
    if left < 2 * SHORTEST_SPLIT and (recording.chains == 1 or left < SHORTEST_SPLIT):
        return _described(without_draws(run.source, max(left, 0)), run, notices)
    kept = summarise(after_burn_in(run, burn_in))
    notices = notices + check_short_chains(kept.run)
    if not recording.is_mcmc:
        return _check_fit(kept, notices, given, of_fits)
    if kept.by_chain.shape[1] < SHORTEST_SPLIT:
        return _described(without_draws(run.source, kept.by_chain.shape[1]), kept.run, notices)
    return _check_chains(kept, notices, standard)


def without_draws(source: str, draws: int = 0) -> RunCheck:
    """Return the verdict on a run that has too few draws for any test, such as one in warm-up."""
    amount = f"only {counted(draws, 'draw')}" if draws else "no draws"
    cause = Cause(
        "low-ess", "inconclusive", f"the chains have {amount} after warm-up so far", "", ""
    )
    notice = cause.as_notice(source)
    return _judged(source, cause, reasons.of_cause(cause), [notice], said={cause.code})


def _check_chains(kept: RunSummary, notices: list[Notice], standard: Standard) -> RunCheck:
    run, diagnosis, figures = kept.run, diagnose(kept, standard.runs), figures_of(kept)
    causes = Causes(
        diagnosis,
        lambda draws: f"--burn-in {run.burn_in + draws}",
        standard=standard,
        exact=figures.mixing,
    )
    record, in_order = HamiltonianRecord(kept), _with_missing_chains(causes.in_order, notices)
    own = [one for one in causes.notices() if one.code in {cause.code for cause in in_order}]
    cause = next((one for one in in_order if one.verdict), None)
    doubt = _doubt(notices, has_cause=bool(cause))
    needs_more = cause and cause.verdict == "inconclusive" and not doubt
    cause = doubt or cause
    needed = causes.draws_needed if needs_more else None
    paragraphs = reasons.of_cause(cause) if cause else reasons.of_pass(run, figures.mixing)
    paragraphs += reasons.asides(kept, cause, in_order, record, needed)
    said = {one.code for one in (*own, doubt) if one}
    order = _worst_first(run, figures.mixing, cause)
    return replace(
        _described(
            _judged(run.source, cause, paragraphs, under_their_cause(own), said), run, notices
        ),
        variable=run.names[cause.columns[0]] if cause and cause.columns else None,
        health=health_of(figures.mixing, run.names),
        divergences=record.divergences,
        tree_depth=record.depth and record.depth.share,
        bfmi=record.bfmi,
        draws_needed=needed,
        summary=_summaries(run.names, figures, order),
        _sketch=sketch_chains(kept, order, cause, record.diverged, diagnosis.discard),
    )


def _with_missing_chains(causes: list[Cause], notices: list[Notice]) -> list[Cause]:
    """Add a last cause for chains that are still in warm-up or have died, in place of `one-chain`.

    The chain that lags is often the faulty one, so the others cannot pass without it.
    """
    missing = next((one for one in notices if one.code == "short-chains"), None)
    if not missing:
        return causes
    remedy = "Wait for every chain, or find out what stopped it."
    cause = Cause(
        missing.code, "inconclusive", "not every chain has draws", missing.message, remedy
    )
    return [*(one for one in causes if one.code != "one-chain"), cause]


def _check_fit(
    kept: RunSummary, notices: list[Notice], given: Weights | None, standard: FitStandard
) -> RunCheck:
    """Return the verdict on draws that are no chain, which R-hat and the ESS cannot judge."""
    run, recording, unknown = kept.run, kept.run.recording, np.full(kept.dimension, np.nan)
    figures = figures_of(kept)._replace(mixing=Mixing(unknown, unknown, unknown))
    densities = densities_of(kept, given) if recording.is_fit else not_mcmc(recording)
    fit = None if isinstance(densities, Cause) else judge_fit(kept, densities, standard)
    causes = [*collapsed_fit(recording), fit.cause if fit else densities]
    own = [one for one in causes if isinstance(one, Cause)]
    cause = _doubt(notices, has_cause=bool(own)) or next(iter(own), None)
    paragraphs = reasons.of_cause(cause) if cause else fit.paragraphs if fit else []
    said = {one.code for one in (*own, cause) if one}
    found = _judged(run.source, cause, paragraphs, [one.as_notice(run.source) for one in own], said)
    order = np.array(fit.order) if fit else run.parameters_first(np.arange(kept.dimension))
    found = replace(
        _described(found, run, notices),
        kind="fit",
        variable=run.names[cause.columns[0]] if cause and cause.columns else None,
        summary=_summaries(run.names, figures, order),
    )
    if not fit:
        return found
    return replace(
        found,
        pareto_k=fit.weights.pareto_k,
        weights_ess=fit.weights.ess,
        summary=tuple(
            replace(one, mean_shift=fit.shifts[column], sd_ratio=fit.ratios[column])
            for one, column in zip(found.summary, fit.order, strict=True)
        ),
        _posterior=fit.sketch,
    )


def _doubt(notices: list[Notice], *, has_cause: bool) -> Cause | None:
    """Return any doubt about the source. No verdict may rest on a misreading, nor a pass on any."""
    for one in notices:
        if one.code in MISREADINGS or (one.undermines and not has_cause):
            finding = "the source may not hold what it was read as"
            return Cause(one.code, "inconclusive", finding, one.message, "")
    return None


def _judged(
    source: str, cause: Cause | None, paragraphs: list[str], notices: list[Notice], said: set[str]
) -> RunCheck:
    """Return a verdict with its reason. `said` has the codes of the warnings that it covers."""
    return RunCheck(
        source=source,
        kind="chains",
        verdict=cause.verdict if cause else "pass",
        cause=cause.code if cause else None,
        reason=" ".join(paragraphs),
        warnings=tuple(notices),
        _paragraphs=tuple(paragraphs),
        _other_warnings=tuple(one for one in notices if one.code not in said),
    )


def _described(found: RunCheck, run: Run, notices: list[Notice]) -> RunCheck:
    """Add what was read, and the warnings from reading it."""
    recording = run.recording
    return replace(
        found,
        chains=recording.chains,
        draws=recording.draws,
        set_aside=tuple(set_aside(run)),
        warnings=(*found.warnings, *notices),
        _other_warnings=tuple(one for one in notices if one.code != found.cause),
        _longest=max(recording.lengths) - recording.warmup_draws,
        _warmup_draws=recording.warmup_draws,
        _burn_in=run.burn_in,
        _renumbered=run.renumbered,
    )


def _worst_first(run: Run, mixing: Mixing, cause: Cause | None) -> Indices:
    """Return the variables in order of how far they break the usual limits.

    The cause's own variable comes first. Constants come after the other parameters, and predictions
    and log-likelihoods last.
    """
    ess = np.minimum(mixing.ess_bulk, mixing.ess_tail)
    badness = np.nan_to_num(
        np.fmax(USUAL_ESS / ess, (mixing.r_hat - 1) / (USUAL_R_HAT - 1)), nan=-1
    )
    order = np.argsort(-badness, kind="stable")
    is_blamed = order == (cause.columns[0] if cause and cause.columns else -1)
    return run.parameters_first(np.r_[order[is_blamed], order[~is_blamed]])


def _summaries(
    names: Sequence[str], figures: Figures, order: Indices
) -> tuple[VariableSummary, ...]:
    columns = figures.mean, figures.sd, *figures.quantiles
    optional = figures.mcse, np.minimum(figures.mixing.r_hat, INFINITE_R_HAT), *figures.mixing[1:]
    summaries = []
    for column, (mean, sd, low, middle, high, *rest) in zip(
        order.tolist(), np.column_stack([*columns, *optional])[order].tolist(), strict=True
    ):
        mcse, r_hat, ess_bulk, ess_tail = (None if math.isnan(value) else value for value in rest)
        summaries.append(
            VariableSummary(
                names[column], mean, sd, (low, middle, high), mcse, r_hat, ess_bulk, ess_tail
            )
        )
    return tuple(summaries)
