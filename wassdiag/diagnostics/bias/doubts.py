"""The checks of a comparison, beside those of each run's chains."""

from collections.abc import Sequence

from wassdiag.arrays import as_double
from wassdiag.diagnostics.bias.bounds import Bounds
from wassdiag.diagnostics.bias.combination import FoundCombination
from wassdiag.diagnostics.bias.comparison import Comparison
from wassdiag.diagnostics.bias.options import Analysis, Sampling
from wassdiag.estimate import Estimate
from wassdiag.estimators.pair import RunPair
from wassdiag.evidence import clouds
from wassdiag.evidence.columns import check_set_aside
from wassdiag.evidence.estimate import check_estimable
from wassdiag.evidence.explanations.symmetries.labels import check_labels_between
from wassdiag.evidence.scale import DifferingDirection, check_derived, check_scale, check_units
from wassdiag.evidence.sharing import check_sharing
from wassdiag.evidence.tails import check_tails
from wassdiag.findings import Finding
from wassdiag.measures.thinning import split_in_halves
from wassdiag.results.bias import Marginal


def check_thinning(asked: Comparison, sampling: Sampling) -> list[Finding]:
    """Warn if thinning could not make the runs even."""
    return clouds.check_evenness(asked.thinning, is_fixed=any(sampling.thins(2)))


def check_halves(asked: Comparison, as_saved: RunPair, options: Analysis) -> list[list[Finding]]:
    """Return the warnings about the halves of each run, and any reason to withhold the estimate."""
    halves, (thins, n, _) = asked.solves.halves, asked.thinning
    measured = saved = [halves[:2], halves[2:]]
    if asked.pair.x.run.scores:
        # Draws that differ can have one score.
        saved = [split_in_halves(*one, n) for one in zip(as_saved.runs, thins, strict=True)]
    found = []
    for k, summary in enumerate(asked.pair.runs):
        run, time = summary.run, summary.typical_time(thins[k])
        findings = check_tails(run, measured[k], time)
        # Draws with few digits repeat by chance, as the other run's would if they had as few.
        three, precision = [*saved[k], saved[1 - k][0]], run.rounding and run.rounding.precision
        if precision and run.units is None and not len(run.logged):
            three = [precision.rounded(as_double(cloud)) for cloud in three]
        findings += clouds.check_repeats(run.source, *three)
        if options.variance == "jackknife":
            findings += clouds.check_independence(run.source, time)
        found.append(findings + check_estimable(summary, measured[k], time))
    return found


def check_comparison(asked: Comparison, as_saved: RunPair, bounds: Bounds) -> list[Finding]:
    """Return the warnings that concern both runs together."""
    (x, y), run = as_saved.runs, asked.pair.x.run
    findings = check_labels_between(as_saved.runs) + check_set_aside(x.run, y.run)
    if not as_saved.coupled:
        findings += check_sharing(x, y, can_couple=True)
    if "tractable" not in bounds.estimates:
        findings.append(Finding.of("tractable-withheld", dimension=x.dimension, n=asked.thinning.n))
    findings += clouds.check_order(bounds.highest_lower, bounds.upper)
    findings += check_scale(asked.variances, run) + check_derived(asked.variances, run.names)
    if bounds.upper is bounds.estimates["V"]:
        findings += clouds.check_dispersion(asked.pair, bounds.upper)
    return findings


def check_hidden(
    asked: Comparison,
    distance: Estimate,
    unit_free: Estimate,
    marginals: Sequence[Marginal],
    searched: FoundCombination | None,
    options: Analysis,
) -> list[Finding]:
    """Warn if the variables' units hide a difference that was found."""
    if asked.pair.x.run.scores or not asked.scale:
        return []
    mean_variance = asked.scale / len(marginals)
    directions = [
        DifferingDirection(one.variable, one._severity, one.variance / mean_variance)
        for one in marginals
        if one.differs
    ]
    if searched and (worst := searched.combination).formula and worst._terms > 1:
        directions.append(
            DifferingDirection(worst.formula, worst.distance.value, searched.relative_variance)
        )
    share, gates_any = distance.value / asked.scale, options.tolerance_any is not None
    return check_units(share, unit_free, directions, gates_any=gates_any)
