"""Which findings explain which, and what they void. The catalogue's rows decide both."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from wassdiag.findings.finding import Finding
from wassdiag.findings.rows import Claim


def under_their_causes(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings in order of rank, each once, with their causes applied.

    One that a cause explains is marked with that cause's code. One that a cause replaces moves into
    the cause, which then voids whatever it did.
    """
    listed: list[Finding] = []
    for finding in sorted(dict.fromkeys(findings), key=lambda one: one.rank):
        causes = [(k, one) for k, one in enumerate(listed) if _can_explain(one, finding)]
        if replacing := [(k, one) for k, one in causes if finding.code in one.row.replaces]:
            place, cause = replacing[0]
            listed[place] = replace(cause, replaced=(*cause.replaced, finding))
        else:
            codes = (one.code for _, one in causes if finding.code in one.row.explains)
            listed.append(replace(finding, cause=next(codes, finding.cause)))
    return listed


def _can_explain(cause: Finding, finding: Finding) -> bool:
    """Return whether a finding stands by itself, outranks another, and is about the same run."""
    if cause.is_slight or cause.cause or cause.code == finding.code:
        return False
    return None in (cause.source, finding.source) or cause.source == finding.source


def with_code(findings: Iterable[Finding], code: str) -> Finding | None:
    """Return the first finding that has this code, if any does."""
    return next((one for one in findings if one.code == code), None)


def voiding(findings: Sequence[Finding], claims: Claim) -> list[Finding]:
    """Return the findings that void any of these claims, with those that stand alone first."""
    slow = {one.source for one in findings if one.code == "poor-mixing"}

    def voids(finding: Finding) -> Claim:
        own = Claim.NONE if finding.is_slight else finding.row.voids
        if finding.verdict:
            own |= Claim.RUN
        if finding.source in slow:
            own |= finding.row.voids_if_slow
        for other in finding.replaced:
            own |= voids(other)
        return own

    against = (one for one in findings if voids(one) & claims)
    return sorted(against, key=lambda one: (one.cause is not None, one.rank))
