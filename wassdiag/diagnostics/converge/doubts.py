"""The checks of a trace, beside those of its chains."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import ROUNDING
from wassdiag.diagnostics.converge.chains import ChainFindings
from wassdiag.diagnostics.converge.plan import TracePlan, can_split
from wassdiag.estimators.differences import find_differences, in_words
from wassdiag.estimators.intervals import margin
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.solves import solve_halves
from wassdiag.evidence.scale import check_derived, check_scale
from wassdiag.evidence.sharing import check_sharing
from wassdiag.evidence.stationarity.series import LEVEL
from wassdiag.evidence.tails import check_tails
from wassdiag.findings import Claim, Finding, voiding, with_code
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import EVEN, FEWEST_POINTS, choose_thinning, count_groups, half_size
from wassdiag.measures.windows import CHAINS_FOR_A_CLOUD
from wassdiag.results.converge import TracePoint
from wassdiag.workers import Pool

# The test against the reference takes every draw for its moments, and only small solves.
_CHECKED_POINTS = 500


def check_trace(
    plan: TracePlan, plateau_from: int, chains: ChainFindings, pool: Pool
) -> list[Finding]:
    """Return the findings about a trace itself."""
    target, windows = plan.target, plan.windows
    if windows.run.recording.is_fit:
        return []
    findings = _check_choices(plan) + _check_plateau(plan, chains)
    if target.reference:
        findings += _check_reference(target.reference, windows.stretch(plateau_from), pool)
        findings += check_sharing(target.reference, windows.stretch(windows.first))
    findings += check_scale(target.variances, windows.run)
    findings += check_derived(target.variances, windows.run.names)
    time = windows.time if windows.width > 1 else 1
    return findings + check_tails(windows.run, [target.cloud], time)


def _check_plateau(plan: TracePlan, chains: ChainFindings) -> list[Finding]:
    """Warn if the last iteration cannot stand for the target, because of drift or slow mixing."""
    windows = plan.windows
    # Chains that never meet have a long autocorrelation time, and gain nothing from running on.
    if any(one.verdict == "fail" for one in voiding(chains.findings, Claim.ALIKE)):
        return []
    if plan.has_room and not with_code(chains.findings, "chains-drift"):
        return []
    time = None if plan.has_room else windows.time
    return [Finding.of("no-plateau", windows.run.source, time=time, iterations=windows.span)]


def check_flatness(
    plan: TracePlan, plateau: Sequence[TracePoint], known: Sequence[Finding]
) -> list[Finding]:
    """Warn if the bounds contradict the stretch that is taken as stationary.

    There U is zero but for noise. It falls if the chains are still on their way, and is negative
    if they are still spreading, or are tied to the end of the run that serves as the target.
    """
    if with_code(known, "no-plateau") or plan.windows.run.recording.is_fit:
        return []
    values, errors = np.array([[one.U.value, one.U.se] for one in plateau]).T
    blocks = plan.pooled_blocks(plan.blocks) if plan.blocks < CHAINS_FOR_A_CLOUD else plan.blocks
    # Each end of the stretch is the mean of a third of it, whose error is at most that of a point.
    third, tail = -(-len(plateau) // 3), LEVEL / (len(plateau) + 1)
    fall = values[:third].mean() - values[-third:].mean()
    rounding = ROUNDING * max(one.plugin.value for one in plateau)
    error_of_fall = np.hypot(errors[:third].mean(), errors[-third:].mean())
    is_falling = fall > margin(error_of_fall, blocks, tail) + rounding
    is_negative = values < -margin(errors, blocks, tail) - rounding
    if not is_falling and not is_negative.any():
        return []
    negative = None if is_falling else plateau[int(is_negative.argmax())].iteration
    return [Finding.of("no-plateau", plan.windows.run.source, "bounds", negative=negative)]


def _check_choices(plan: TracePlan) -> list[Finding]:
    """Warn of options that do not suit this run."""
    findings, windows, source = [], plan.windows, plan.windows.run.source
    if max(windows.run.recording.lengths) > windows.length:
        findings.append(Finding.of("unequal-lengths", source, length=windows.length))
    if plan.narrow and not plan.split:
        facts = {"can_split": can_split(windows), "has_stretch": bool(plan.stretch)}
        findings.append(Finding("underdispersed-start", source, facts=facts))
    if plan.stretch and plan.stretch[1] >= plan.end + windows.width:
        findings.append(
            Finding.of("stationary-too-late", source, last=plan.end + windows.width - 1)
        )
    if plan.split and plan.target.reference and windows.width > 1 and windows.time > EVEN:
        findings.append(Finding.of("uneven-mixing", source, "windows", time=windows.time))
    return findings


def _check_reference(reference: RunSummary, settled: RunSummary, pool: Pool) -> list[Finding]:
    """Warn if the chains do not settle on the reference, which a flat trace does not show."""
    if half_size(settled.run) < FEWEST_POINTS:
        return []
    runs, names = (reference, settled), reference.run.names
    thinning = choose_thinning(runs, [None, None], _CHECKED_POINTS)
    pair = RunPair(*runs, count_groups(runs, thinning.n))
    found = find_differences(pair, pair, solve_halves(runs, thinning, pool)[0].costs, [], LEVEL)
    aspects = {
        name: [aspect for aspect, flags in found.in_units.items() if flags[column]]
        for column, name in enumerate(names)
    }
    pairs = [(names[one.first], names[one.second]) for one in found.pairs]
    differences = in_words(aspects, pairs) or list(filter(None, [found.overall]))
    if not differences:
        return []
    return [
        Finding.of(
            "reference-differs",
            settled.run.source,
            reference=reference.run.source,
            difference=differences[0],
        )
    ]
