"""What every result can do."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from wassdiag.errors import InputError
from wassdiag.measures.run import Run
from wassdiag.notices import Notice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCHEMA = 1
Verdict = Literal["pass", "fail", "inconclusive"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    command: ClassVar[str]
    warnings: tuple[Notice, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document."""
        warnings = [{"code": notice.code, "message": notice.message} for notice in self.warnings]
        return {"schema": SCHEMA, "command": self.command, **self._fields(), "warnings": warnings}

    def _fields(self) -> dict[str, Any]:
        raise NotImplementedError

    def plot(self) -> "Figure":
        """A Matplotlib figure of the result."""
        from wassdiag.reports.plots import draw

        return draw(self)

    def __repr__(self) -> str:
        from wassdiag.reports.terminal import as_text

        return as_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Measurement(Result):
    """A result about distances between the draws of some variables."""

    variables: tuple[str, ...]
    ci_prob: float
    logged: tuple[str, ...]
    standardized: bool
    matched_by: str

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
            "ci_prob": self.ci_prob,
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Judged(Measurement):
    """A measurement that a gate can pass or fail."""

    n: int
    scale: float
    verdict: Verdict | None
    # Why the gate gave its verdict, and what would settle an inconclusive one.
    reason: str | None

    def _fields(self) -> dict[str, Any]:
        gate = {"verdict": self.verdict, "reason": self.reason}
        return {"n": self.n, **super()._fields(), "scale": self.scale, **gate}


def describe(run: Run) -> dict[str, Any]:
    """The fields of a `Measurement` that say what was measured."""
    return {
        "variables": run.names,
        "logged": tuple(run.names[column] for column in run.logged),
        "standardized": run.units is not None,
        "matched_by": "position" if run.by_position else "name",
    }


def check_probability(ci_prob: float) -> None:
    if not 0 < ci_prob < 1:
        raise InputError(f"--ci-prob must lie between 0 and 1, like 0.95, not {ci_prob}.")


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} takes {' or '.join(choices)}, not {value!r}.")
