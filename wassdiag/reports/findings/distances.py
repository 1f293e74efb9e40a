"""The words for findings that doubt a distance, its bounds or a trace."""

from collections.abc import Sequence

from wassdiag.findings import Finding
from wassdiag.phrases import with_and
from wassdiag.reports.findings.words import Words, wording
from wassdiag.rounding import percent

_FEWER_VARIABLES = "Compare fewer variables with --var, or give more draws."


@wording("heavy-tails", "of a mean")
def _untrusted_mean(one: Finding, *, shape: float) -> Words:
    means = "means" if one.variables[1:] else "mean"
    return Words(
        f"the {means} of {with_and(one.variables, 3)} cannot be trusted",
        f"The tail of {one.variables[0]} has a Pareto shape of {shape:.2f}, and above 0.5 there is "
        "no finite variance.",
        "Report the median and quantiles, which are not affected.",
    )


@wording("heavy-tails")
def _heavy_tails(one: Finding, *, shape: float) -> Words:
    return Words(
        "the tails are too heavy for the intervals",
        f"Squared distances have a Pareto shape of {shape:.2f}, where below 0.5 is needed.",
        "Give --rank-normalize, or leave out the heavy-tailed variables.",
    )


@wording("repeated-draws")
def _repeated_draws(one: Finding, *, share: float) -> Words:
    return Words(
        f"{share:.0%} of the draws in one half are repeated in the other, as in resampled output",
        "That inflates the bounds.",
        "Give the draws from before resampling, with their weights.",
    )


@wording("shared-draws")
def _shared_draws(one: Finding, *, runs: Sequence[str], are_same: bool, can_couple: bool) -> Words:
    how = "are the same draws" if are_same else "share draws"
    remedy = "Give a separate run as the reference."
    if can_couple:
        remedy = "Check the paths. If the runs share random numbers on purpose, give --coupled."
    return Words(f"{runs[0]} and {runs[1]} {how}, so they look closer than they are", "", remedy)


@wording("bounds-conflict")
def _bounds_conflict(one: Finding, *, lower: float, upper: float) -> Words:
    statement = (
        f"A lower bound ({lower:.3g}) lies clearly above the upper bound ({upper:.3g}), so V is "
        "not an upper bound here"
    )
    return Words(statement, "", "Trust the lower bound.")


@wording("uneven-mixing")
def _uneven_mixing(one: Finding, *, ratio: float, is_fixed: bool) -> Words:
    return Words(
        f"After thinning, one run has {ratio:.1f} times the effective size of another",
        "That looks like bias.",
        f"{'Use --thin auto, or run' if is_fixed else 'Run'} the slower sampler for longer.",
    )


@wording("uneven-mixing", "windows")
def _uneven_windows(one: Finding, *, time: float) -> Words:
    return Words(
        f"the windows have an autocorrelation time of {time:.1f}",
        "They therefore look biased against the reference's scattered draws.",
        "Use --method time-averaged, or --window 1.",
    )


@wording("dependent-draws")
def _dependent_draws(one: Finding, *, time: float) -> Words:
    return Words(
        f"the draws have an autocorrelation time of {time:.1f}",
        "The jackknife assumes that they are independent, so its intervals are too narrow.",
        "Raise --thin, or use --variance potentials.",
    )


@wording("not-overdispersed")
def _not_overdispersed(one: Finding, *, shortfall: float) -> Words:
    return Words(
        "Neither run is the more dispersed along the principal components",
        f"So V may not be an upper bound: it could fall short by {shortfall:.2g}.",
        "Trust the estimate and the lower bounds, or compare fewer variables with --var.",
    )


@wording("estimate-withheld", "short")
def _too_short_to_estimate(one: Finding, *, effective: float, needed: int) -> Words:
    statement = f"the draws are worth about {effective:.0f} independent draws"
    evidence = f"The distance is not estimated, since that needs {needed}."
    return Words(statement, evidence, "Sample for longer.")


@wording("estimate-withheld", "heavy")
def _too_heavy_to_estimate(one: Finding) -> Words:
    return Words(
        "the variance looks infinite, which makes W2² infinite in the variables' units",
        "The distance is not estimated, but the unit-free figure stands.",
        "--rank-normalize gives bounds and gates to go with it.",
    )


@wording("correlations-in-blocks")
def _in_blocks(one: Finding, *, dimension: int, widest: int, is_allowed_for: bool) -> Words:
    limit = ", though its upper limit allows for them" * is_allowed_for
    return Words(
        f"there are too few draws to measure every correlation among {dimension:,} variables",
        f"Only a few shared factors and blocks of {widest:,} related variables are measured, and "
        f"they count as shape. The estimate may understate other correlations{limit}.",
        _FEWER_VARIABLES,
    )


@wording("tractable-withheld")
def _tractable_withheld(one: Finding, *, dimension: int, n: int) -> Words:
    evidence = f"With {dimension:,} variables and n = {n:,} it is nearly all bias."
    return Words("the tractable bound is withheld", evidence, _FEWER_VARIABLES)


@wording("dominant-variable")
def _dominant_variable(one: Finding, *, share: float) -> Words:
    return Words(
        f"{one.variables[0]} holds {share:.1%} of the total variance",
        "The distance therefore says little about the other variables.",
        "Try --rank-normalize.",
    )


@wording("derived-variables")
def _derived_variables(one: Finding, *, share: float) -> Words:
    return Words(
        f"{with_and(one.variables)} {'hold' if one.variables[1:] else 'holds'} {share:.0%} of the "
        "total variance, though pointwise log-likelihoods and predictions are not parameters",
        "",
        f"To judge the parameters, give --exclude {','.join(one.variables)}.",
    )


@wording("units-matter")
def _hidden_by_units(one: Finding, *, share: float, in_scores: float) -> Words:
    return Words(
        f"the units hide a difference: W2² is {percent(share, 1)} of the variance, but "
        f"{percent(in_scores, 1)} in normal scores",
        "",
        "Give --rank-normalize for bounds and gates that do not depend on units.",
    )


@wording("units-matter", "thin")
def _hidden_as_thin(one: Finding) -> Words:
    return Words(
        "the units hide a difference: W2² hardly counts what has little variance, such as "
        + with_and(one.variables, 2),
        "",
        "--rank-normalize weighs the variables alike, and --tolerance-any gates on each variable "
        "and each combination.",
    )


@wording("units-matter", "order")
def _order_depends_on_units(one: Finding, *, better: str, worse: str) -> Words:
    return Words(
        f"the order depends on the units: {better} ranks above {worse}, but is the further off "
        "with every variable weighed alike",
        "",
        "Give --rank-normalize to rank that way.",
    )


@wording("no-plateau")
def _no_plateau(one: Finding, *, time: float | None, iterations: int) -> Words:
    why = "The chains still drift"
    if time:
        why = f"The autocorrelation time is at least {time:.0f} in {iterations:,} iterations"
    evidence = f"{why}, so the last iteration cannot stand for the target."
    return Words("the trace has not levelled off", evidence, "Run the chains for longer.")


@wording("no-plateau", "bounds")
def _bounds_are_not_flat(one: Finding, *, negative: int | None) -> Words:
    evidence = "U still falls in the stretch that is taken as stationary."
    if negative is not None:
        evidence = (
            f"U is clearly below zero at iteration {negative:,}, which is taken as stationary. So "
            "the chains are still spreading there, or are too near their end, which is the target."
        )
    return Words("the trace has not levelled off", evidence, "Run the chains for longer.")


@wording("reference-differs")
def _reference_differs(one: Finding, *, reference: str, difference: str) -> Words:
    return Words(
        "the chains do not settle on the reference",
        f"Late in the run they differ from {reference} in {difference}.",
        "Run them for longer, or measure that with `wassdiag bias`.",
    )


@wording("unequal-lengths")
def _unequal_lengths(one: Finding, *, length: int) -> Words:
    return Words(f"the chains differ in length, so all were cut to {length:,} iterations")


@wording("underdispersed-start")
def _narrow_start(one: Finding, *, can_split: bool, has_stretch: bool) -> Words:
    remedy = "Use --method split" if can_split else "Run more chains"
    return Words(
        "the chains start less dispersed than they end",
        "The time-averaged U is therefore no upper bound early in the run.",
        f"{remedy}{', without --stationary' * has_stretch}.",
    )


@wording("stationary-too-late")
def _stationary_too_late(one: Finding, *, last: int) -> Words:
    return Words(
        f"the iterations after {last} are still correlated with the last one",
        "That lowers the baseline and inflates the bounds.",
        "End --stationary there.",
    )


@wording("pairs-not-met")
def _pairs_not_met(one: Finding, *, apart: int, pairs: int) -> Words:
    return Words(
        f"{apart} of {pairs} pairs have not met by their last draw",
        "The bound therefore lacks its later terms, and is too low.",
        "Run them for longer, and check --lag and --aligned.",
    )
