"""The result of `converge`."""

from dataclasses import dataclass
from typing import Any, Literal

from wassdiag.estimate import Estimate
from wassdiag.findings import Claim, Finding
from wassdiag.results.base import Judged, Worded, as_json

# A mixing time is averaged over the law of the starts, or is from these few, or from the only one.
Starts = Literal["averaged", "these", "one"]


@dataclass(frozen=True)
class TracePoint:
    """The bounds and the estimate at one iteration, or for the window that starts there."""

    iteration: int
    plugin: Estimate
    U: Estimate
    L: Estimate
    distance: Estimate
    V: Estimate | None = None
    L_max: Estimate | None = None

    @property
    def upper(self) -> Estimate:
        return self.V or self.U

    @property
    def lower(self) -> Estimate:
        return self.L_max or self.L

    def to_dict(self) -> dict[str, Any]:
        estimates = {k: v.to_dict() for k, v in vars(self).items() if isinstance(v, Estimate)}
        return {"iteration": self.iteration, **estimates}


@dataclass(frozen=True)
class MixingTime:
    """The chains are not within `tolerance` before `lower`, and are from `upper` on."""

    tolerance: float
    lower: int
    upper: int | None


@dataclass(frozen=True)
class EstimatedMixing:
    """From about `iteration` on, the estimate is within `tolerance`. The interval may be open."""

    tolerance: float
    iteration: int
    ci: tuple[int, int | None]


@dataclass(frozen=True)
class Settling:
    variable: str
    iteration: int


@dataclass(frozen=True)
class ChainDistance:
    """One chain, counted from 1, against all the others in the stationary stretch."""

    chain: int
    distance: Estimate
    differs: tuple[str, ...]


@dataclass(frozen=True)
class Worst:
    value: float
    variable: str


@dataclass(frozen=True)
class Health:
    """Diagnostics of the kept draws, each for its worst variable.

    They are None if the draws are too few, or constant.
    """

    r_hat: Worst | None
    ess_bulk: Worst | None
    ess_tail: Worst | None
    # Only for a run in superchains.
    nested_r_hat: Worst | None = None

    def __getitem__(self, name: str) -> Worst | None:
        worst: Worst | None = vars(self)[name]
        return worst


@dataclass(frozen=True, kw_only=True, repr=False)
class ConvergeResult(Judged):
    """The squared Wasserstein distance to stationarity by iteration, and what follows from it."""

    command = "converge"
    _of_bounds = Claim.TRACE_BOUNDS
    _of_estimate = Claim.TRACE_ESTIMATE
    source: str
    reference: str | None
    chains: int
    # The number of groups of chains that share a start, or are the walkers of one ensemble.
    superchains: int | None = None
    iterations: int
    warmup_draws: int
    burn_in: int
    method: str
    window: int
    every: int
    stationary: tuple[int, int] | None
    trace: tuple[TracePoint, ...]
    mixing_time: MixingTime
    # None if the run cannot tell.
    transient: bool | None
    # The least distance that the estimate can tell from its noise at one iteration or window.
    least_visible: float
    # Only with a transient.
    estimated_mixing: EstimatedMixing | None
    slowest: tuple[Settling, ...]
    by_chain: tuple[ChainDistance, ...]
    divergences: int | None = None
    health: Health = Health(None, None, None)
    # The kept draws of each chain that the transient still covers. None if the run cannot tell.
    discard: int | None = None
    # For the reports alone: every variable's stationary variance, and all that settle late.
    _variances: tuple[float, ...] = ()
    _settling: tuple[Settling, ...] = ()
    # The finding that `check` would blame, with which the report leads.
    _lead: Finding | None = None
    # The chains that the source has, of which the trace may have to leave some out.
    _all_chains: int = 0
    _starts: Starts = "averaged"
    # Whether the chains are many and short, so that R-hat says nothing.
    _are_short: bool = False
    # Whether the run cannot tell only because the bounds show a distance at the start.
    _is_unconfirmed: bool = False

    @property
    def _subject(self) -> str:
        return self.source

    @property
    def _unsaid_warnings(self) -> tuple[Worded, ...]:
        pairs = zip(self._findings, self.warnings, strict=True)
        # Its code still stands among the warnings, since other sentences point to it.
        said = "This is the fault that the report describes."
        return tuple(
            warning._replace(message=said) if one is self._lead else warning
            for one, warning in pairs
        )

    def _fields(self) -> dict[str, Any]:
        plain = ("source", "reference", "chains", "iterations", "warmup_draws", "window", "every")
        findings = (
            "superchains",
            "burn_in",
            "mixing_time",
            "transient",
            "least_visible",
            "estimated_mixing",
            "slowest",
            "by_chain",
            "divergences",
            "health",
            "discard",
        )
        return {
            "method": self.method,
            **super()._fields(),
            **{name: getattr(self, name) for name in plain},
            "stationary": self.stationary and list(self.stationary),
            **{name: as_json(getattr(self, name)) for name in findings},
            "trace": [point.to_dict() for point in self.trace],
        }
