"""The checks of a trace, beside those of its chains."""

from wassdiag.diagnostics.converge.chains import ChainFindings
from wassdiag.diagnostics.converge.plan import TracePlan, can_split
from wassdiag.estimators.differences import find_differences, in_words
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.solves import solve_halves
from wassdiag.evidence.clouds import check_tails
from wassdiag.evidence.scale import check_derived, check_scale
from wassdiag.evidence.sharing import check_sharing
from wassdiag.evidence.stationarity.series import LEVEL
from wassdiag.findings import Claim, Finding, voiding, with_code
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import EVEN, FEWEST_POINTS, choose_thinning, count_groups, half_size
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
