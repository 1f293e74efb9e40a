"""The result of `race`."""

from dataclasses import dataclass
from typing import Any, Literal

from wassdiag.estimate import Estimate
from wassdiag.results.base import Measurement, as_json

# Within the tolerance for good; not yet; kept above it by its floor; or none of these is clear.
Outcome = Literal["reached", "too short", "never", "unknown"]


@dataclass(frozen=True)
class CurvePoint:
    """A run's error after so many kept draws of each chain or, by mixing, at that iteration."""

    cost: float
    error: Estimate
    draws: int
    U: Estimate | None = None
    L: Estimate | None = None


@dataclass(frozen=True, kw_only=True)
class Entrant:
    """One run. Costs are for each chain."""

    source: str
    rank: int = 0
    unit: str
    outcome: Outcome
    cost: Estimate | None
    # For a run that is too short, the cost at which it should arrive.
    projected_cost: Estimate | None = None
    floor: Estimate | None
    # The parameter that is the last to come within the tolerance, and its last element.
    slowest: str | None
    slowest_variable: str | None
    chains: int
    draws: int
    # The statistic that gave the cost, and the thinning that was allowed for.
    cost_from: str | None
    thin: int
    # None if no warm-up was saved.
    warmup_cost: float | None
    divergences: int | None
    curve: tuple[CurvePoint, ...]
    # The least cost that the run leaves possible.
    _least_cost: float = 0.0


@dataclass(frozen=True)
class Lead:
    """The ratio of the cost of the run ranked `worse` to that of the run ranked `better`."""

    better: int
    worse: int
    # None unless both have a cost, or a projected one.
    ratio: Estimate | None
    beyond_noise: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class RaceResult(Measurement):
    """Samplers in order of the cost at which they come within a tolerance of the reference."""

    command = "race"
    by: str
    reference: str
    rank_normalized: bool
    # Errors and the tolerance are shares by accuracy, where the scale is 1, and W2² by mixing.
    scale: float
    tolerance: float
    # The error that the reference's own noise would add, which is taken out. None by mixing.
    reference_noise: float | None
    runs: tuple[Entrant, ...]
    gaps: tuple[Lead, ...]

    def _fields(self) -> dict[str, Any]:
        plain = ("by", "reference", "rank_normalized", "scale", "tolerance", "reference_noise")
        own = {name: as_json(getattr(self, name)) for name in (*plain, "runs", "gaps")}
        return {**super()._fields(), **own}
