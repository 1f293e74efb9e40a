"""The result of `converge`."""

from dataclasses import asdict, dataclass
from typing import Any

from wassdiag.estimate import Estimate
from wassdiag.results.base import Judged


@dataclass(frozen=True)
class TracePoint:
    """The bounds at one iteration, or for the window that starts there."""

    iteration: int
    plugin: Estimate
    U: Estimate
    L: Estimate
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


@dataclass(frozen=True, kw_only=True, repr=False)
class ConvergeResult(Judged):
    """Bounds on the squared Wasserstein distance to stationarity, by iteration."""

    command = "converge"
    source: str
    reference: str | None
    chains: int
    iterations: int
    warmup_draws: int
    method: str
    window: int
    every: int
    stationary: tuple[int, int] | None
    trace: tuple[TracePoint, ...]
    mixing_time: MixingTime

    def _fields(self) -> dict[str, Any]:
        plain = ("source", "reference", "chains", "iterations", "warmup_draws", "window", "every")
        return {
            "method": self.method,
            **super()._fields(),
            **{name: getattr(self, name) for name in plain},
            "stationary": self.stationary and list(self.stationary),
            "mixing_time": asdict(self.mixing_time),
            "trace": [point.to_dict() for point in self.trace],
        }
