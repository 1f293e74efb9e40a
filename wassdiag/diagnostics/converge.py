"""How fast chains converge."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from wassdiag.diagnostics import cloud_checks, mixing_time, plateau, schedule, target
from wassdiag.diagnostics.converge_result import ConvergeResult
from wassdiag.diagnostics.gates import decide
from wassdiag.diagnostics.preparation import open_side
from wassdiag.diagnostics.result import check_choice, check_probability, describe
from wassdiag.diagnostics.trace import Trace
from wassdiag.errors import InputError
from wassdiag.measures.amounts import Amount, parse_amount, parse_count
from wassdiag.measures.patterns import Names
from wassdiag.measures.selection import select
from wassdiag.measures.side import FEWEST_POINTS, Side
from wassdiag.measures.thinning import EVEN
from wassdiag.measures.weights import POSTERIOR_WEIGHTS, find_weights
from wassdiag.measures.windows import Windows, open_windows
from wassdiag.notices import Notice
from wassdiag.readers import read_as
from wassdiag.workers import Pool, open_pool

_REFINING_ROUNDS = 3


def converge(
    chains: object,
    *,
    var: Names = None,
    exclude: Names = None,
    group: str | None = None,
    log: Names = None,
    standardize: bool = False,
    method: str = "auto",
    stationary: str | tuple[int, int] | None = None,
    reference: object = None,
    every: int | str = "auto",
    window: int | str = "auto",
    ci_prob: float = 0.95,
    tolerance: float | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> ConvergeResult:
    """Bound the squared 2-Wasserstein distance to stationarity at each iteration.

    `chains` is anything that `read` takes; saved warm-up is part of the trace. The keywords
    mirror the options of `wassdiag converge`.

    Reference: Papp and Sherlock, "Centered plug-in estimation of Wasserstein distances".
    """
    check_probability(ci_prob)
    check_choice("--method", method, ("auto", "time-averaged", "split"))
    if method == "split" and stationary is not None:
        raise InputError("The split method needs no baseline stretch. Leave --stationary out.")
    stride, width = parse_count("--every", every), parse_count("--window", window)
    amount = None if tolerance is None else parse_amount("--tolerance", tolerance)
    with open_pool(jobs, scheduler, executor) as pool:
        sources = [read_as("the chains", chains, group)]
        if find_weights(sources[0], None):
            raise InputError(
                f"{sources[0].source} holds weighted draws, which have no trace. "
                f"Drop the column {POSTERIOR_WEIGHTS}, or use `wassdiag bias`."
            )
        if reference is not None:
            sources.append(read_as("the reference", reference, group))
        runs, notices = select(sources, var, exclude, log, [POSTERIOR_WEIGHTS])
        windows = open_windows(runs[0], width)
        side = open_side(runs[1], 0, find_weights(sources[1], None))[0] if runs[1:] else None
        if standardize:
            spread = np.sqrt(target.target_variances(windows, side))
            units = np.where(spread > 0, spread, 1)
            windows = replace(windows, run=replace(windows.run, units=units))
            side = side and side.in_units(units)
        stretch = None if stationary is None else schedule.parse_stretch(stationary, windows)
        return _converge(windows, side, method, stretch, stride, amount, ci_prob, notices, pool)


def _converge(
    windows: Windows,
    reference: Side | None,
    method: str,
    stretch: tuple[int, int] | None,
    every: int | None,
    tolerance: Amount | None,
    ci_prob: float,
    notices: list[Notice],
    pool: Pool,
) -> ConvergeResult:
    run, width, time = windows.run, windows.width, windows.time
    end, has_room = (windows.last, True) if reference else schedule.trace_end(windows)
    windows = target.fit_chains(windows, reference, split=False)
    narrow = schedule.starts_underdispersed(windows, target.target_cloud(windows, reference), end)
    can_split = stretch is None and windows.chains // 2 * width >= FEWEST_POINTS
    split = method == "split" or (method == "auto" and narrow and can_split)
    windows = target.fit_chains(windows, reference, split=split)
    notices = notices + _check_choices(windows, reference, stretch, end, split, narrow)

    cloud, variances = (
        f(windows, reference) for f in (target.target_cloud, target.target_variances)
    )
    scale, halves = float(variances.sum()), 2 if split else 1
    blocks = schedule.count_blocks(windows.chains // halves, width, time)
    trace = Trace(windows, cloud, blocks, pool, split=split)
    end = max(end, stretch[1] - width + 1) if stretch else end
    stride = every or schedule.choose_stride(windows, end)
    starts = list(range(0, end + 1, stride))
    if stretch:
        flat = [start for start in starts if stretch[0] <= start <= stretch[1] - width + 1]
        flat = flat or [stretch[0]]
        starts += flat
    elif len(starts) < 2:
        raise InputError(f"--every {stride} passes the end of the trace at {end}. Lower it.")
    trace.evaluate(starts + ([] if every else schedule.early_starts(windows, stride)))
    if stretch:
        notices += plateau.check_plateau(trace, windows, flat, scale)
    else:
        flat, found = plateau.find_plateau(trace, windows, starts, scale)
        notices += found
    if not has_room and all(notice.code != "no-plateau" for notice in notices):
        notices.append(plateau.too_slow(windows))
    if reference:
        notices += target.check_reference(reference, windows.stretch(flat[0]), pool)
    notices += cloud_checks.check_scale(variances, run.names)
    notices += cloud_checks.check_tails(run.source, [cloud], time if width > 1 else 1)

    baseline = trace.split_baseline() if split else trace.average(flat)
    for remaining in reversed(range(_REFINING_ROUNDS + 1)):
        points = trace.points(baseline, ci_prob)
        level = tolerance.of(scale) if tolerance else mixing_time.noise_level(points, flat[0])
        finer = mixing_time.refinements(points, level, schedule.finest_step(windows))
        if every or not finer or not remaining:
            break
        trace.evaluate(finer)
    mixing = mixing_time.bracket(points, level, width)
    gates = [mixing_time.convergence_gate(points, mixing, flat[0])] if tolerance else []
    gate = decide(gates, notices)
    return ConvergeResult(
        source=run.source,
        reference=reference.run.source if reference else None,
        chains=windows.chains,
        iterations=windows.length,
        warmup_draws=run.recording.warmup_draws,
        method="split" if split else "time-averaged",
        n=len(cloud) // halves,
        **describe(run),
        ci_prob=ci_prob,
        scale=scale,
        window=width,
        every=stride,
        stationary=None if split else stretch or (flat[0], flat[-1] + width - 1),
        trace=tuple(points),
        mixing_time=mixing,
        warnings=tuple(notices),
        verdict=gate.verdict,
        reason=gate.reason,
    )


def _check_choices(
    windows: Windows,
    reference: Side | None,
    stretch: tuple[int, int] | None,
    end: int,
    split: bool,
    narrow: bool,
) -> list[Notice]:
    """Warnings for options that do not suit this run."""
    notices, draws, time = [], windows.run.recording, windows.time
    if max(draws.lengths) > windows.length:
        message = f"The chains differ in length, so all were cut to {windows.length:,} iterations."
        notices.append(Notice("unequal-lengths", message))
    if narrow and not split:
        message = (
            "The chains start less dispersed than they end, so the time-averaged U is no upper "
            "bound early in the run. Use --method split, with 4 chains or more."
        )
        notices.append(Notice("underdispersed-start", message, True))
    if stretch and stretch[1] >= end + windows.width:
        message = (
            f"Iterations after {end + windows.width - 1} are still correlated with the last one, "
            "which lowers the baseline and inflates the bounds. End --stationary there."
        )
        notices.append(Notice("stationary-too-late", message, True))
    if split and reference and windows.width > 1 and time > EVEN:
        message = (
            f"Windows with an autocorrelation time of {time:.1f} look biased against the "
            "reference's scattered draws. Use --method time-averaged, or --window 1."
        )
        notices.append(Notice("uneven-mixing", message, True))
    return notices
