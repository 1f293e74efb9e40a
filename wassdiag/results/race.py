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


@dataclass(frozen=True)
class BiasedVariable:
    """A variable whose own floor is clearly above zero, and is estimated to pass the tolerance."""

    variable: str
    # A share of the variable's variance, in normal scores. The intervals hold for all at once.
    floor: Estimate
    # Whether it is sure never to come within the tolerance.
    never: bool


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
    # The surest come first. An average can be within the tolerance in spite of them.
    biased_variables: tuple[BiasedVariable, ...] = ()
    # The lowest bulk ESS of the kept draws, over what they cost in all the chains. None by mixing.
    ess_per_cost: float | None = None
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
    # In a race by mixing, the least distance that its chains can tell from their noise.
    _least_visible: float = 0.0
    # In a race by accuracy, whether it has many chains, each of which is too short to arrive.
    _has_short_chains: bool = False
    # Whether the user gave the cost of a draw as a number. If not, what `cost_from` was multiplied
    # by, after so many gradients were added to it in each iteration.
    _is_given: bool = False
    _multiple: float = 1.0
    _extra: int = 0
    _assumes_no_thinning: bool = False
    # The codes of the warnings about this run.
    _faults: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Lead:
    """The ratio of the cost of the run ranked `worse` to that of the run ranked `better`."""

    better: int
    worse: int
    # None unless both have a cost, or a projected one.
    ratio: Estimate | None
    beyond_noise: bool
    # Whether the worse run is behind beyond noise by what it has already spent, projected or not.
    _is_behind: bool = False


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
    # Whether a chain's error is the "mean" over its variables, or that of the "worst".
    over_variables: str = "mean"
    # False if only some runs have the cost of their warm-up, which is then in no run's `cost`.
    counts_warmup: bool = True
    # Whether the user named the runs, so that a slash in a name is no folder.
    _are_named: bool = False
    _reference_faults: frozenset[str] = frozenset()

    def _fields(self) -> dict[str, Any]:
        plain = ("by", "reference", "rank_normalized", "scale", "tolerance", "reference_noise")
        names = (*plain, "over_variables", "counts_warmup", "runs", "gaps")
        own = {name: as_json(getattr(self, name)) for name in names}
        return {**super()._fields(), **own}
