"""Which checks a trace goes through."""

from wassdiag.checks import clouds
from wassdiag.checks.sharing import check_sharing
from wassdiag.checks.tails import check_tails
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.diagnostics.converge.plateau import Plateau
from wassdiag.diagnostics.converge.target import can_split
from wassdiag.diagnostics.pooling import pool_run
from wassdiag.diagnostics.solving import solve_halves
from wassdiag.estimators import differences as tests
from wassdiag.estimators.split.shape_bounds import variable_shapes
from wassdiag.measures.pooling import count_groups
from wassdiag.measures.thinning import EVEN, choose_thinning
from wassdiag.measures.usable_draws import FEWEST_POINTS, Side
from wassdiag.notices import Notice
from wassdiag.workers import Pool

# The test against the reference takes few points, and raises one false alarm in a thousand runs.
_CHECKED_POINTS, _LEVEL = 500, 0.001


def check_trace(plan: Plan, plateau: Plateau, pool: Pool) -> list[Notice]:
    target, windows = plan.target, plan.windows
    notices = _check_choices(plan) + plateau.notices
    if target.reference:
        notices += _check_reference(target.reference, windows.stretch(plateau.starts[0]), pool)
        remedy = "Give a separate run as --reference, or none."
        notices += check_sharing(target.reference, windows.stretch(windows.first), remedy)
    notices += clouds.check_scale(target.variances, windows.run)
    notices += clouds.check_derived(target.variances, windows.run.names)
    time = windows.time if windows.width > 1 else 1
    return notices + check_tails(windows.run, [target.cloud], time)


def _check_choices(plan: Plan) -> list[Notice]:
    """Warnings for options that do not suit this run."""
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


def _check_reference(reference: Side, settled: Side, pool: Pool) -> list[Notice]:
    """Whether the chains settle on the reference, which a flat trace does not show."""
    if settled.size() < FEWEST_POINTS:
        return []
    differences = _differences(reference, settled, pool)
    if not differences:
        return []
    message = (
        f"The chains do not settle on {reference.run.source}: late in the run they differ from "
        f"it in {differences[0]}. Run them for longer, or measure that with `wassdiag bias`."
    )
    return [Notice("reference-differs", message, True)]


def _differences(reference: Side, settled: Side, pool: Pool) -> list[str]:
    sides, names, level = [reference, settled], reference.run.names, _LEVEL / 4
    thinning = choose_thinning(sides, [None, None], _CHECKED_POINTS)
    x, y = (pool_run(side, count_groups(sides, thinning.n)) for side in sides)
    shapes = variable_shapes(x, y, coupled=False).term(coupled=False)
    aspects = tests.differing_aspects(x, y, shapes, reference.run.errors, level, coupled=False)
    aspects["shape"] |= tests.differing_quantiles(x, y, level)
    pairs = tests.differing_pairs(x.moments, y.moments, level, most=1)
    found = tests.in_words(
        {name: [one for one in aspects if aspects[one][k]] for k, name in enumerate(names)},
        [(names[pair.first], names[pair.second]) for pair in pairs],
    )
    if found or not tests.assignments_differ(solve_halves(sides, thinning, pool)[0].costs, level):
        return found
    return ["the joint distribution"]
