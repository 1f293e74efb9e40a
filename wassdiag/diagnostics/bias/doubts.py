"""Which checks a comparison goes through."""

from collections.abc import Sequence

from wassdiag.checks import clouds
from wassdiag.checks.dispersion import check_dispersion
from wassdiag.checks.estimate import check_meaning
from wassdiag.checks.mixing import check_independence
from wassdiag.checks.sharing import check_sharing
from wassdiag.checks.tails import check_tails
from wassdiag.checks.units import Direction, check_units
from wassdiag.diagnostics.bias.bounds import Bounds
from wassdiag.diagnostics.bias.combination import Searched
from wassdiag.diagnostics.bias.estimation import Estimated
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.measures.side import Side
from wassdiag.notices import Notice
from wassdiag.results.bias import BiasResult


def check_comparison(
    asked: Estimated, plain: Sequence[Side], bounds: Bounds, options: Analysis
) -> list[Notice]:
    halves, run, notices = asked.comparison.halves, asked.samples[0].side.run, []
    if not options.coupled:
        remedy = "Check the paths. If the runs share random numbers on purpose, give --coupled."
        notices += check_sharing(plain[0], plain[1], remedy)
    if "tractable" not in bounds.estimates:
        notices.append(clouds.tractable_withheld(halves))
    notices += _check_halves(asked, plain, options)
    notices += clouds.check_order(bounds.lower, bounds.upper)
    notices += clouds.check_scale(asked.variances, run)
    notices += clouds.check_derived(asked.variances, run.names)
    if bounds.upper is bounds.estimates["V"]:
        notices += check_dispersion(halves, asked.comparison.batches, bounds.upper)
    return notices


def reasons_to_withhold(asked: Estimated) -> list[Notice]:
    halves = asked.comparison.halves
    return [
        notice
        for sample, own in zip(asked.samples, (halves[:2], halves[2:]), strict=True)
        for notice in check_meaning(sample.side, own, sample.time)
    ]


def _check_halves(asked: Estimated, plain: Sequence[Side], options: Analysis) -> list[Notice]:
    halves, notices = asked.comparison.halves, []
    measured = saved = [halves[:2], halves[2:]]
    if asked.samples[0].side.run.scores:
        # Draws that differ can have one score.
        saved = [
            side.halves(sample.thin, len(halves.x))
            for side, sample in zip(plain, asked.samples, strict=True)
        ]
    for k, sample in enumerate(asked.samples):
        run = sample.side.run
        notices += check_tails(run, measured[k], sample.time)
        notices += clouds.check_repeats(run.source, saved[k][0], saved[k][1], saved[1 - k][0])
        if options.variance == "jackknife":
            notices += check_independence(run.source, sample.time)
    return notices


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
