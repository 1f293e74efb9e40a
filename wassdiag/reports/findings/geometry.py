"""The words for the shape of a posterior: symmetries, modes, funnels and ridges."""

from collections.abc import Sequence

from wassdiag.findings import Finding, Funnel, Mode
from wassdiag.phrases import chains_named, with_and
from wassdiag.reports.findings.words import (
    Words,
    agreeing,
    better_start,
    by_means_of,
    told_apart,
    wording,
)

_MOST_MODES = 4
_OF_A_WALK = ("steps", "bends")
FUNNEL_TITLE = "The spread of {1} depends on {0}"


@wording("label-switching")
def _label_switching(
    one: Finding,
    *,
    groups: Sequence[Sequence[str]],
    key: Sequence[str],
    weights: Sequence[str],
    others: Sequence[str],
    can_relabel: bool,
    ordered: Sequence[str],
    runs: Sequence[str] = (),
) -> Words:
    """Each of the `groups` is one array, or some scalars. The first is the one to order by."""
    names, who = [name for group in groups for name in group], with_and(runs) or "the chains"
    evidence = "They agree once the components are put in order"
    evidence += f", and {weights[0]} is swapped with 1 − {weights[0]}." if weights else "."
    if others:
        evidence += f" They also differ in {with_and(others, 3)}, which may depend on the labels."
    is_vector = len(groups[0]) == 1 and "," not in key[0]
    how = by_means_of(one.setup.controls.ordering)
    constraint = f"{names[0]} to be ordered" if is_vector else " < ".join(key)
    remedy = f"Constrain {constraint} in the model{how}."
    relabel = f"--relabel {','.join(names)}"
    if can_relabel and ordered:
        missing = [name for name in names if name not in ordered]
        remedy = f"Add {','.join(missing)} to --relabel." if missing else f"Name {names[0]} first."
    elif can_relabel and (weights or others):
        remedy += (
            f" To judge the rest now, give {relabel} --exclude {','.join([*weights, *others])}."
        )
    elif can_relabel:
        remedy = f"Give {relabel} to order them by {names[0]} in each draw, or c{remedy[1:]}"
    return Words(
        f"{who} have swapped the labels of the components in {with_and(names, 9)}",
        evidence,
        remedy,
        plot_title="The chains swap {0} and {1}",
    )


@wording("sign-switching")
def _sign_switching(one: Finding, *, arrays: Sequence[str], positive: int) -> Words:
    """`positive` is a chain in which the first variable is so."""
    return Words(
        f"the chains differ in the sign of {with_and(arrays, 3)}",
        "They agree once their signs are aligned, so the model fits both ways alike, as a factor "
        "model does.",
        f"Fix the sign: constrain {one.variables[0]} to be positive, and start every chain near "
        f"the draws of chain {positive}, or some will stick at 0. Or align the signs in each draw "
        "afterwards.",
        plot_title="The chains mirror each other in {0} and {1}",
    )


@wording("separate-modes")
def _separate_modes(one: Finding, *, modes: Sequence[Mode], best: int | None = None) -> Words:
    """`best` is the chain with the highest log density, if that of some other is far lower."""
    shown = modes[:_MOST_MODES]
    values = told_apart(*(mode.value for mode in shown))
    places = [
        f"{chains_named(mode.chains)} {'stay' if mode.chains[1:] else 'stays'} near {value}"
        + " too (but apart in another variable)" * (value in values[:k])
        for k, (mode, value) in enumerate(zip(shown, values, strict=True))
    ]
    more = ", and there are more" * (len(modes) > len(shown))
    evidence = f"In {one.variables[0]}, {', '.join(places[:-1])}, and {places[-1]}{more}."
    densities = [f"{mode.log_density:,.1f}" for mode in shown if mode.log_density is not None]
    evidence += f" Their log densities there are about {with_and(densities)}." if densities else ""
    remedy = (
        "The modes' weights depend on where the chains began, so use a sampler that moves between "
        "them, such as tempering, or rule a false mode out by the prior."
    )
    statement = "the chains stay in separate modes"
    if best:
        statement = f"{agreeing(one, 'is', 'are')} caught in a far lower mode"
        remedy = (
            f"{better_start(one, best)} A lower mode matters only if it is far wider, and then it "
            "takes a sampler that moves between the modes."
        )
    elif not densities and one.setup.is_hamiltonian:
        how = by_means_of(one.setup.controls.statistics)
        remedy = (
            f"Save the log density{how}. If it is far higher in one mode, start every chain there. "
            "If not, use a sampler that moves between the modes, such as tempering."
        )
    elif not densities:
        remedy = (
            "If the log density is far higher in one mode, start every chain there. If not, use a "
            "sampler that moves between the modes, such as tempering."
        )
    return Words(statement, evidence, remedy, plot_title="The chains stay apart in {0}")


@wording("unidentified")
def _ridge(one: Finding, *, formula: str, ess: float) -> Words:
    dense = f"A dense mass matrix{by_means_of(one.setup.controls.dense)} may also do."
    return Words(
        f"only {formula} is identified",
        f"The chains agree on that combination, and wander in {with_and(one.variables, 5)}, with "
        f"an ESS of {ess:.0f}.",
        "If they are coefficients, centre and scale their predictors. If the data cannot tell them "
        "apart, remove one of them, or give them a tighter prior."
        + f" {dense}"
        * (one.setup.is_hamiltonian and not one.setup.is_dense),
        plot_title="{0} and {1} trade off along a ridge",
    )


def funnel_named(funnel: Funnel, kind: str = "") -> str:
    """Return the clause that names a funnel."""
    if funnel.terms in _OF_A_WALK:
        return f"the series {funnel.part} and {funnel.scale} form a {kind}funnel"
    return f"{funnel.part} and {funnel.scale} form a {kind}funnel"


def narrowing(funnel: Funnel) -> str:
    """Return the clause that says where a funnel narrows."""
    size = "small" if funnel.neck < 0 else "large"
    if not funnel.is_centred:
        return f"The data pin the effects, so {funnel.part} must shrink as {funnel.scale} grows"
    what = (
        "It gets smoother" if funnel.terms in _OF_A_WALK else f"The spread of {funnel.part} narrows"
    )
    return f"{what} as {funnel.scale} gets {size}"


def rewrite(one: Finding, funnels: Sequence[Funnel]) -> str:
    """Return what to write in place of the first funnel, and the names of any others."""
    funnel, name = funnels[0], funnels[0].part
    sd, mean = funnel.sd.format(funnel.scale), "" if funnel.is_about_zero else "m + "
    z = f"{funnel.local} * z" if funnel.local else "z"
    term = f"{z}{sd[1:]}" if sd.startswith("1 /") else f"{sd} * {z}"
    formula = {
        "values": f"write {name} = {mean}{term}",
        "logs": f"write log({name}) = {mean}{term}",
        "residuals": f"write {name} = m + {term}",
        "steps": f"build {name} from the innovations {term}",
        "bends": f"build {name} from the second differences {term}",
    }[funnel.terms]
    has_mean = "= m +" in formula
    remedy = f"Use the non-centred form: {formula}, with z standard normal"
    remedy += " and m the prior mean." if has_mean else "."
    if not funnel.is_centred:
        remedy = (
            f"Use the centred form: sample the effects themselves, with an sd of {sd}, in place of "
            f"{name}."
        )
    elif funnel.terms == "logs":
        remedy += f" That makes the prior of {name} log-normal. For a probability, use the logit."
    elif funnel.terms in ("values", "residuals") and name == funnel.array and not funnel.local:
        how = one.setup.controls.non_centring
        remedy += f" {how.format(array=name, scale=sd, offset='offset=m, ' * has_mean)}"
    if funnel.is_centred and funnel.terms != "logs" and not funnel.local:
        remedy = f"{remedy.strip()} {_for_other_priors(funnel)}"
    for is_centred, verb in (True, "Non-centre"), (False, "Centre"):
        pairs = [f"{own.part} ({own.scale})" for own in funnels[1:] if own.is_centred == is_centred]
        remedy = remedy.strip() + f" {verb} {with_and(pairs)} as well." * bool(pairs)
    return remedy


def _for_other_priors(funnel: Funnel) -> str:
    """Return how to adapt the rewrite, which must keep a prior that the draws do not show."""
    if funnel.terms in _OF_A_WALK:
        return "A Gaussian process is instead the Cholesky factor of its covariance, times z."
    if funnel.is_positive:
        return "A beta or gamma prior has no such form, so give the logit or the log a normal one."
    return "If the prior has correlations, multiply z by their Cholesky factor."


@wording("funnel")
def _funnel(one: Finding, *, funnels: Sequence[Funnel], ess: float) -> Words:
    evidence = (
        f"{narrowing(funnels[0])}, and the sampler is too slow to follow: {funnels[0].scale} has "
        f"an ESS of {ess:,.0f}."
    )
    return Words(funnel_named(funnels[0]), evidence, rewrite(one, funnels), plot_title=FUNNEL_TITLE)


@wording("funnel", "mild")
def _mild_funnel(one: Finding, *, funnels: Sequence[Funnel]) -> Words:
    evidence = "A rewrite may be quicker than a longer run."
    return Words(funnel_named(funnels[0], "mild "), evidence, rewrite(one, funnels))
