"""The one function by which every command finds its verdict."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.findings.causes import voiding
from wassdiag.findings.finding import Finding
from wassdiag.findings.rows import Claim, Verdict

_SEVERITY = ("pass", "inconclusive", "fail")
# Ten thousand times the sample is more than anyone will run.
_LARGEST_NARROWING = 100


class Gate(NamedTuple):
    """What the numbers alone give, before any finding is held against it."""

    verdict: Verdict
    reason: str = ""
    # What a pass would claim, which decides the findings that can void it.
    claim: Claim = Claim.BOUNDS


class Decision(NamedTuple):
    """A verdict, which is None if no gate was asked for, and what it rests on."""

    verdict: Verdict | None = None
    # The gates that gave the worst verdict.
    gates: tuple[Gate, ...] = ()
    # The findings that overrule those gates. The first is the cause.
    against: tuple[Finding, ...] = ()


def worst_verdict(verdicts: Sequence[Verdict | None]) -> Verdict | None:
    """Return the most severe verdict, or None if there is none."""
    return max((one for one in verdicts if one), key=_SEVERITY.index, default=None)


def decide(gates: Sequence[Gate], findings: Sequence[Finding] = ()) -> Decision:
    """Return the gates' worst verdict, unless a finding voids it.

    `check` has one gate, which claims the run and would pass, so there the cause gives the verdict.
    A distance that a finding voids is only inconclusive, since it may be small after all.
    """
    verdict, claims = worst_verdict([gate.verdict for gate in gates]), Claim.NONE
    for gate in gates:
        claims |= gate.claim
    worst = tuple(gate for gate in gates if gate.verdict == verdict)
    if verdict == "pass" and (against := voiding(findings, claims)):
        return Decision(
            against[0].verdict if Claim.RUN in claims else "inconclusive", worst, tuple(against)
        )
    if verdict == "inconclusive" and (against := voiding(findings, claims)):
        return Decision(verdict, worst, tuple(against))
    if verdict == "fail" and (against := voiding(findings, Claim.FAILURE)):
        return Decision("inconclusive", worst, tuple(against))
    return Decision(verdict, worst)


def more_needed(noise: float, room: float) -> int | None:
    """Return the factor on the sample size that would bring a margin of error within this room."""
    if room <= 0 or noise > _LARGEST_NARROWING * room:
        return None
    return max(math.ceil((noise / room) ** 2), 2)
