"""The steps of `converge`."""

from collections.abc import Sequence

from wassdiag.diagnostics.converge.bounds import bracket_mixing
from wassdiag.diagnostics.converge.chains import chain_distances, examine_chains, late_distance
from wassdiag.diagnostics.converge.doubts import check_flatness, check_trace
from wassdiag.diagnostics.converge.gates import bounds_gate, end_gate, estimate_gate
from wassdiag.diagnostics.converge.options import TraceOptions
from wassdiag.diagnostics.converge.plan import Target, TracePlan, plan_trace
from wassdiag.diagnostics.converge.trace import Trace
from wassdiag.diagnostics.converge.transient import measure_transient, quiet_from
from wassdiag.diagnostics.description import describe
from wassdiag.findings import Claim, Finding, under_their_causes, voiding, with_code
from wassdiag.findings.verdicts import Gate, decide
from wassdiag.measures.windows import Windows
from wassdiag.readers import count_divergences
from wassdiag.results.converge import ConvergeResult, Starts, TracePoint
from wassdiag.transport import prepare_solver
from wassdiag.workers import Pool

_NAMED_VARIABLES = 10


def measure_convergence(
    target: Target, options: TraceOptions, findings: list[Finding], pool: Pool
) -> ConvergeResult:
    """Trace the chains' distance from the target. `findings` are those from reading them."""
    plan = plan_trace(target, options)
    prepare_solver(len(plan.windows.run.names))
    chains, trace = examine_chains(plan), Trace(plan, options, pool)
    plateau = plan.stationary_starts()
    if plan.stretch is None and with_code(chains.findings, "chains-drift"):
        # The later windows are the nearer to stationarity, though the warning stands.
        plateau = plateau[len(plateau) // 2 :]
    findings = findings + chains.findings + check_trace(plan, plateau[0], chains, pool)
    points, mixing = bracket_mixing(trace, plateau, quiet_from(trace, chains), options)
    findings += check_flatness(plan, [one for one in points if one.iteration in plateau], findings)
    transient = measure_transient(trace, points[0], chains, findings, options)
    findings = under_their_causes(findings)
    gates = _gates(points, plan, plateau[0], transient.is_found, options)

    # The report leads with what `check` would blame. The tails' weight is no fault of the chains.
    codes = {one.code for one in chains.findings}
    lead = next((one for one in voiding(findings, Claim.RUN) if one.code in codes), None)
    has_short_warmup = "short-warmup" in codes
    windows, reference = plan.windows, plan.target.reference
    stationary = plan.stretch or (plateau[0], plateau[-1] + windows.width - 1)
    return ConvergeResult(
        source=windows.run.source,
        reference=reference.run.source if reference else None,
        chains=windows.chains,
        superchains=windows.run.recording.superchain_count,
        iterations=windows.length,
        warmup_draws=windows.run.recording.warmup_draws,
        burn_in=windows.first,
        method="split" if plan.split else "time-averaged",
        n=plan.points,
        **describe(windows.run, *([reference.run] if reference else [])),
        ci_prob=options.ci_prob,
        rank_normalized=windows.run.scores is not None,
        scale=plan.target.scale,
        window=windows.width,
        every=plan.stride,
        stationary=None if plan.split else stationary,
        trace=tuple(points),
        mixing_time=mixing,
        transient=transient.is_found,
        least_visible=trace.estimator.least_visible,
        estimated_mixing=transient.mixing,
        slowest=transient.slowest[:_NAMED_VARIABLES],
        by_chain=chain_distances(plan.stationary, chains.odd_chains, options.ci_prob),
        divergences=count_divergences(windows.run.recording),
        health=chains.health,
        discard=chains.discard if transient.is_found is not None or has_short_warmup else None,
        _variances=tuple(plan.target.variances.tolist()),
        _settling=transient.slowest,
        _lead=lead,
        _are_short=chains.are_short,
        _all_chains=windows.run.recording.chains,
        _starts=_starts(windows),
        _is_unconfirmed=transient.is_unconfirmed,
        _findings=tuple(findings),
        _decision=decide(gates, findings),
    )


def _starts(windows: Windows) -> Starts:
    """Return the starts of which the estimate speaks.

    Its jackknife takes out the noise between the units that it leaves out in turn. With the noise
    between starts goes all that is peculiar to these ones.
    """
    recording = windows.run.recording
    if windows.superchains or not recording.groups:
        return "averaged"
    return "one" if len({*recording.groups}) == 1 else "these"


def _gates(
    points: Sequence[TracePoint],
    plan: TracePlan,
    plateau_from: int,
    transient: bool | None,
    options: TraceOptions,
) -> list[Gate]:
    """Return the gate that --tolerance asks for, if it does."""
    if options.tolerance is None:
        return []
    if plan.windows.run.recording.is_fit:
        return [
            Gate("inconclusive", "These are the draws of a fit, which has no chains to converge.")
        ]
    tolerance = options.tolerance.of(plan.target.scale)
    late = [point for point in points if point.iteration >= plateau_from]
    if options.judge == "bounds":
        return [bounds_gate(late, tolerance, plan.points, plan.max_samples), *end_gate(late[-1])]
    # Without a transient the whole run counts, which halves the noise.
    stretch = plan.windows.stretch(plan.windows.first) if transient is False else plan.stationary
    settled = late_distance(stretch, plan.target.reference, options.ci_prob)
    return [
        estimate_gate(late, settled, tolerance, has_reference=bool(plan.target.reference)),
        *end_gate(late[-1]),
    ]
