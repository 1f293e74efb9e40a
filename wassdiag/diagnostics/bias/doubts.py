"""The checks of a comparison, beside those of each run's chains."""

from collections.abc import Sequence

from wassdiag.diagnostics.bias.bounds import Bounds
from wassdiag.diagnostics.bias.combination import FoundCombination
from wassdiag.diagnostics.bias.comparison import Comparison
from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.estimators.pair import RunPair
from wassdiag.evidence import clouds
from wassdiag.evidence.chains.separation import check_labels_between
from wassdiag.evidence.columns import check_set_aside
from wassdiag.evidence.estimate import check_estimable, tractable_withheld
from wassdiag.evidence.scale import DifferingDirection, check_derived, check_scale, check_units
from wassdiag.evidence.sharing import check_sharing
from wassdiag.measures.thinning import split_in_halves
from wassdiag.notices import Notice, under_their_cause
from wassdiag.results.bias import BiasResult


def check_thinning(asked: Comparison, sampling: Sampling) -> list[Notice]:
    """Warn if thinning could not make the runs even."""
    return clouds.check_evenness(asked.thinning, is_fixed=any(sampling.thins(2)))


def check_halves(asked: Comparison, as_saved: RunPair, options: Analysis) -> list[list[Notice]]:
    """Return the warnings about the halves of each run, and any reason to withhold the estimate."""
    halves, (thins, n, _) = asked.solves.halves, asked.thinning
    measured = saved = [halves[:2], halves[2:]]
    if asked.pair.x.run.scores:
        # Draws that differ can have one score.
        saved = [split_in_halves(*one, n) for one in zip(as_saved.runs, thins, strict=True)]
    found = []
    for k, summary in enumerate(asked.pair.runs):
        run, time = summary.run, summary.typical_time(thins[k])
        notices = clouds.check_tails(run, measured[k], time)
        notices += clouds.check_repeats(run.source, saved[k][0], saved[k][1], saved[1 - k][0])
        if options.variance == "jackknife":
            notices += clouds.check_independence(run.source, time)
        found.append(notices + check_estimable(summary, measured[k], time))
    return found


def check_comparison(asked: Comparison, as_saved: RunPair, bounds: Bounds) -> list[Notice]:
    """Return the warnings that concern both runs together."""
    (x, y), run = as_saved.runs, asked.pair.x.run
    notices = check_labels_between(as_saved.runs) + check_set_aside(x.run, y.run)
    if not as_saved.coupled:
        remedy = "Check the paths. If the runs share random numbers on purpose, give --coupled."
        notices += check_sharing(x, y, remedy)
    if "tractable" not in bounds.estimates:
        notices.append(tractable_withheld(asked.thinning.n, x.dimension))
    notices += clouds.check_order(bounds.highest_lower, bounds.upper)
    notices += check_scale(asked.variances, run) + check_derived(asked.variances, run.names)
    if bounds.upper is bounds.estimates["V"]:
        notices += clouds.check_dispersion(asked.pair, bounds.upper)
    return notices


def by_cause(of_runs: Sequence[Sequence[Notice]], shared: Sequence[Notice]) -> list[Notice]:
    """Return each run's own warnings, and then the `shared` ones that no run's fault explains."""
    notices = []
    for own in of_runs:
        left = under_their_cause([*own, *shared])
        notices += [one for one in left if one not in shared]
        shared = [one for one in shared if one in left]
    return list(dict.fromkeys([*notices, *shared]))


def check_hidden(
    result: BiasResult, searched: FoundCombination | None, options: Analysis
) -> list[Notice]:
    """Warn if the variables' units hide a difference that was found."""
    if result.rank_normalized or not (result.distance and result.unit_free and result.scale):
        return []
    if not result._differences:
        return []
    mean_variance = result.scale / result.dimension
    directions = [
        DifferingDirection(one.variable, one._severity, one.variance / mean_variance)
        for one in result.marginals
        if one.differs
    ]
    if searched and (worst := searched.combination).formula and worst._terms > 1:
        directions.append(
            DifferingDirection(worst.formula, worst.distance.value, searched.relative_variance)
        )
    share, gates_any = result.distance.value / result.scale, options.tolerance_any is not None
    return check_units(share, result.unit_free, directions, gates_any=gates_any)
