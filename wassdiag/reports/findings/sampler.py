"""The words for a Hamiltonian sampler's own failures, with remedies in its library's terms."""

from collections.abc import Sequence

from wassdiag.findings import Finding, Funnel, Setup, Tally
from wassdiag.phrases import chains_named, counted
from wassdiag.reports.findings.geometry import FUNNEL_TITLE, funnel_named, narrowing, rewrite
from wassdiag.reports.findings.words import Words, by_means_of, how_to_save, wording
from wassdiag.rounding import brief, percent

# These are the target acceptance rates to try in turn. Each comes with the mean acceptance rate
# which shows that it was tried, for a source that does not save the setting.
_TARGETS = ((0.95, 0.93), (0.99, 0.98))
# Smaller steps seldom mend divergences in over this share of the transitions. Nor do they if the
# chains mix well in spite of the second share, which is the mark of a wall and not of a bend.
_NOT_THE_STEPS, _AT_A_WALL = 0.25, 0.05
# Each rise of the target cuts the divergences several times, so beyond this share it takes two.
_MANY = 0.02
# This is the limit of tree depth in most libraries, and the highest that is worth its time.
_USUAL_DEPTH, _DEEPEST = 10, 12


def _untried(setup: Setup) -> list[float]:
    """Return the target acceptance rates that are above the run's own."""
    if setup.target:
        return [target for target, _ in _TARGETS if target > setup.target]
    return [target for target, shown in _TARGETS if (setup.acceptance or 0) < shown]


def _smaller_steps(setup: Setup, share: float = 0) -> str:
    """Return the clause that raises the target acceptance rate, or nothing if that was done."""
    if not (untried := _untried(setup)):
        return ""
    name, (target, *higher) = setup.controls.target, untried[-1:] if share > _MANY else untried
    if setup.target:
        return f"raise {name} from {setup.target:g} to {target}"
    if higher and not setup.acceptance:
        # Nothing shows whether the user has raised it before.
        return f"raise {name} to {target}, or to {higher[0]} if it is there already"
    return f"raise {name} to {target}"


def _in_turn(remedies: Sequence[str]) -> str:
    """Return the first of some clauses as a sentence, and the others as what to do next."""
    first, *rest = filter(None, remedies)
    return (
        f"{first[0].upper()}{first[1:]}."
        + f" If that does not help, {', or '.join(rest)}." * bool(rest)
    )


def _diverged(tally: Tally) -> str:
    where = f", all in chain {tally.chain}" if tally.chain else ""
    return f"{tally.diverged:,} of {tally.draws:,} transitions diverged{where}"


def _low_energy(bfmi: float) -> str:
    return f"E-BFMI, a measure of how freely the energy changes, is only {bfmi:.2f}"


@wording("divergences", "few")
def _few_divergences(one: Finding, *, tally: Tally, is_slow: bool) -> Words:
    if is_slow:
        return Words(_diverged(tally), "So few divergences do not explain the poor mixing.")
    steps = _smaller_steps(one.setup)
    return Words(_diverged(tally), "", f"To prevent that, {steps}." if steps else "")


@wording("divergences", "adapting")
def _divergences_while_adapting(one: Finding, *, tally: Tally) -> Words:
    statement = f"{counted(tally.diverged, 'transition')} diverged"
    return Words(statement, "Some do so while the sampler adapts.")


@wording("divergences", "most")
def _mostly_divergences(one: Finding, *, tally: Tally) -> Words:
    evidence = f"{_diverged(tally._replace(chain=None))}."
    if not one.chains:
        remedy = (
            "Check that every bound is declared, that every parameter has a proper prior, and that "
            "the step size was adapted."
        )
        return Words("the sampler diverges almost everywhere", evidence, remedy)
    # The other chains show that the sampler works elsewhere.
    look = "see where those draws lie, and keep the model from there by a prior or a bound"
    return Words(
        f"the sampler diverges in most transitions of {chains_named(one.chains)}",
        evidence,
        _in_turn([_smaller_steps(one.setup, 1), look]),
    )


@wording("divergences")
def _divergences(
    one: Finding,
    *,
    tally: Tally,
    low_bfmi: float | None,
    side: int = 0,
    edge: tuple[str, float] | None = None,
    mixes_well: bool = False,
) -> Words:
    """`side` is the low (-1) or high (1) end of the first variable, if they gather there.

    `edge` is a variable and a bound that the sampler runs into.
    """
    setup, share = one.setup, tally.diverged / tally.draws
    statement, doubt = _diverged(tally), "a part of the posterior may be missed"
    if side:
        statement += f", mostly at {'small' if side < 0 else 'large'} {one.variables[0]}"
        doubt = f"that tail of {one.variables[0]} is in doubt"
    evidence = f"The chains mix well, but {doubt}." if mixes_well else "The chains mix poorly too."
    evidence += f" {_low_energy(low_bfmi)}." if low_bfmi else ""

    steps, was_raised = _smaller_steps(setup, share), len(_untried(setup)) < len(_TARGETS)
    model = "check that every bound is declared, and that no prior is too wide"
    if edge:
        wall = f"{edge[0]} stops abruptly at {brief(edge[1])}"
        model = f"check that every bound is declared, since {wall}"
    most = _MANY if was_raised else _AT_A_WALL if mixes_well else _NOT_THE_STEPS
    advice, remedy = "Rerun with smaller steps", _in_turn([steps, model])
    if edge or not steps or share > most:
        advice, remedy = "Look at the model", _in_turn([model, steps])
        if was_raised and setup.target:
            evidence += (
                f" The steps are small already, with {setup.controls.target} at {setup.target:g}."
            )
    return Words(
        statement,
        evidence,
        f"{remedy} {how_to_save(one)}".strip(),
        advice if mixes_well else "",
        plot_title="Where the sampler diverged: {1} against {0}",
    )


@wording("divergences", "funnel")
def _divergences_in_a_funnel(
    one: Finding, *, tally: Tally, low_bfmi: float | None, funnels: Sequence[Funnel]
) -> Words:
    evidence = f"{narrowing(funnels[0])}, and {_diverged(tally)}."
    evidence += f" {_low_energy(low_bfmi)}." if low_bfmi else ""
    return Words(funnel_named(funnels[0]), evidence, rewrite(one, funnels), plot_title=FUNNEL_TITLE)


@wording("low-bfmi", "funnel")
def _low_bfmi_in_a_funnel(one: Finding, *, low_bfmi: float, funnels: Sequence[Funnel]) -> Words:
    evidence = (
        f"{narrowing(funnels[0])}, and the sampler is too slow to follow. {_low_energy(low_bfmi)}."
    )
    return Words(funnel_named(funnels[0]), evidence, rewrite(one, funnels), plot_title=FUNNEL_TITLE)


@wording("low-bfmi")
def _low_bfmi(one: Finding, *, bfmi: float, needed: float) -> Words:
    where = f" in {chains_named(one.chains)}" if one.chains else ""
    follows = f" The energy rises and falls with {one.variables[0]}." if one.variables else ""
    suspect = one.variables[0] if one.variables else "any parameter with a very heavy tail"
    return Words(
        "the sampler explores the posterior's tails too slowly",
        f"E-BFMI is {bfmi:.2f}{where}, and anything under {needed} is low.{follows}",
        ""
        if one.is_slight
        else f"Give {suspect} a prior that rules out its extremes, or reparametrise the model.",
    )


@wording("tree-depth")
def _tree_depth(
    one: Finding,
    *,
    share: float,
    limit: int | None,
    is_recorded: bool,
    ess: float = 0,
    is_low: bool = False,
) -> Words:
    reached = f"{percent(share, 1)} of the draws reached the limit of tree depth"
    reached += f", {limit}" if limit else ""
    if not is_recorded:
        reached = (
            f"{percent(share, 1)} of the draws have a tree depth of {limit}, and none has more, so "
            "that seems to be the limit"
        )
    if one.is_slight:
        return Words(reached, "That costs time, but does not make the draws wrong.")
    controls = one.setup.controls
    remedies = ["remove or combine the parameters that are most correlated"]
    if (limit or 0) < _DEEPEST:
        remedies.insert(0, f"raise {controls.depth} to {_DEEPEST}")
    if not one.setup.is_dense:
        remedies.insert(0, f"use a dense mass matrix{by_means_of(controls.dense)}")
    remedy = _in_turn(remedies)
    if is_low:
        remedy = f"Raise {controls.depth} to the usual {_USUAL_DEPTH}."
    evidence = f"{reached}, and {one.variables[0]} has an ESS of {ess:,.0f}."
    verb = "are" if is_recorded else "seem to be"
    return Words(f"the sampler's trajectories {verb} cut short", evidence, remedy)
