"""The results of `bias` and `compare`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wassdiag.estimate import Estimate
from wassdiag.results.base import Judged, as_json
from wassdiag.results.sketch import Sketch


@dataclass(frozen=True)
class Marginal:
    """One variable on its own."""

    variable: str
    V: Estimate
    L_max: Estimate
    # The yardstick: the reference's variance, or the approximation's if the reference is constant.
    variance: float
    # The estimate of its own W2².
    distance: Estimate
    # In the reference's standard deviations. None where only the reference is constant.
    mean_shift: Estimate | None
    sd_ratio: Estimate | None
    # Those of "mean", "spread" and "shape" that differ beyond noise.
    differs: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return dict(as_json(self))


@dataclass(frozen=True)
class Pair:
    """Two variables, with their correlation in each run."""

    variables: tuple[str, str]
    reference: float
    approximation: float


@dataclass(frozen=True)
class Parts:
    """These add up to the distance. Where `correlations` is None, `shape` holds them too."""

    means: Estimate
    spreads: Estimate
    correlations: Estimate | None
    shape: Estimate

    def __getitem__(self, name: str) -> Estimate | None:
        part: Estimate | None = vars(self)[name]
        return part


@dataclass(frozen=True)
class Usage:
    """What was taken from one run. `draws` counts one chain, after marked warm-up."""

    source: str
    chains: int
    draws: int
    burn_in: int
    thin: int
    ess: float
    weights: str | None
    # After warm-up; None if the source does not record them.
    divergences: int | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class BiasResult(Judged):
    """The squared Wasserstein distance between two runs: an estimate, bounds, and what differs."""

    command = "bias"
    reference: Usage
    approximation: Usage
    # None if withheld, with the reason among the warnings.
    distance: Estimate | None
    parts: Parts | None
    estimates: Mapping[str, Estimate]
    marginals: tuple[Marginal, ...]
    pairs: tuple[Pair, ...]
    # From the best lower limit to the best upper limit, which is None if it contradicts that.
    likely_range: tuple[float, float | None]
    batches: int
    variance: str
    variance_reduction: float | None
    tolerance: float | None
    differences: tuple[str, ...] | None
    _sketch: Sketch = field(default_factory=Sketch)

    def _fields(self) -> dict[str, Any]:
        estimates = {name: estimate.to_dict() for name, estimate in self.estimates.items()}
        return {
            **super()._fields(),
            "reference": as_json(self.reference),
            "approximation": as_json(self.approximation),
            "batches": self.batches,
            "variance": self.variance,
            "distance": as_json(self.distance),
            "parts": as_json(self.parts),
            "estimates": estimates | {"tractable": estimates.get("tractable")},
            "likely_range": list(self.likely_range),
            "variance_reduction": self.variance_reduction,
            "tolerance": self.tolerance,
            "differences": None if self.differences is None else list(self.differences),
            "marginals": as_json(self.marginals),
            "pairs": as_json(self.pairs),
        }


@dataclass(frozen=True)
class Gap:
    """A lower-ranked approximation less a higher-ranked one, by rank from 1."""

    better: int
    worse: int
    # The gap in V.
    difference: Estimate
    # Of the gap in the estimate, or of that in V if either estimate is withheld.
    beyond_noise: bool
    distance: Estimate | None


@dataclass(frozen=True, kw_only=True, repr=False)
class CompareResult(Judged):
    """Several approximations against one reference, closest first."""

    command = "compare"
    reference: Usage
    ranking: tuple[BiasResult, ...]
    gaps: tuple[Gap, ...]

    def _fields(self) -> dict[str, Any]:
        shared = {*super()._fields(), "schema", "command", "reference"} - {"verdict", "reason"}
        return {
            **super()._fields(),
            "reference": as_json(self.reference),
            "ranking": [
                {"rank": rank} | {k: v for k, v in result.to_dict().items() if k not in shared}
                for rank, result in enumerate(self.ranking, 1)
            ],
            "gaps": as_json(self.gaps),
        }
