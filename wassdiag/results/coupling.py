"""The result of `coupling`."""

from dataclasses import dataclass
from typing import Any

from wassdiag.estimate import Estimate
from wassdiag.results.base import Measurement


@dataclass(frozen=True, kw_only=True, repr=False)
class CouplingResult(Measurement):
    """An upper bound on W_p (not its square) at each iteration."""

    command = "coupling"
    sources: tuple[str, str]
    pairs: int
    met: int
    lag: int
    p: float
    trace: tuple[Estimate, ...]

    def _fields(self) -> dict[str, Any]:
        return {
            **super()._fields(),
            "first": self.sources[0],
            "second": self.sources[1],
            **{name: getattr(self, name) for name in ("pairs", "met", "lag", "p")},
            "trace": [{"iteration": t, "bound": one.to_dict()} for t, one in enumerate(self.trace)],
        }
