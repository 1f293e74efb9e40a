"""The verdict on one run, with its figures for each variable and each chain."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats, Indices, from_stand_ins
from wassdiag.diagnostics.check.densities import densities_of
from wassdiag.diagnostics.check.fits import FitStandard, judge_fit
from wassdiag.diagnostics.check.sketching import sketch_chains
from wassdiag.diagnostics.check.unchecked import left_out, not_measured
from wassdiag.diagnostics.description import health_of, set_aside
from wassdiag.evidence.examination import examine
from wassdiag.evidence.fits import collapsed_fit, not_mcmc
from wassdiag.evidence.hamiltonian import HamiltonianRecord
from wassdiag.evidence.non_finite import summarise_finite, undefined_elements
from wassdiag.evidence.run_evidence import BurnIn, RunEvidence
from wassdiag.evidence.tails import check_means
from wassdiag.evidence.thresholds import MANY_CHAINS, USUAL_ESS, USUAL_R_HAT, Standard
from wassdiag.findings import Claim, Finding, under_their_causes
from wassdiag.findings.verdicts import Decision, Gate, decide
from wassdiag.measures.burn_in import after_burn_in, parse_burn_in
from wassdiag.measures.figures import Figures, figures_of
from wassdiag.measures.mixing import SHORTEST_SPLIT, Mixing
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.readers.convention import Weights
from wassdiag.readers.statistics import Role, role_of
from wassdiag.results.check import ChainSummary, NotChecked, RunCheck, VariableSummary
from wassdiag.rounding import INFINITE_R_HAT

# One stand-in among 10¹⁰ draws gives a variable an sd of this size, and no real one comes near it.
_OF_STAND_INS = LARGEST_VALUE / 1e5
# The ESS of a few hundred independent draws seldom comes out below this share of their number.
_INDEPENDENT = 2 / 3
_OF_SETTLED_RUNS = ("poor-mixing", "one-chain")


class Terms(NamedTuple):
    """The options by which every run is judged."""

    burn_in: int | str
    of_chains: Standard
    of_fits: FitStandard


class _Judged(NamedTuple):
    """A run's findings with their causes applied, and the verdict that they give."""

    findings: list[Finding]
    decision: Decision

    @classmethod
    def by(cls, findings: Sequence[Finding]) -> "_Judged":
        """Pass the run, unless a finding voids that."""
        listed = under_their_causes(findings)
        return cls(listed, decide([Gate("pass", claim=Claim.RUN)], listed))

    def blamed(self, run: Run) -> list[int]:
        """Return the variables that the cause names. A log density is none of them."""
        names = self.decision.against[0].variables[:2] if self.decision.against else ()
        return [run.names.index(name) for name in names if name in run.names]


def check_run(run: Run, findings: list[Finding], terms: Terms, files: int) -> RunCheck:
    """Judge a run that was read from so many numbered files, given the findings from reading it."""
    given = run.recording.weights if run.recording.is_fit else None
    if given:
        # It is the fit's own draws that are judged, so they must not be resampled.
        run = replace(run, recording=replace(run.recording, weights=None))
    recording, longest = run.recording, int(run.lengths.max())
    # A burn-in that leaves nothing is a mistake, unless the sampler has yet to get that far.
    left = longest - (parse_burn_in(terms.burn_in, longest) if recording.is_unfinished else 0)
    # R-hat needs a few draws in each half of a chain, but nested R-hat needs only one in all.
    fewest = 1 if recording.superchain_count else SHORTEST_SPLIT * (1 + (recording.chains == 1))
    if left < fewest:
        few = _few_draws(run.source, max(left, 0), recording.chains)
        return _unexamined(run, [*findings, few], files)
    run = after_burn_in(run, terms.burn_in)
    kept, not_finite = summarise_finite(run, every_chain=True)
    findings = [*findings, *not_finite, *undefined_elements(run)]
    if not kept:
        return _unexamined(run, findings, files)
    if not recording.is_mcmc:
        return _check_fit(kept, findings, given, terms.of_fits, files)
    if (length := kept.by_chain.shape[1]) < min(fewest, SHORTEST_SPLIT):
        return _unexamined(run, [*findings, _few_draws(run.source, length, run.chains)], files)
    return _check_chains(kept, findings, terms.of_chains, files)


def without_draws(source: str, findings: list[Finding], files: int) -> RunCheck:
    """Return the verdict on a run that cannot be read yet, such as one that is still in warm-up."""
    judged = _Judged.by([*findings, _few_draws(source, 0)])
    return RunCheck(
        source=source,
        kind="chains",
        _findings=tuple(judged.findings),
        _decision=judged.decision,
        _files=files,
    )


def _few_draws(source: str, draws: int, chains: int = 0) -> Finding:
    are_many = draws > 0 and chains >= MANY_CHAINS
    return Finding.of("low-ess", source, "no draws", draws=draws, are_many=are_many)


def _unexamined(run: Run, findings: list[Finding], files: int) -> RunCheck:
    """Return the verdict on a run that has nothing to which a test could be applied."""
    kind = "fit" if run.recording.is_fit else "chains"
    return _result(run, _Judged.by(findings), files, kind=kind)


def _check_chains(
    kept: RunSummary, findings: list[Finding], standard: Standard, files: int
) -> RunCheck:
    run, record = kept.run, HamiltonianRecord(kept)
    # A summary that holds every draw measures its mixing on the way, which saves a pass over them.
    of_long_run = None if kept.is_complete else figures_of(kept)
    whole, burn_in = of_long_run and of_long_run.mixing, BurnIn("--burn-in", run.burn_in)
    examined = examine(RunEvidence(kept, standard, burn_in, whole=whole))
    figures = of_long_run or figures_of(kept)
    evidence = examined.evidence
    # Chains that are apart, stuck or on their way have outliers that are no tail.
    is_settled = not any(
        one.verdict and one.code not in _OF_SETTLED_RUNS for one in examined.findings
    )
    tails = check_means(kept) if is_settled else []
    judged = _Judged.by([*findings, *examined.findings, *tails])
    blamed = judged.blamed(run)
    nested = kept.nesting and kept.nesting.r_hat
    shown = figures.mixing if nested is None else figures.mixing._replace(r_hat=nested)
    order = _worst_first(run, shown, blamed[:1])
    lagging = np.setdiff1d(np.flatnonzero(run.lengths), kept.chain_numbers)
    at_fault = judged.decision.against[0].chains if judged.decision.against else ()
    return _result(
        run,
        judged,
        files,
        not_measured(evidence),
        kind="chains",
        health=health_of(figures.mixing, kept),
        divergences=record.divergences,
        tree_depth=record.depth and record.depth.share,
        bfmi=record.bfmi,
        by_chain=_by_chain(evidence, record),
        summary=_summaries(run, figures, order, nested),
        _could_be_a_fit=_could_be_a_fit(kept, figures.mixing),
        _is_limit_inferred=bool(record.depth and not record.depth.is_recorded),
        _are_short=evidence.limits.are_short,
        _lagging=tuple(map(run.recording.number_of, lagging.tolist())),
        _sketch=sketch_chains(
            kept,
            order,
            blamed,
            at_fault,
            record.diverged,
            evidence.settling.discard,
            are_short=evidence.limits.are_short,
        ),
    )


def _could_be_a_fit(kept: RunSummary, mixing: Mixing) -> bool:
    """Return whether draws look independent, and have no statistic that a sampler would save."""
    recording = kept.run.recording
    if recording.has_settings or recording.superchain_count or recording.warmup_draws:
        return False
    roles = {role_of(one.name) for one in recording.aside}
    sizes = mixing.ess_bulk[~np.isnan(mixing.ess_bulk)]
    is_independent = len(sizes) and np.median(sizes) > _INDEPENDENT * kept.run.count
    return bool(is_independent and roles <= {None, Role.LOG_P})


def _by_chain(evidence: RunEvidence, record: HamiltonianRecord) -> tuple[ChainSummary, ...]:
    run, densities = evidence.run, evidence.log_densities

    def finite(value: float) -> float | None:
        return float(value) if abs(value) < _OF_STAND_INS else None

    chains = [
        ChainSummary(
            chain=run.recording.number_of(chain),
            draws=length,
            divergences=None if record.diverged is None else len(record.diverged[chain]),
            bfmi=finite(record.bfmi_by_chain[chain]),
            log_density=None if densities is None else finite(densities[chain]),
        )
        for chain, length in enumerate(run.lengths.tolist())
    ]
    chains += [
        ChainSummary(one.number, max(one.draws - run.burn_in, 0)) for one in run.recording.absent
    ]
    return tuple(sorted(chains, key=lambda one: one.chain))


def _check_fit(
    kept: RunSummary,
    findings: list[Finding],
    given: Weights | None,
    standard: FitStandard,
    files: int,
) -> RunCheck:
    """Return the verdict on draws that are no chain, which R-hat and the ESS cannot judge."""
    run, recording, unknown = kept.run, kept.run.recording, np.full(kept.dimension, np.nan)
    figures = figures_of(kept)._replace(mixing=Mixing(unknown, unknown, unknown))
    densities = densities_of(kept, given) if recording.is_fit else not_mcmc(recording)
    findings = [*findings, *collapsed_fit(recording)]
    if isinstance(densities, Finding):
        summary = _summaries(run, figures, run.parameters_first(np.arange(kept.dimension)))
        judged, pareto_k = _Judged.by([*findings, densities]), recording.saved_pareto_k
        return _result(run, judged, files, kind="fit", summary=summary, pareto_k=pareto_k)
    fit = judge_fit(kept, densities, standard)
    summary = _summaries(run, figures, np.array(fit.order))
    return _result(
        run,
        _Judged.by([*findings, *fit.findings]),
        files,
        kind="fit",
        pareto_k=fit.weights.pareto_k,
        weights_ess=fit.weights.ess,
        summary=tuple(
            replace(one, mean_shift=fit.shifts[column], sd_ratio=fit.ratios[column])
            for one, column in zip(summary, fit.order, strict=True)
        ),
        _posterior=fit.sketch,
    )


def _result(
    run: Run, judged: _Judged, files: int, unmeasured: Sequence[NotChecked] = (), **figures: Any
) -> RunCheck:
    """Return a run's result, with what was read."""
    recording = run.recording
    return RunCheck(
        source=run.source,
        chains=recording.chains,
        superchains=recording.superchain_count,
        draws=recording.draws,
        set_aside=tuple(set_aside(run)),
        not_checked=(*left_out(run, judged.findings), *unmeasured),
        **figures,
        _findings=tuple(judged.findings),
        _decision=judged.decision,
        _files=files,
        _longest=max(recording.lengths) - recording.warmup_draws,
        _warmup_draws=recording.warmup_draws,
        _burn_in=run.burn_in,
        _thin=recording.thin,
        _renumbered=run.renumbered,
    )


def _worst_first(run: Run, mixing: Mixing, blamed: list[int]) -> Indices:
    """Return the variables in order of how far they break the usual limits.

    The cause's own variable comes first. Constants come after the other parameters, and predictions
    and log-likelihoods last.
    """
    ess = np.minimum(mixing.ess_bulk, mixing.ess_tail)
    badness = np.nan_to_num(
        np.fmax(USUAL_ESS / ess, (mixing.r_hat - 1) / (USUAL_R_HAT - 1)), nan=-1
    )
    order = np.argsort(-badness, kind="stable")
    is_blamed = np.isin(order, blamed)
    return run.parameters_first(np.r_[order[is_blamed], order[~is_blamed]])


def _summaries(
    run: Run, figures: Figures, order: Indices, nested: Floats | None = None
) -> tuple[VariableSummary, ...]:
    moments = np.array([figures.mean, figures.sd, figures.mcse])
    if run.bounds_values:
        moments[:, np.abs(moments[:2]).max(axis=0) > _OF_STAND_INS] = np.nan
    nested = np.full(len(run.names), np.nan) if nested is None else nested
    r_hat, nested = np.minimum([figures.mixing.r_hat, nested], INFINITE_R_HAT)
    table = np.column_stack(
        [*from_stand_ins(figures.quantiles), *moments, r_hat, *figures.mixing[1:], nested]
    )
    summaries = []
    for column, (low, middle, high, *rest) in zip(
        order.tolist(), table[order].tolist(), strict=True
    ):
        mean, sd, mcse, own, bulk, tail, of_groups = (
            None if math.isnan(value) else value for value in rest
        )
        name, quantiles = run.names[column], (low, middle, high)
        summaries.append(
            VariableSummary(
                name, mean, sd, quantiles, mcse, own, bulk, tail, nested_r_hat=of_groups
            )
        )
    return tuple(summaries)
