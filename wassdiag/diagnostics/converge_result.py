"""The result of `converge`."""

from dataclasses import asdict, dataclass
from typing import Any

from wassdiag.diagnostics.mixing_time import MixingTime
from wassdiag.diagnostics.result import Judged
from wassdiag.diagnostics.trace import TracePoint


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
