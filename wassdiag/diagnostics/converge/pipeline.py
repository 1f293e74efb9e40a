"""The steps of `converge`."""

from collections.abc import Sequence

from wassdiag.diagnostics.converge.agreement import chain_distances, late_distance
from wassdiag.diagnostics.converge.curve import Curve, open_gauges
from wassdiag.diagnostics.converge.doubts import check_trace
from wassdiag.diagnostics.converge.gates import bounds_gate, estimate_gate
from wassdiag.diagnostics.converge.health import examine_kept
from wassdiag.diagnostics.converge.mixing_time import bracket, noise_level, refinements
from wassdiag.diagnostics.converge.options import Options
from wassdiag.diagnostics.converge.plan import Plan, early_starts, finest_step, plan_trace
from wassdiag.diagnostics.converge.plateau import Plateau, find_plateau
from wassdiag.diagnostics.converge.points import trace_points
from wassdiag.diagnostics.converge.target import Target
from wassdiag.diagnostics.converge.trace import Trace
from wassdiag.diagnostics.converge.transient import find_transient
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.verdicts import Gate, decide
from wassdiag.notices import Notice, under_their_cause
from wassdiag.readers import count_divergences
from wassdiag.results.converge import ConvergeResult, MixingTime, TracePoint
from wassdiag.workers import Pool

_REFINING_ROUNDS = 3
_NAMED_VARIABLES = 10


def measure_convergence(
    target: Target, options: Options, notices: list[Notice], pool: Pool
) -> ConvergeResult:
    plan = plan_trace(target, options)
    trace = _evaluate(plan, options, pool)
    plateau = find_plateau(trace, plan)
    notices = notices + check_trace(plan, plateau, pool)
    curve = Curve(trace.stationary_readings(), plan, options.ci_prob)
    transient = find_transient(trace, curve, plan, notices, options)
    points, mixing = _bracket_mixing(trace, curve, plan, plateau, transient.quiet_from, options)
    kept = examine_kept(plan, transient)
    notices = under_their_cause(notices + kept.notices)
    gate = decide(_gates(points, plan, plateau, transient.found, options), notices)

    windows, reference = plan.windows, plan.target.reference
    stationary = plan.stretch or (plateau.starts[0], plateau.starts[-1] + windows.width - 1)
    return ConvergeResult(
        source=windows.run.source,
        reference=reference.run.source if reference else None,
        chains=windows.chains,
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
        transient=transient.found,
        least_visible=curve.least_visible,
        estimated_mixing=transient.mixing,
        slowest=transient.slowest[:_NAMED_VARIABLES],
        by_chain=chain_distances(plan.settled, plateau.oddities, options.ci_prob),
        divergences=count_divergences(windows.run.recording),
        health=kept.health,
        discard=kept.discard,
        _variances=tuple(plan.target.variances.tolist()),
        _settling=transient.slowest,
        warnings=tuple(notices),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _evaluate(plan: Plan, options: Options, pool: Pool) -> Trace:
    trace = Trace(plan, open_gauges(plan), pool)
    early = [] if options.every else early_starts(plan.windows, plan.stride)
    trace.evaluate(plan.starts + plan.stationary_starts() + early)
    return trace


def _bracket_mixing(
    trace: Trace, curve: Curve, plan: Plan, plateau: Plateau, quiet_from: int, options: Options
) -> tuple[list[TracePoint], MixingTime]:
    """The trace, in finer steps where the bounds cross the tolerance, and the bracket on that."""
    baseline = trace.split_baseline() if plan.split else trace.average(plateau.starts)
    rounds_left = 0 if options.every else _REFINING_ROUNDS
    while True:
        points = trace_points(trace, baseline, curve, plan, quiet_from, options.ci_prob)
        if options.tolerance:
            level = options.tolerance.of(plan.target.scale)
        else:
            level = noise_level(points, plateau.starts[0])
        finer = refinements(points, level, finest_step(plan.windows))
        if not finer or not rounds_left:
            return points, bracket(points, level, plan.windows.width)
        trace.evaluate(finer)
        rounds_left -= 1


def _gates(
    points: Sequence[TracePoint],
    plan: Plan,
    plateau: Plateau,
    transient: bool | None,
    options: Options,
) -> list[Gate]:
    if options.tolerance is None:
        return []
    tolerance = options.tolerance.of(plan.target.scale)
    late = [point for point in points if point.iteration >= plateau.starts[0]]
    if options.judge == "bounds":
        return [bounds_gate(late, tolerance, plan.points, plan.max_samples)]
    # Without a transient the whole run counts, which halves the noise.
    stretch = plan.windows.stretch(plan.windows.first) if transient is False else plan.settled
    settled = late_distance(stretch, plan.target.reference, options.ci_prob)
    return [estimate_gate(late, settled, tolerance, has_reference=bool(plan.target.reference))]
