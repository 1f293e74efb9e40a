"""The result of `verify`."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from wassdiag.findings import Claim, Finding, Verdict
from wassdiag.findings.catalogue import ABOUT_THE_DISTANCE
from wassdiag.results.base import Result, Worded, as_json, reason_for_stages, settle, worded
from wassdiag.results.bias import BiasResult


class Outcome(Enum):
    """What one stage shows by itself."""

    # Nothing differs, and an error of --detect is ruled out, or is not yet.
    ALIKE = auto()
    IMPRECISE = auto()
    # Something differs at the usual level, or even at the level that confirms a difference.
    DIFFERS = auto()
    CLEARLY_DIFFERS = auto()
    # The chains are copies of one another, or have a value that the law never takes.
    COPIES = auto()
    IMPOSSIBLE = auto()
    # The draws cannot be tested, since they mix too poorly or for the reason in a warning.
    SLOW = auto()
    DOUBTFUL = auto()
    POOR_REFERENCE = auto()


class Limit(Enum):
    """Why there is no further stage, although the matter is not settled."""

    MAX_DRAWS = auto()
    SMALL_REFERENCE = auto()
    # The sampler gave no more draws when it was asked for more.
    FIXED_LENGTH = auto()


@dataclass(frozen=True)
class Stage:
    """One run of the sampler. Its verdict is a fail if it shows any fault."""

    draws: int
    seed: int
    verdict: Verdict
    _outcome: Outcome
    # The command or the call that made it.
    _call: str
    # The number of draws that it gave in all, and their lowest ESS.
    _count: int
    _ess: float
    # The error in sd that it rules out, and about the ESS that a pass would take.
    _detectable: float | None
    _needed_ess: float
    # The finding behind its outcome, if there is one.
    _cause: Finding | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class VerifyResult(Result):
    """Whether a sampler draws from its reference's law."""

    command = "verify"
    verdict: Verdict
    reason: str = field(init=False)
    # The error, in sd, that a pass must rule out in each mean and sd, and the least that the last
    # stage does rule out. That is None if the stage could not be tested.
    detect: float
    detectable: float | None = field(init=False)
    stages: tuple[Stage, ...]
    # The comparison of the last stage.
    bias: BiasResult
    _limit: Limit | None
    # The variables whose tails are so heavy that they are judged in normal scores.
    _in_scores: tuple[str, ...]
    # Those whose far tails the sampler would visit too seldom for a test, even if it is correct.
    _slow_tails: tuple[str, ...]
    # A variable of the last run, and a value of it that the law never takes.
    _impossible: tuple[str, float] | None
    _findings: tuple[Finding, ...] = field(init=False)

    def __post_init__(self) -> None:
        settle(self, detectable=self.stages[-1]._detectable, _findings=self.bias._findings)
        super().__post_init__()
        settle(self, reason=reason_for_stages(self))

    @property
    def _unsaid_warnings(self) -> tuple[Worded, ...]:
        """The warnings that bear on the verdict, but for the one that the reason gives."""
        said = self.stages[-1]._cause
        return worded([one for one in self._findings if one != said and _matters(one)], None)

    def _fields(self) -> dict[str, Any]:
        names = "verdict", "reason", "detect", "detectable", "stages"
        return {name: as_json(getattr(self, name)) for name in names} | {
            "bias": self.bias.to_dict()
        }


def _matters(finding: Finding) -> bool:
    """Return whether a finding is about more than the distance, on which no verdict here rests."""
    if finding.cause or finding.code == "matched-by-position":
        return False  # A law has no names, and the report says how the variables were matched.
    return Claim.SAMENESS in finding.row.voids or finding.code not in ABOUT_THE_DISTANCE
