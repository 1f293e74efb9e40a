"""The words for findings about a fit, such as ADVI's, and about other draws that are no chain."""

from typing import Any

from wassdiag.estimate import Estimate
from wassdiag.findings import Finding
from wassdiag.phrases import counted, with_and
from wassdiag.reports.findings.words import Words, usual_remedy, wording
from wassdiag.rounding import brief, off_by, percent

_BY_AN_EXACT_RUN = "a short run of MCMC and `wassdiag bias`"
_CANNOT_TELL = "Cannot tell"
_NAMED = 3


def tolerance_in_words(number: float, is_share: bool) -> str:
    """Return a fit's tolerance, which is a W2² or else a percentage of the variance."""
    if not is_share:
        return f"a W2² of {brief(number)}"
    return f"{brief((number / 100) ** 0.5, 2)} sd ({brief(number)}% of the variance)"


def _fault(one: Finding, error: tuple[Estimate, Estimate] | None) -> str:
    """Return how the worst variable is off, given its shift and its ratio if they are known."""
    how = off_by(*error) if error else "is off by more than its draws can measure"
    return f"{one.variables[0]} {how}"


@wording("collapsed-fit")
def _collapsed_fit(one: Finding, *, rows: int, distinct: int, effective: float) -> Words:
    evidence = (
        f"Its {rows:,} rows hold {counted(distinct, 'distinct draw')}, which are worth about "
        f"{effective:.0f} independent ones. Resampling does that when a fit is far from the "
        "posterior."
    )
    return Words("the fit has collapsed", evidence, usual_remedy(one))


@wording("poor-fit")
def _poor_fit(one: Finding, *, error: Any, tolerance: tuple[float, bool]) -> Words:
    limit = f"the tolerance of {tolerance_in_words(*tolerance)}"
    evidence = f"That is beyond {limit}."
    if one.variables[1:]:
        each = "all" if one.variables[2:] else "both"
        evidence = f"{with_and(one.variables, _NAMED + 1)} are {each} off by more than {limit}."
    remedy = (
        "Use MCMC. If the fit is too narrow, a full-rank fit or centred predictors may do. If it "
        "is shifted or too wide, a longer optimisation may help."
    )
    return Words(f"in this fit, {_fault(one, error)}", evidence, remedy)


@wording("poor-fit", "outside")
def _outside(one: Finding, *, share: float) -> Words:
    return Words(
        f"{percent(share, 1)} of this fit's draws lie outside the posterior's support",
        "The model gives them no density.",
        "Check that every bound is declared, or use MCMC.",
    )


@wording("low-ess", "near the tolerance")
def _near_the_tolerance(one: Finding, *, error: Any, tolerance: tuple[float, bool]) -> Words:
    limit = tolerance_in_words(*tolerance)
    return Words(
        f"this fit may be beyond the tolerance in {with_and(one.variables, _NAMED)}",
        f"By the estimate, {_fault(one, error)}, and the tolerance is {limit}.",
        f"More draws from the fit may settle it, and so would {_BY_AN_EXACT_RUN}.",
        _CANNOT_TELL,
    )


@wording("low-ess", "out of reach")
def _out_of_reach(
    one: Finding,
    *,
    error: Any,
    draws: int,
    ess: tuple[float, int],
    pareto_k: tuple[float, float],
) -> Words:
    """The weights' ESS and Pareto k each come with their limit."""
    has_light_tail = pareto_k[0] <= pareto_k[1]
    why = f"has a Pareto k of {pareto_k[0]:.2f}, which must be under {pareto_k[1]}"
    if has_light_tail or ess[0] < ess[1]:
        why = f"leaves its {draws:,} draws worth {ess[0]:,.0f}, and {ess[1]} are needed"
    # With a light tail, the weights' ESS grows in proportion to the draws.
    would_more_do = has_light_tail and 10 * ess[0] >= ess[1]
    more = f"save {10 * draws:,} draws of the fit, or " if would_more_do else ""
    return Words(
        f"this fit's error cannot be measured, but suspect {with_and(one.variables, _NAMED)}",
        f"Reweighting to the posterior {why}. Roughly, {_fault(one, error)}, but it may be far "
        "worse.",
        f"To settle it, {more}use {_BY_AN_EXACT_RUN}.",
        _CANNOT_TELL,
    )


@wording("low-ess", "small fit")
def _small_fit(one: Finding, *, usable: int, draws: int) -> Words:
    within = " within the posterior's support" * (usable < draws)
    statement = f"the fit has only {counted(usable, 'draw')}{within}"
    return Words(statement, "", "Save 1,000 or more.", _CANNOT_TELL)


@wording("heavy-tails", "fit")
def _heavier_than_the_fit(one: Finding) -> Words:
    return Words(
        f"the posterior seems to have heavier tails in {one.variables[0]} than this fit",
        "They reach beyond the fit's draws, so its true spread cannot be measured.",
        f"To settle it, use {_BY_AN_EXACT_RUN}.",
    )


@wording("not-mcmc")
def _not_mcmc(one: Finding, *, is_fit: bool) -> Words:
    kind = "from a fit such as ADVI, Laplace or Pathfinder" if is_fit else "weighted or sorted"
    of_a_fit = "Judge them by `wassdiag check`, or against an exact run by `wassdiag bias`."
    return Words(
        "the draws are not a Markov chain",
        f"They are {kind}, so R-hat and a trace would look fine however wrong they were.",
        of_a_fit if is_fit else one.row.remedy,
    )


def _unjudged(statement: str, remedy: str) -> Words:
    evidence = "Its draws are no Markov chain, so R-hat would look fine however wrong they were."
    return Words(
        statement,
        evidence,
        f"{remedy} Or use {_BY_AN_EXACT_RUN}." if remedy else f"Use {_BY_AN_EXACT_RUN}.",
    )


@wording("not-mcmc", "one point")
def _one_point(one: Finding) -> Words:
    return _unjudged("every draw of the fit is the same point", "Draw from the fit, not its mode.")


@wording("not-mcmc", "resampled")
def _resampled(one: Finding, *, pareto_k: float | None) -> Words:
    how = one.setup.controls.unresampled
    words = _unjudged(
        "the fit's draws were resampled, and cannot be weighted again",
        f"Run Pathfinder with {how}." if how else "Save them without resampling.",
    )
    if pareto_k is None:
        return words
    meaning = "above 0.7, so they are not to be trusted" if pareto_k > 0.7 else "which is fine"
    evidence = f"The Pareto k that was saved for its weights is {pareto_k:.2f}, {meaning}."
    return words._replace(evidence=evidence)


@wording("not-mcmc", "rounded")
def _rounded(one: Finding, *, step: float) -> Words:
    how = one.setup.controls.digits or "double precision, or sig_figs=12 in CmdStan"
    return Words(
        "the fit's log p has too few digits to judge it by",
        f"It is rounded to steps of {brief(step)}, which hides how it differs between the draws.",
        f"Save more digits, with {how}.",
    )


@wording("not-mcmc", "paths")
def _paths(one: Finding) -> Words:
    return Words(
        f"the fit's paths disagree in {one.variables[0]}",
        "Each fits only its own region, and their shares of the draws need not be the "
        "posterior's. They may have found separate modes, or each be too narrow.",
        "Use MCMC, with chains that start in each region.",
    )


_WHY_NO_DENSITY = {
    "particles": "the fit is a set of particles, which has no density",
    "minibatch": "the model's log density is random, as it is with minibatches",
    "not Gaussian": "the fit's covariance is singular, or its draws are too few to give it",
    "point estimate": "the guide gives only one point for some parameter, which has no density",
    "not in the guide": "the model has variables that the guide lacks, such as data that were not "
    "passed to from_numpyro",
    "narrow support": "the guide has a bound that the model lacks, and says nothing beyond it",
    "auxiliary": "the guide has variables of its own, so its density is not known",
}
for _case in _WHY_NO_DENSITY:
    wording("not-mcmc", _case)(lambda one: _unjudged(_WHY_NO_DENSITY[one.case], ""))


@wording("not-mcmc", "no Jacobian")
def _no_jacobian(one: Finding) -> Words:
    return _unjudged(
        "the fit's log p leaves out the Jacobian, and so is not the posterior's",
        "Run optimize and laplace with jacobian=true.",
    )


@wording("not-mcmc", "no densities")
def _no_densities(one: Finding) -> Words:
    return _unjudged(
        "the fit's draws come without the log densities that would judge them",
        one.setup.controls.densities
        or "Save each draw's log density under the posterior as log_p__, and under the fit as "
        "log_q__, or name their difference with --log-weights.",
    )
