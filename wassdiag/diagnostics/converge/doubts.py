"""The checks of a trace, beside those of its chains."""

from wassdiag.diagnostics.converge.chains import ChainFindings
from wassdiag.diagnostics.converge.plan import TracePlan, can_split
from wassdiag.estimators.differences import find_differences, in_words
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.solves import solve_halves
from wassdiag.evidence.chains.series import LEVEL
from wassdiag.evidence.clouds import check_tails
from wassdiag.evidence.scale import check_derived, check_scale
from wassdiag.evidence.sharing import check_sharing
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.thinning import EVEN, FEWEST_POINTS, choose_thinning, count_groups, half_size
from wassdiag.notices import Notice
from wassdiag.workers import Pool

# The test against the reference takes every draw for its moments, and only small solves.
_CHECKED_POINTS = 500


def check_trace(
    plan: TracePlan, plateau_from: int, chains: ChainFindings, pool: Pool
) -> list[Notice]:
    """Return the warnings about a trace, with any instability of its chains among them."""
    target, windows, instability = plan.target, plan.windows, chains.instability
    if windows.run.recording.is_fit:
        return instability
    notices = _check_choices(plan) + instability + _check_plateau(plan, chains)
    if target.reference:
        notices += _check_reference(target.reference, windows.stretch(plateau_from), pool)
        remedy = "Give a separate run as --reference, or none."
        notices += check_sharing(target.reference, windows.stretch(windows.first), remedy)
    notices += check_scale(target.variances, windows.run)
    notices += check_derived(target.variances, windows.run.names)
    time = windows.time if windows.width > 1 else 1
    return notices + check_tails(windows.run, [target.cloud], time)


def _check_plateau(plan: TracePlan, chains: ChainFindings) -> list[Notice]:
    """Warn if the last iteration cannot stand for the target, because of drift or slow mixing."""
    codes, windows = {notice.code for notice in chains.instability}, plan.windows
    # Chains that never meet have a long autocorrelation time, and gain nothing from running on.
    if not plan.has_room and codes <= {"chains-drift", "chains-disagree"}:
        time = f"{windows.time:.0f} in {windows.span:,} iterations"
        reason = f"the autocorrelation time is at least {time}"
    elif "chains-drift" in codes:
        reason = "the chains still drift"
    else:
        return []
    message = (
        f"The trace has no plateau: {reason}, so the last iteration cannot stand for the target."
    )
    failed = chains.trouble if chains.trouble and chains.trouble.verdict == "fail" else None
    remedy = f"This follows from {failed.code}." if failed else "Run the chains for longer."
    return [Notice("no-plateau", f"{message} {remedy}", True)]


def _check_choices(plan: TracePlan) -> list[Notice]:
    """Warn of options that do not suit this run."""
    notices, windows = [], plan.windows
    if max(windows.run.recording.lengths) > windows.length:
        message = f"The chains differ in length, so all were cut to {windows.length:,} iterations."
        notices.append(Notice("unequal-lengths", message))
    if plan.narrow and not plan.split:
        remedy = "Use --method split" if can_split(windows) else "Run more chains"
        message = (
            "The chains start less dispersed than they end, so the time-averaged U is no upper "
            f"bound early in the run. {remedy}{', without --stationary' if plan.stretch else ''}."
        )
        notices.append(Notice("underdispersed-start", message, True))
    if plan.stretch and plan.stretch[1] >= plan.end + windows.width:
        message = (
            f"Iterations after {plan.end + windows.width - 1} are still correlated with the last "
            "one, which lowers the baseline and inflates the bounds. End --stationary there."
        )
        notices.append(Notice("stationary-too-late", message, True))
    if plan.split and plan.target.reference and windows.width > 1 and windows.time > EVEN:
        message = (
            f"Windows with an autocorrelation time of {windows.time:.1f} look biased against the "
            "reference's scattered draws. Use --method time-averaged, or --window 1."
        )
        notices.append(Notice("uneven-mixing", message, True))
    return notices


def _check_reference(reference: RunSummary, settled: RunSummary, pool: Pool) -> list[Notice]:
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
    message = (
        f"The chains do not settle on {reference.run.source}: late in the run they differ from "
        f"it in {differences[0]}. Run them for longer, or measure that with `wassdiag bias`."
    )
    return [Notice("reference-differs", message, True)]
