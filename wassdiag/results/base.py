"""What every result can do. Its lazy imports are the only calls from results to reports."""

from dataclasses import dataclass, is_dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from wassdiag.estimate import Estimate
from wassdiag.notices import Notice

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

SCHEMA = 1
Verdict = Literal["pass", "fail", "inconclusive"]


def as_json(value: Any) -> Any:
    """Convert frozen data to dicts and lists, leaving out private fields."""
    if isinstance(value, tuple):
        return [as_json(item) for item in value]
    if isinstance(value, Estimate):
        return value.to_dict()
    if is_dataclass(value):
        return {name: as_json(item) for name, item in vars(value).items() if name[0] != "_"}
    return value


@dataclass(frozen=True)
class SetAside:
    """A column, array or group of a source that is not measured and has no role."""

    source: str
    name: str
    reason: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    command: ClassVar[str]
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document as a dict."""
        warnings = [{"code": notice.code, "message": notice.message} for notice in self.warnings]
        return {"schema": SCHEMA, "command": self.command, **self._fields(), "warnings": warnings}

    def _fields(self) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def _unsaid_warnings(self) -> tuple[Notice, ...]:
        """The warnings to print beside a report, which leaves out those that it gives itself."""
        return self.warnings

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
    verdict: Verdict | None
    # Why the gate gave its verdict, and what would settle an inconclusive one.
    reason: str | None

    def _fields(self) -> dict[str, Any]:
        gate = {"verdict": self.verdict, "reason": self.reason}
        units = {"rank_normalized": self.rank_normalized, "scale": self.scale}
        return {"n": self.n, **super()._fields(), **units, **gate}
