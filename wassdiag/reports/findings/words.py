"""How a finding is put into words: what was found, the evidence, and then the remedy."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from wassdiag.findings import Finding
from wassdiag.findings.verdicts import Decision
from wassdiag.phrases import as_sentence, chains_named, listing, with_and
from wassdiag.rounding import brief

_FAR_LONGER = 5


class Words(NamedTuple):
    """A finding in words. The statement is a clause, and the evidence and remedy are sentences."""

    statement: str
    evidence: str = ""
    remedy: str = ""
    # The first words of `check`, where those of the catalogue would not suit this case.
    advice: str = ""
    # The title of a plot of its first two variables, which are {0} and {1}.
    plot_title: str = "{0} against {1}, by chain"


Wording = TypeVar("Wording", bound=Callable[..., Words])
WORDINGS: dict[tuple[str, str], Callable[..., Words]] = {}


def wording(code: str, case: str = "") -> Callable[[Wording], Wording]:
    """Mark the function that words one case of a code. It takes the finding and then its facts."""

    def mark(function: Wording) -> Wording:
        WORDINGS[code, case] = function
        return function

    return mark


def _from_its_row(finding: Finding) -> Words:
    """Return the catalogue's words, with the chains and the variables that the finding names."""
    named = [chains_named(finding.chains)] if finding.chains else []
    named += [with_and(finding.variables)] if finding.variables else []
    evidence = f"This concerns {', in '.join(named)}." if named else ""
    return Words(finding.row.meaning.replace("`", ""), evidence, usual_remedy(finding))


def usual_remedy(finding: Finding) -> str:
    """Return the catalogue's remedy, without the marks that set options apart in the manual."""
    return finding.row.remedy.replace("`", "")


def agreeing(finding: Finding, singular: str, plural: str) -> str:
    """Return the chains at fault with the form of a verb that agrees with them."""
    return f"{chains_named(finding.chains)} {plural if finding.chains[1:] else singular}"


def told_apart(*values: float) -> list[str]:
    """Return some values with enough digits to tell the highest from the lowest."""
    size, gap = max(map(abs, values)), max(values) - min(values)
    return [brief(value, 3 + int(math.log10(size / (gap or 1) + 1))) for value in values]


def by_means_of(control: str) -> str:
    """Return a library's own words for a remedy, in brackets, or nothing if they are unknown."""
    return f" ({control})" if control else ""


def better_start(finding: Finding, best: int) -> str:
    """Return the advice to start every chain where the one with the highest density is."""
    how = by_means_of(finding.setup.controls.start)
    return f"Start every chain near the draws of chain {best}{how}."


def how_to_save(finding: Finding) -> str:
    """Return the advice to save a Hamiltonian sampler's statistics, if some of them are missing."""
    setup = finding.setup
    if not setup.unsaved:
        return ""
    how = f", with {setup.controls.statistics}" if setup.controls.statistics else ""
    return f"Save the {with_and(setup.unsaved)} too{how}, since that can show a cause."


def words_for(finding: Finding) -> Words:
    """Return a finding's words. One that has a cause points to it, in place of a remedy."""
    words = WORDINGS.get((finding.code, finding.case), _from_its_row)(finding, **finding.facts)
    if finding.cause:
        return words._replace(remedy=f"This follows from the main fault ({finding.cause}).")
    if finding.unlike:
        (least, tiny), (most, large) = finding.unlike
        evidence = (
            f"The sd of {least} is {brief(tiny, 1)}, and that of {most} is {brief(large, 1)}. A "
            "warm-up seldom adapts to sizes that are so unlike."
        )
        remedy = "Centre and scale the predictors, so that the parameters are of like sizes."
        advice = "" if finding.verdict == "fail" else "Rescale the model"
        evidence = f"{words.evidence} {evidence}".strip()
        return words._replace(
            evidence=evidence, remedy=f"{remedy} {how_to_save(finding)}".strip(), advice=advice
        )
    if not (length := finding.length):
        return words
    draws = (
        f"About {length.needed:,} draws in each chain should do; there "
        f"{'is' if length.present == 1 else 'are'} {length.present:,}."
    )
    if length.is_rough:
        draws += (
            " That figure is rough. If it keeps growing with the run, check that the posterior is "
            "proper."
        )
    # Before a far longer run, it is worth a short one that may show what else to do.
    is_far = length.needed > _FAR_LONGER * length.present
    remedies = [words.remedy, draws]
    remedies.insert(0 if is_far else 2, how_to_save(finding))
    return words._replace(remedy=" ".join(filter(None, remedies)))


def headline(finding: Finding) -> str:
    """Return what to do and what was found, as `check` and `converge` lead with them."""
    words = words_for(finding)
    advice = "Do not use these draws" if finding.verdict == "fail" else finding.row.advice
    return f"{words.advice or advice}: {words.statement}"


def message(finding: Finding, subject: str | None = None) -> str:
    """Return a finding as a warning. Its source is named unless that is the report's `subject`."""
    words = words_for(finding)
    statement = words.statement
    if finding.source not in (None, subject):
        statement = f"In {finding.source}, {statement}"
    sentences = [as_sentence(statement), words.evidence, words.remedy]
    if finding.replaced:
        sentences.append(f"It also causes {codes_of(finding.replaced, 9)}.")
    return " ".join(filter(None, sentences))


def codes_of(findings: Sequence[Finding], most: int = 6) -> str:
    """Return the codes of some findings for a sentence, each once."""
    return listing(list(dict.fromkeys(one.code for one in findings)), most)


def reason_for(decision: Decision) -> str | None:
    """Return why the gates gave their verdict, or None if no gate was asked for."""
    if not decision.against:
        return " ".join(dict.fromkeys(gate.reason for gate in decision.gates)) or None
    if decision.gates[0].verdict == "inconclusive":
        # The gate's own advice, such as more draws, would not be enough.
        found = decision.gates[0].reason.partition(". ")[0].removesuffix(".")
        reason = f"{found}. No pass is possible until the warnings are resolved"
    elif decision.gates[0].verdict == "pass":
        reason = "The numbers would pass, but the warnings must be resolved first"
    else:
        reason = "The numbers would fail, but a source may have been misread"
    return f"{reason} ({codes_of(decision.against)})."
