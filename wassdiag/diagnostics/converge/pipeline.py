"""The steps of `converge`."""

from wassdiag.diagnostics.converge.doubts import check_trace
from wassdiag.diagnostics.converge.gates import convergence_gate
from wassdiag.diagnostics.converge.mixing_time import bracket, noise_level, refinements
from wassdiag.diagnostics.converge.options import Options
from wassdiag.diagnostics.converge.plan import Plan, early_starts, finest_step, plan_trace
from wassdiag.diagnostics.converge.plateau import Plateau, find_plateau
from wassdiag.diagnostics.converge.target import Target
from wassdiag.diagnostics.converge.trace import Trace
from wassdiag.diagnostics.description import describe
from wassdiag.diagnostics.verdicts import decide
from wassdiag.notices import Notice
from wassdiag.results.converge import ConvergeResult, MixingTime, TracePoint
from wassdiag.workers import Pool

_REFINING_ROUNDS = 3


def measure_convergence(
    target: Target, options: Options, notices: list[Notice], pool: Pool
) -> ConvergeResult:
    plan = plan_trace(target, options)
    trace = _evaluate(plan, options, pool)
    plateau = find_plateau(trace, plan)
    notices = notices + check_trace(plan, plateau, pool)
    points, mixing = _find_mixing_time(trace, plan, plateau, options)
    gates = [convergence_gate(points, mixing, plateau.starts[0])] if options.tolerance else []
    gate = decide(gates, notices)

    windows, reference = plan.windows, plan.target.reference
    stationary = plan.stretch or (plateau.starts[0], plateau.starts[-1] + windows.width - 1)
    return ConvergeResult(
        source=windows.run.source,
        reference=reference.run.source if reference else None,
        chains=windows.chains,
        iterations=windows.length,
        warmup_draws=windows.run.recording.warmup_draws,
        method="split" if plan.split else "time-averaged",
        n=plan.chains_per_cloud * windows.width,
        **describe(windows.run),
        ci_prob=options.ci_prob,
        scale=plan.target.scale,
        window=windows.width,
        every=plan.stride,
        stationary=None if plan.split else stationary,
        trace=tuple(points),
        mixing_time=mixing,
        warnings=tuple(notices),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _evaluate(plan: Plan, options: Options, pool: Pool) -> Trace:
    trace = Trace(plan, pool)
    early = [] if options.every else early_starts(plan.windows, plan.stride)
    trace.evaluate(plan.starts + plan.given_starts() + early)
    return trace


def _find_mixing_time(
    trace: Trace, plan: Plan, plateau: Plateau, options: Options
) -> tuple[list[TracePoint], MixingTime]:
    """The trace, in finer steps where it crosses the tolerance, and the bracket on that."""
    baseline = trace.split_baseline() if plan.split else trace.average(plateau.starts)
    rounds_left = 0 if options.every else _REFINING_ROUNDS
    while True:
        points = trace.points(baseline, options.ci_prob)
        if options.tolerance:
            level = options.tolerance.of(plan.target.scale)
        else:
            level = noise_level(points, plateau.starts[0])
        finer = refinements(points, level, finest_step(plan.windows))
        if not finer or not rounds_left:
            return points, bracket(points, level, plan.windows.width)
        trace.evaluate(finer)
        rounds_left -= 1
