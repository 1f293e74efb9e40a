"""Which checks a comparison goes through."""

from wassdiag.arrays import Floats
from wassdiag.checks import clouds
from wassdiag.checks.dispersion import check_dispersion
from wassdiag.checks.estimate import check_meaning
from wassdiag.checks.mixing import check_independence
from wassdiag.checks.sharing import check_sharing
from wassdiag.checks.tails import check_tails
from wassdiag.diagnostics.bias.bounds import Bounds
from wassdiag.diagnostics.bias.options import Analysis
from wassdiag.diagnostics.bias.sampling import Sample
from wassdiag.diagnostics.solving import SolvedHalves
from wassdiag.notices import Notice


def check_comparison(
    samples: tuple[Sample, Sample],
    comparison: SolvedHalves,
    bounds: Bounds,
    reference_variances: Floats,
    options: Analysis,
) -> list[Notice]:
    reference, approximation = samples
    halves = comparison.halves
    notices = [*reference.notices, *approximation.notices]
    if not options.coupled:
        remedy = "Check the paths. If the runs share random numbers on purpose, give --coupled."
        notices += check_sharing(reference.side, approximation.side, remedy)
    if "tractable" not in bounds.estimates:
        notices.append(clouds.tractable_withheld(halves))
    notices += _check_halves(reference, (halves.x, halves.x_other), halves.y, options)
    notices += _check_halves(approximation, (halves.y, halves.y_other), halves.x, options)
    notices += clouds.check_order(bounds.lower, bounds.upper)
    notices += clouds.check_scale(reference_variances, reference.side.run.names)
    notices += clouds.check_derived(reference_variances, reference.side.run.names)
    if bounds.upper is bounds.estimates["V"]:
        notices += check_dispersion(halves, comparison.batches, bounds.upper)
    return notices


def reasons_to_withhold(samples: tuple[Sample, Sample], comparison: SolvedHalves) -> list[Notice]:
    (reference, approximation), (x, x_other, y, y_other) = samples, comparison.halves
    notices = check_meaning(reference.side, (x, x_other), reference.time)
    return notices + check_meaning(approximation.side, (y, y_other), approximation.time)


def _check_halves(
    sample: Sample, own: tuple[Floats, Floats], other_run: Floats, options: Analysis
) -> list[Notice]:
    source = sample.side.run.source
    notices = check_tails(source, own, sample.time) + clouds.check_repeats(source, *own, other_run)
    if options.variance == "jackknife":
        notices += check_independence(source, sample.time)
    return notices
