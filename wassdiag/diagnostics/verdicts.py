"""Verdicts for a sampler's CI, and how several combine."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.notices import MISREADINGS, Notice, doubts
from wassdiag.phrases import listing
from wassdiag.results.base import Verdict

_SEVERITY = ("pass", "inconclusive", "fail")
# Ten thousand times the sample is more than anyone will run.
_LARGEST_NARROWING = 100


class Gate(NamedTuple):
    """A verdict with its reason. Both are None if no gate was asked for."""

    verdict: Verdict | None = None
    reason: str | None = None
    # What it rests on, which decides the warnings that can undermine it.
    basis: str = "bounds"


def worst_verdict(verdicts: Sequence[Verdict | None]) -> Verdict | None:
    """Return the most severe verdict, or None if there is none."""
    return max((one for one in verdicts if one), key=_SEVERITY.index, default=None)


def decide(gates: Sequence[Gate], notices: Sequence[Notice] = ()) -> Gate:
    """Return the worst verdict. A pass stands only if no warning undermines what it rests on."""
    if not (verdict := worst_verdict([gate.verdict for gate in gates])):
        return Gate()
    codes = list(dict.fromkeys(code for gate in gates for code in doubts(notices, gate.basis)))
    if verdict == "pass" and codes:
        reason = "The numbers would pass, but cannot be trusted until these warnings are resolved"
        return Gate("inconclusive", f"{reason}: {listing(codes)}.")
    if verdict == "fail" and (codes := [code for code in codes if code in MISREADINGS]):
        reason = "The numbers would fail, but a source may have been misread"
        return Gate("inconclusive", f"{reason}: {listing(codes)}.")
    return Gate(verdict, " ".join(gate.reason or "" for gate in gates if gate.verdict == verdict))


def more_needed(noise: float, room: float) -> int | None:
    """Return the factor on the sample size that would bring a margin of error within this room."""
    if room <= 0 or noise > _LARGEST_NARROWING * room:
        return None
    return max(math.ceil((noise / room) ** 2), 2)
