"""How a finding is put into words: what was found, the evidence, and then the remedy."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from wassdiag.findings import Finding
from wassdiag.findings.verdicts import Decision
from wassdiag.phrases import as_sentence, chains_named, listing, with_and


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


def words_for(finding: Finding) -> Words:
    """Return a finding's words. One that has a cause points to it, in place of a remedy."""
    words = WORDINGS.get((finding.code, finding.case), _from_its_row)(finding, **finding.facts)
    if finding.cause:
        return words._replace(remedy=f"This follows from {finding.cause}.")
    if not (length := finding.length):
        return words
    remedy = (
        f"{words.remedy} About {length.needed:,} draws in each chain should do; there "
        f"{'is' if length.present == 1 else 'are'} {length.present:,}."
    )
    if length.is_rough:
        remedy += (
            " That figure is rough. If it keeps growing with the run, check that the posterior is "
            "proper."
        )
    return words._replace(remedy=remedy.strip())


def headline(finding: Finding) -> str:
    """Return what to do and what was found, as `check` and `converge` lead with them."""
    words = words_for(finding)
    advice = "Do not use these draws" if finding.verdict == "fail" else finding.row.advice
    return f"{words.advice or advice}: {words.statement}"


def message(finding: Finding, subject: str | None = None, *, has_remedy: bool = True) -> str:
    """Return a finding as a warning. Its source is named unless that is the report's `subject`."""
    words = words_for(finding)
    statement = words.statement
    if finding.source not in (None, subject):
        statement = f"In {finding.source}, {statement}"
    sentences = [as_sentence(statement), words.evidence, words.remedy if has_remedy else ""]
    if finding.replaced:
        sentences.append(f"It also causes {codes_of(finding.replaced, 9)}.")
    return " ".join(filter(None, sentences))


def codes_of(findings: Sequence[Finding], most: int = 6) -> str:
    """Return the codes of some findings for a sentence, each once."""
    return listing(list(dict.fromkeys(one.code for one in findings)), most)


def reason_for(decision: Decision) -> str | None:
    """Return why the gates gave their verdict, or None if no gate was asked for."""
    if not decision.against:
        return " ".join(gate.reason for gate in decision.gates) or None
    if decision.gates[0].verdict == "pass":
        reason = "The numbers would pass, but cannot be trusted until these warnings are resolved"
    else:
        reason = "The numbers would fail, but a source may have been misread"
    return f"{reason}: {codes_of(decision.against)}."
