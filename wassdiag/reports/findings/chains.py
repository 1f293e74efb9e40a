"""The words for what a run's chains show."""

import math
from collections.abc import Sequence
from typing import Any

from wassdiag.findings import Aspect, Finding
from wassdiag.parameters import parameter_of
from wassdiag.phrases import chains_named, counted, listing, with_and
from wassdiag.reports.findings.words import (
    Words,
    agreeing,
    better_start,
    told_apart,
    usual_remedy,
    wording,
)
from wassdiag.rounding import percent, r_hat_text

# A longer list would fill the report. The JSON has them all.
_MOST_QUOTED = 24


def _without_them(one: Finding, excluded: Sequence[int]) -> str:
    """Return the sentence that says how to judge the chains that are not at fault."""
    if len(one.chains) > _MOST_QUOTED:
        return " To judge the others, give --exclude-chain the JSON's chains_at_fault."
    numbers = sorted({*one.chains, *excluded})
    return f" To judge the others, give --exclude-chain {','.join(map(str, numbers))}."


@wording("identical-chains")
def _identical_chains(one: Finding, *, are_all: bool, are_copies: bool) -> Words:
    who = "the chains" if are_all else chains_named(one.chains)
    how = "visit the same values in the same order" if are_copies else "take the same steps"
    where = f"In {with_and(one.variables, 3)} they" if one.variables else "They"
    evidence = (
        f"{where} {how}, as chains with one seed do, so their agreement shows nothing and the ESS "
        "is too high."
    )
    return Words(f"{who} are not independent", evidence, usual_remedy(one))


@wording("chains-stuck", "all")
def _all_chains_stuck(one: Finding, *, is_creeping: bool) -> Words:
    how = "hardly move" if is_creeping else "never move"
    return Words(f"the chains are stuck, and {how}", "", usual_remedy(one))


@wording("chains-stuck", "some")
def _some_chains_stuck(one: Finding, *, excluded: Sequence[int], best: int | None = None) -> Words:
    evidence = "The other chains move so often that this cannot be chance."
    remedy = (better_start(one, best) if best else usual_remedy(one)) + _without_them(one, excluded)
    evidence += " The log density is far lower there." if best else ""
    return Words(agreeing(one, "is stuck", "are stuck"), evidence, remedy)


@wording("chains-stuck", "variables")
def _variables_stuck(one: Finding, *, are_all: bool, is_aside: bool) -> Words:
    who = "the chains are" if are_all else agreeing(one, "is", "are")
    return Words(
        f"{who} stuck in {with_and(one.variables, 3)}",
        f"{one.variables[0]} keeps one value in a chain, and another chain does not share it.",
        usual_remedy(one)
        if is_aside
        else "Check that a sampler is assigned to it, and that its proposals are ever accepted.",
    )


@wording("chains-stuck", "flat")
def _flat_ensemble(one: Finding) -> Words:
    return Words(
        f"the walkers are stuck in {with_and(one.variables, 3)}",
        "They all have one value there. Each moves along a line to another walker, so none can "
        "ever leave that value.",
        "Start the walkers at different values of every coordinate.",
    )


def _more_warmup(warmup: int, is_rough: bool, keep: int | None) -> str:
    amount = f"Try at least {warmup:,}" if is_rough else f"About {warmup:,}"
    remedy = f"{amount} more iterations of warm-up{'' if is_rough else ' should do'}."
    if keep:
        remedy += f" If the chains then move no faster, a pass needs about {keep:,} draws in each."
    return remedy


@wording("start-remembered")
def _start_remembered(
    one: Finding, *, moving: Aspect, values: tuple[float, float], **advice: Any
) -> Words:
    first, last = told_apart(*values)
    evidence = (
        f"Across the chains, {moving} went from {first} at the first draw to {last} at the last, "
        "and it may have far to go."
    )
    return Words("the chains still remember their start", evidence, _more_warmup(**advice))


@wording("start-remembered", "nested")
def _superchains_differ(one: Finding, *, r_hat: float, **advice: Any) -> Words:
    evidence = (
        f"Nested R-hat is {r_hat_text(r_hat)} for {one.variables[0]}, so the superchains differ "
        "from each other by more than chance explains."
    )
    remedy = _more_warmup(**advice) if advice else "Try four times as much warm-up."
    return Words("the chains still remember their start", evidence, remedy)


@wording("start-remembered", "unproven")
def _start_may_be_remembered(one: Finding, *, slope: float, is_frozen: bool, draws: int) -> Words:
    return Words(
        "the chains are too short to show that they have forgotten their start",
        f"In {one.variables[0]}, a chain keeps {percent(min(max(slope, 0), 1), 1)} of its first "
        "distance from the others to its last draw, so a slow drift could go unseen.",
        "They hardly move, so check the step size, and take the next figure as the least to try."
        * is_frozen,
        advice="Run longer",
    )


@wording("short-warmup")
def _short_warmup(
    one: Finding,
    *,
    discard: int,
    option: str,
    burn_in: int,
    warmup_draws: int,
    slowest: Aspect | None,
    other_mode: str | None = None,
) -> Words:
    """`warmup_draws` is the part of the burn-in that other commands drop unasked."""
    advice = f"{option} {burn_in}"
    advice += f" here, or --burn-in {burn_in - warmup_draws} to `bias`" if warmup_draws else ""
    evidence = "The sampler was still adapting there."
    remedy = f"Warm up for longer, or give {advice}."
    if other_mode:
        evidence = (
            f"Some chain spends them in another mode of {other_mode}. If its log density there is "
            "not far lower, that mode matters, and the sampler must cross to it far more often."
        )
        remedy = f"Only otherwise, give {advice}."
    elif slowest:
        evidence = f"Until then, {slowest} has not settled."
    draws = counted(discard, "kept draw")
    statement = f"the warm-up was too short, and runs on through the first {draws} of each chain"
    return Words(statement, evidence, remedy)


@wording("chains-drift")
def _drift(one: Finding, *, moving: Aspect, until: int | None, may_be_stacked: bool) -> Words:
    statement = f"the chains still drift: {moving} keeps moving one way to the end"
    if until is not None:
        statement = f"the chains drift: {moving} keeps moving until about iteration {until:,}"
    stacked = " If it is several chains stacked end to end, mark them with a chain column."
    return Words(statement, "", usual_remedy(one) + stacked * may_be_stacked)


@wording("chains-drift", "excursion")
def _excursion(one: Finding, *, until: int, burn_in: tuple[str, int] | None) -> Words:
    who = agreeing(one, "goes", "go") if one.chains else "the chains go"
    return Words(
        f"{who} far beyond the rest of the run in {with_and(one.variables, 3)}",
        f"That lasts until draw {until:,}. The sampler may have found another mode there, or have "
        "broken down.",
        "If it is only the end of the warm-up, give {} {}.".format(*burn_in)
        if burn_in
        else "See whether it happens again.",
    )


@wording("chains-disagree", "lasting")
def _lasting_differences(one: Finding, *, difference: Aspect) -> Words:
    return Words(
        f"the chains differ in {difference}, and are not coming together",
        "A part of each chain's position hardly changes, so the result may depend on the starts.",
        "If that lasts, look for separate modes.",
    )


@wording("chains-disagree")
def _odd_chains(one: Finding, *, difference: Aspect, best: int | None = None) -> Words:
    statement = f"{agreeing(one, 'differs', 'differ')} from the others in {difference}"
    if best:
        evidence = "The log density is far lower there."
        return Words(statement, evidence, better_start(one, best), advice="Start elsewhere")
    remedy = (
        f"If {'they stay' if one.chains[1:] else 'it stays'} apart, look for a second mode or a "
        "failed warm-up."
    )
    names = one.variables
    if len(names) == 2 and "," in names[0] and len({*map(parameter_of, names)}) == 1:
        # Rotations and reflections of a matrix can leave every element's own law unchanged.
        remedy = (
            f"If {parameter_of(names[0])} holds a factor model's loadings, they can rotate, so "
            f"make it lower triangular with a positive diagonal. {remedy}"
        )
    return Words(statement, "That is more than autocorrelation explains.", remedy)


@wording("chains-disagree", "still")
def _still(one: Finding) -> Words:
    where = f" of {with_and(one.variables, 3)}" if one.variables else ""
    return Words(
        f"{agreeing(one, 'stays', 'stay')} at about one value{where} for a long stretch",
        "The other chains move so often that this cannot be chance.",
        "If it happens again, look for a second mode, or for a region in which the sampler fails.",
    )


@wording("chains-disagree", "r-hat")
def _high_r_hat(one: Finding, *, r_hat: float, is_of_a_part: bool) -> Words:
    statement = f"the chains disagree: R-hat is {r_hat_text(r_hat)} for {one.variables[0]}"
    evidence = "The chains differ in length, and that figure is for a stretch that the table omits."
    evidence += f" In it, {agreeing(one, 'stands', 'stand')} out." if one.chains else ""
    return Words(statement, evidence * is_of_a_part)


@wording("poor-mixing")
def _poor_mixing(
    one: Finding,
    *,
    low_ess: tuple[str, str, float, float] | None,
    raised_r_hat: tuple[str, float, float] | None,
    is_after_transient: bool,
) -> Words:
    broken, when = [], " after the transient" * is_after_transient
    if low_ess:
        name, kind, ess, needed = low_ess
        # Rounding must not take it up to the limit.
        size = f"a {kind} ESS of {min(round(ess), math.ceil(needed) - 1):,}{when}"
        broken.append(f"{name} has {size}, and {needed:,.0f} are needed")
    if raised_r_hat:
        name, r_hat, limit = raised_r_hat
        broken.append(f"R-hat is {r_hat_text(r_hat)} for {name}{when}, above {limit}")
    return Words(broken[0], f"{broken[1]}." if broken[1:] else "")


@wording("low-ess")
def _low_ess(one: Finding, *, ess: float, needed: int) -> Words:
    size = f"an effective sample size of {ess:.0f}"
    return Words(f"{one.variables[0]} has {size}, and intervals need {needed}")


@wording("low-ess", "no draws")
def _no_draws(one: Finding, *, draws: int, are_many: bool) -> Words:
    amount = f"only {counted(draws, 'draw')}" if draws else "no draws"
    remedy = "If groups of these chains share a start, --superchains K can judge even one draw."
    return Words(f"the chains have {amount} after warm-up so far", "", remedy * are_many)


@wording("low-ess", "one value")
def _one_value(one: Finding, *, draws: int) -> Words:
    return Words(f"nothing has changed in these {draws:,} draws", "The sampler may be stuck.")


@wording("short-chains")
def _short_chains(
    one: Finding,
    *,
    most: int,
    longest: int,
    files: Sequence[str] = (),
    excluded: Sequence[int] = (),
) -> Words:
    evidence = f"There are no draws yet in {listing(files)}. " if files else ""
    if most:
        own = "They have at most" if one.chains[1:] else "It has"
        evidence += f"{own} {counted(most, 'draw')}, where the longest chain has {longest:,}."
    lack = "too few draws to be judged" if most else "no draws to judge"
    statement = f"{agreeing(one, 'has', 'have')} {lack}"
    return Words(statement, evidence.strip(), usual_remedy(one) + _without_them(one, excluded))


@wording("one-chain")
def _one_chain(one: Finding, *, may_be_a_fit: bool) -> Words:
    of_a_fit = (
        " If these draws are from a variational fit, save log p - log q with each, and name that "
        "column with --log-weights."
    )
    evidence = "One chain cannot show whether another start would end elsewhere."
    return Words(one.row.meaning, evidence, usual_remedy(one) + of_a_fit * may_be_a_fit)


@wording("non-finite")
def _not_a_number(one: Finding, *, arrays: Sequence[str], count: int, draws: int) -> Words:
    names = with_and(one.variables, 3)
    verb, it = ("are", "they were") if one.variables[1:] else ("is", "it was")
    evidence = f"{one.variables[0]} is NaN in {count:,} of {draws:,} draws"
    evidence += f", all in {chains_named(one.chains)}." if one.chains else "."
    if one.is_slight:
        return Words(f"{names} {verb} not always a number, so {it} not judged", evidence)
    remedy = (
        "Find out why the model or the file gives that. If it is meant, give "
        f"--exclude '{','.join(arrays)}'."
    )
    return Words(f"{names} {verb} not always a number", evidence, remedy)


@wording("non-finite", "throughout")
def _never_finite(one: Finding) -> Words:
    verb, it = ("are", "they were") if one.variables[1:] else ("is", "it was")
    names = with_and(one.variables, 3)
    return Words(f"{names} {verb} NaN or infinite in every draw, so {it} not judged")
