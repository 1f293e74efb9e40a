"""What every result can do. Its lazy imports are the only calls from results to reports."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from wassdiag.estimate import Estimate
from wassdiag.findings import Claim, Finding, Verdict, voiding
from wassdiag.findings.verdicts import Decision

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from wassdiag.results.check import RunCheck
    from wassdiag.results.verify import VerifyResult

SCHEMA = 1


def as_json(value: Any) -> Any:
    """Convert frozen data to dicts and lists, leaving out private fields."""
    if isinstance(value, tuple):
        return [as_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, Estimate):
        return value.to_dict()
    if is_dataclass(value):
        names = (one.name for one in fields(value))
        return {name: as_json(getattr(value, name)) for name in names if name[0] != "_"}
    return value


class Worded(NamedTuple):
    """A finding as a result's `warnings` give it: a stable code, and a message with the remedy."""

    code: str
    message: str
    # Whether the bounds cannot be trusted, so that a gate must not pass.
    undermines: bool = False


def worded(
    findings: Sequence[Finding], subject: str | None, claim: Claim = Claim.BOUNDS
) -> tuple[Worded, ...]:
    """Return the findings in words. Each names its source, unless that is the `subject`."""
    from wassdiag.reports.findings import message

    against = voiding(findings, claim)
    return tuple(Worded(one.code, message(one, subject), one in against) for one in findings)


def as_warnings(warnings: Sequence[Worded]) -> list[dict[str, str]]:
    """Return the JSON of some warnings."""
    return [{"code": one.code, "message": one.message} for one in warnings]


def reason_for_run(run: "RunCheck") -> str:
    """Return why `check` gave a run its verdict."""
    from wassdiag.reports.content.check_reasons import paragraphs

    return " ".join(paragraphs(run))


def reason_for_stages(result: "VerifyResult") -> str:
    """Return why `verify` gave its verdict."""
    from wassdiag.reports.content.verify import reason

    return reason(result)


def settle(result: object, **values: object) -> None:
    """Set the fields of a frozen result that follow from its others."""
    vars(result).update(values)


@dataclass(frozen=True)
class SetAside:
    """A column, array or group of a source that is not measured and has no role."""

    source: str
    name: str
    reason: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    command: ClassVar[str]
    # What the result's bounds and its estimate claim, which decides the findings that doubt them.
    _of_bounds: ClassVar[Claim] = Claim.BOUNDS
    _of_estimate: ClassVar[Claim] = Claim.ESTIMATE
    # The findings, with their causes applied. The warnings are the same in words.
    _findings: tuple[Finding, ...]
    warnings: tuple[Worded, ...] = field(init=False)

    def __post_init__(self) -> None:
        settle(self, warnings=worded(self._findings, self._subject, self._of_bounds))

    @property
    def _subject(self) -> str | None:
        """The one run that the result is about, which its warnings need not name."""
        return None

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document as a dict."""
        warnings = as_warnings(self.warnings)
        return {"schema": SCHEMA, "command": self.command, **self._fields(), "warnings": warnings}

    def _fields(self) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def _unsaid_warnings(self) -> tuple[Worded, ...]:
        """The warnings to print beside a report, which leaves out those that it gives itself."""
        from wassdiag.reports.findings import words_for

        unsaid, remedies = [], set[tuple[str, str]]()
        for finding, warning in zip(self._findings, self.warnings, strict=True):
            # Several runs can have one fault, whose remedy is then given once.
            remedy, message = words_for(finding).remedy, warning.message
            if remedy and (finding.code, remedy) in remedies:
                message = message.replace(remedy, "The remedy is the same.")
            remedies.add((finding.code, remedy))
            unsaid.append(warning._replace(message=message))
        return tuple(unsaid)

    @property
    def _errors(self) -> list[str]:
        """Why any of the sources could not be read, for a command that goes on without them."""
        return []

    def plot(self) -> "Figure":
        """Return a Matplotlib figure, which a notebook shows and `savefig` writes."""
        from wassdiag.reports.plots import draw

        return draw(self)

    def to_frame(self) -> "DataFrame":
        """Return a data frame with a row for each variable, or for each iteration of a trace.

        An estimate `x` has the columns `x`, `x_se`, `x_low` and `x_high`.
        """
        from wassdiag.reports.formats.frames import as_frame

        return as_frame(self)

    def to_html(self) -> str:
        """Return the self-contained page that `--format html` writes."""
        from wassdiag.reports.html import as_html

        return as_html([self], f"wassdiag.{self.command}(...), called from Python")

    def _repr_html_(self) -> str:
        from wassdiag.reports.html import as_fragment

        return as_fragment(self)

    def __repr__(self) -> str:
        from wassdiag.reports.formats.terminal import as_text

        return as_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Measurement(Result):
    """A result about distances between the draws of some variables."""

    variables: tuple[str, ...]
    ci_prob: float
    logged: tuple[str, ...]
    standardized: bool
    matched_by: str
    # Whether elements are numbered from 1 that a source counts from 0.
    renumbered: bool
    set_aside: tuple[SetAside, ...] = ()

    @property
    def dimension(self) -> int:
        return len(self.variables)

    def _fields(self) -> dict[str, Any]:
        return {
            "dimension": self.dimension,
            "variables": list(self.variables),
            "logged": list(self.logged),
            "standardized": self.standardized,
            "matched_by": self.matched_by,
            "renumbered": self.renumbered,
            "set_aside": as_json(self.set_aside),
            "ci_prob": self.ci_prob,
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Judged(Measurement):
    """A measurement that a gate can pass or fail."""

    n: int
    # Whether every distance is in normal scores.
    rank_normalized: bool = False
    scale: float
    _decision: Decision
    verdict: Verdict | None = field(init=False)
    # Why the gate gave its verdict, and what would settle an inconclusive one.
    reason: str | None = field(init=False)

    def __post_init__(self) -> None:
        from wassdiag.reports.findings import reason_for

        super().__post_init__()
        settle(self, verdict=self._decision.verdict, reason=reason_for(self._decision))

    def _fields(self) -> dict[str, Any]:
        gate = {"verdict": self.verdict, "reason": self.reason}
        units = {"rank_normalized": self.rank_normalized, "scale": self.scale}
        return {"n": self.n, **super()._fields(), **units, **gate}
