"""The results of `bias` and `compare`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from wassdiag.estimate import Estimate
from wassdiag.results.base import Judged


@dataclass(frozen=True)
class Marginal:
    """One variable on its own."""

    variable: str
    V: Estimate
    L_max: Estimate
    # The yardstick: the reference's variance, or the approximation's if the reference is constant.
    variance: float

    def to_dict(self) -> dict[str, Any]:
        return {
            "variable": self.variable,
            "V": self.V.to_dict(),
            "L_max": self.L_max.to_dict(),
            "variance": self.variance,
        }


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


@dataclass(frozen=True, kw_only=True, repr=False)
class BiasResult(Judged):
    """Bounds on the squared Wasserstein distance between two runs."""

    command = "bias"
    reference: Usage
    approximation: Usage
    estimates: Mapping[str, Estimate]
    marginals: tuple[Marginal, ...]
    # From the best lower limit to the best upper limit, which is None if it contradicts that.
    likely_range: tuple[float, float | None]
    batches: int
    variance: str
    variance_reduction: float | None
    tolerance: float | None
    differences: tuple[str, ...] | None

    def _fields(self) -> dict[str, Any]:
        estimates = {name: estimate.to_dict() for name, estimate in self.estimates.items()}
        return {
            **super()._fields(),
            "reference": asdict(self.reference),
            "approximation": asdict(self.approximation),
            "batches": self.batches,
            "variance": self.variance,
            "estimates": estimates | {"tractable": estimates.get("tractable")},
            "likely_range": list(self.likely_range),
            "variance_reduction": self.variance_reduction,
            "tolerance": self.tolerance,
            "differences": None if self.differences is None else list(self.differences),
            "marginals": [marginal.to_dict() for marginal in self.marginals],
        }


@dataclass(frozen=True)
class Gap:
    """V of a lower-ranked approximation less V of a higher-ranked one, by rank from 1."""

    better: int
    worse: int
    difference: Estimate
    beyond_noise: bool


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
            "reference": asdict(self.reference),
            "ranking": [
                {"rank": rank} | {k: v for k, v in result.to_dict().items() if k not in shared}
                for rank, result in enumerate(self.ranking, 1)
            ],
            "gaps": [asdict(gap) | {"difference": gap.difference.to_dict()} for gap in self.gaps],
        }
