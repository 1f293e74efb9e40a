"""Which checks a comparison goes through."""

from collections.abc import Sequence

from wassdiag.checks import clouds
from wassdiag.checks.columns import check_set_aside
from wassdiag.checks.dispersion import check_dispersion
from wassdiag.checks.labels import check_labels_between
from wassdiag.checks.mixing import check_independence
from wassdiag.checks.reliability import check_meaning
from wassdiag.checks.sharing import check_sharing
from wassdiag.checks.tails import check_tails
from wassdiag.checks.units import Direction, check_units
from wassdiag.diagnostics.bias.bounds import Bounds
from wassdiag.diagnostics.bias.combination import Searched
from wassdiag.diagnostics.bias.distance import Estimated
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice, under_their_cause
from wassdiag.results.bias import BiasResult


def check_runs(asked: Estimated, plain: Sequence[Side], options: Analysis) -> list[list[Notice]]:
    """The warnings about the halves of each run, and any reason to withhold the estimate."""
    halves = asked.comparison.halves
    measured = saved = [halves[:2], halves[2:]]
    if asked.samples[0].side.run.scores:
        # Draws that differ can have one score.
        saved = [
            side.halves(sample.thin, len(halves.x))
            for side, sample in zip(plain, asked.samples, strict=True)
        ]
    found = []
    for k, sample in enumerate(asked.samples):
        run = sample.side.run
        notices = check_tails(run, measured[k], sample.time)
        notices += clouds.check_repeats(run.source, saved[k][0], saved[k][1], saved[1 - k][0])
        if options.variance == "jackknife":
            notices += check_independence(run.source, sample.time)
        found.append(notices + check_meaning(sample.side, measured[k], sample.time))
    return found


def check_comparison(
    asked: Estimated, plain: Sequence[Side], bounds: Bounds, options: Analysis
) -> list[Notice]:
    halves, run = asked.comparison.halves, asked.samples[0].side.run
    notices = check_labels_between(plain) + check_set_aside(plain[0].run, plain[1].run)
    if not options.coupled:
        remedy = "Check the paths. If the runs share random numbers on purpose, give --coupled."
        notices += check_sharing(plain[0], plain[1], remedy)
    if "tractable" not in bounds.estimates:
        notices.append(clouds.tractable_withheld(halves))
    notices += clouds.check_order(bounds.surest, bounds.upper)
    notices += clouds.check_scale(asked.variances, run)
    notices += clouds.check_derived(asked.variances, run.names)
    if bounds.upper is bounds.estimates["V"]:
        notices += check_dispersion(halves, asked.comparison.batches, bounds.upper)
    return notices


def by_cause(of_runs: Sequence[Sequence[Notice]], shared: Sequence[Notice]) -> list[Notice]:
    """Each run's own, then the `shared` ones that neither run's fault explains."""
    notices = []
    for own in of_runs:
        left = under_their_cause([*own, *shared])
        notices += [one for one in left if one not in shared]
        shared = [one for one in shared if one in left]
    return list(dict.fromkeys([*notices, *shared]))


def check_hidden(result: BiasResult, searched: Searched | None, options: Analysis) -> list[Notice]:
    if result.rank_normalized or not (result.distance and result.unit_free and result.scale):
        return []
    if not result._differences:
        return []
    mean_variance = result.scale / result.dimension
    directions = [
        Direction(one.variable, one._severity, one.variance / mean_variance)
        for one in result.marginals
        if one.differs
    ]
    if searched and (worst := searched.combination).formula and worst._terms > 1:
        directions.append(
            Direction(worst.formula, worst.distance.value, searched.relative_variance)
        )
    share, gates_any = result.distance.value / result.scale, options.tolerance_any is not None
    return check_units(share, result.unit_free, directions, gates_any=gates_any)
