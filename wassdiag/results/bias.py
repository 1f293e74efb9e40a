"""The results of `bias` and `compare`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wassdiag.estimate import Estimate
from wassdiag.notable import BADLY_OFF
from wassdiag.results.base import Judged, as_json
from wassdiag.results.sketch import Sketch


@dataclass(frozen=True)
class Quantiles:
    """The 5%, 50% and 95% quantiles of a variable, in the units of the source."""

    reference: tuple[float, float, float]
    approximation: tuple[float, float, float]

    def __getitem__(self, run: str) -> tuple[float, float, float]:
        quantiles: tuple[float, float, float] = vars(self)[run]
        return quantiles


@dataclass(frozen=True)
class Probability:
    """The probability of one value of a discrete variable, in each run."""

    value: float
    reference: float
    approximation: float


@dataclass(frozen=True)
class Marginal:
    """One variable on its own."""

    variable: str
    V: Estimate
    L_max: Estimate
    # The scale: the reference's variance, or the approximation's if the reference is constant.
    variance: float
    # The estimate of its own W2².
    distance: Estimate
    # In the reference's standard deviations. None where only the reference is constant.
    mean_shift: Estimate | None
    sd_ratio: Estimate | None
    # Those of "mean", "spread" and "shape" that differ beyond noise.
    differs: tuple[str, ...]
    # Its own W2² in normal scores, whose variance is 1.
    unit_free: Estimate
    quantiles: Quantiles
    # Only for a variable with a few values.
    probabilities: tuple[Probability, ...] | None
    # For the reports alone: its shift and sd ratio in normal scores, if only they can show those;
    # and whether so many draws lie beyond the reference's range that `unit_free` is too low.
    _in_scores: tuple[Estimate, Estimate] | None = None
    _is_saturated: bool = False
    # Whether it is a log-likelihood or a prediction that was not asked for, and whether its median
    # falls between two modes, where chance decides it.
    _is_derived: bool = False
    _has_split_median: bool = False

    @property
    def _quoted_share(self) -> float:
        """The variable's distance as a share of its variance, in the units that reports quote."""
        if self._in_scores or not self.variance:
            return self.unit_free.value
        return self.distance.value / self.variance

    @property
    def _is_badly_off(self) -> bool:
        return bool(self.differs) and self._quoted_share >= BADLY_OFF

    @property
    def _severity(self) -> float:
        """The variable's distance as a share of its variance.

        It is the estimate in normal scores, or the lower confidence limit in its own units if that
        is larger.
        """
        own = self.distance.ci[0] / self.variance if self.variance > 0 else 0.0
        return max(self.unit_free.value, own)

    def to_dict(self) -> dict[str, Any]:
        return dict(as_json(self))


def leading_variable(marginals: Sequence[Marginal]) -> Marginal:
    """Return the first of some variables that is a parameter and badly off, or else a parameter."""
    return min(marginals, key=_place)


def _place(one: Marginal) -> tuple[bool, bool]:
    return one._is_derived, not one._is_badly_off


@dataclass(frozen=True)
class Parameter:
    """A scalar, or an array with the mean of its elements' distances and its worst element."""

    parameter: str
    size: int
    unit_free: Estimate
    worst: str


@dataclass(frozen=True)
class Weight:
    """A variable's weight in a combination, when it is in the reference's standard deviations."""

    variable: str
    weight: float


@dataclass(frozen=True)
class Combination:
    """A weighted sum of the variables, with the fields of a single one."""

    # As a share of its own variance.
    distance: Estimate
    mean_shift: Estimate
    sd_ratio: Estimate
    differs: tuple[str, ...]
    # Largest first, and the largest is 1 or -1.
    weights: tuple[Weight, ...]
    # The terms that matter, in the variables' own units. None within noise.
    formula: str | None
    # Whether it is constant in the reference, which leaves only rounding error as its scale.
    breaks_constraint: bool
    # The number of those terms.
    _terms: int = 0

    def _outweighs(self, variable: Marginal) -> bool:
        """Return whether this combination of variables is over twice as far off as `variable`.

        A margin is needed, because the worst combination is never better than a single variable.
        """
        return self._terms > 1 and self.distance.value > 2 * variable._severity


@dataclass(frozen=True)
class Pair:
    """Two variables, with their correlation in each run."""

    variables: tuple[str, str]
    reference: float
    approximation: float


@dataclass(frozen=True)
class Region:
    """A stretch of a variable or a combination, with each run's share of draws in it."""

    variable: str
    low: float
    high: float
    reference: float
    approximation: float
    # The rest is for the reports. These say that next to nothing lies below it, or above it.
    _is_lowest: bool = False
    _is_highest: bool = False
    _is_derived: bool = False
    # Whether one run all but lacks it, and the runs agree outside it.
    _explains: bool = False
    # Its ends in the figure, which shows the logarithm of a variable under --log.
    _as_drawn: tuple[float, float] = (0, 0)


@dataclass(frozen=True)
class Parts:
    """The parts that add up to the distance. If `correlations` is None, `shape` includes them."""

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


def explaining_region(regions: Sequence[Region]) -> Region | None:
    """Return the clearest region of the parameters, if it explains the difference."""
    region = next((one for one in regions if not one._is_derived), None)
    return region if region and region._explains else None


def leading_marginals(
    marginals: Sequence[Marginal], parameters: Sequence[Parameter], room: int
) -> list[Marginal]:
    """Return, worst first, each parameter's worst element, and more if there is `room`.

    Elements are added only if they differ. Worst elements that differ take the room first, so an
    array crowds out no scalar that differs.
    """
    worst = {one.worst for one in parameters}
    first = [one for one in marginals if one.variable in worst]
    spare = room - sum(bool(one.differs) for one in first)
    further = [one for one in marginals if one.differs and one.variable not in worst]
    further.sort(key=_place)
    chosen = worst.union(one.variable for one in further[: max(spare, 0)])
    return sorted((one for one in marginals if one.variable in chosen), key=_place)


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
    # W2² in normal scores, as a share of their scale. None if there are too few draws.
    unit_free: Estimate | None
    worst_combination: Combination | None
    parameters: tuple[Parameter, ...]
    marginals: tuple[Marginal, ...]
    pairs: tuple[Pair, ...]
    # The clearest comes first.
    regions: tuple[Region, ...] = ()
    # From the best lower limit to the best upper limit, which is None if it contradicts that.
    likely_range: tuple[float, float | None]
    batches: int
    variance: str
    variance_reduction: float | None
    tolerance: float | None
    differences: tuple[str, ...] | None
    # What --expect-same would find, whether or not it was asked for.
    _differences: tuple[str, ...] = ()
    # Words for any error that all the sds share, such as "every sd is about 4% too wide".
    _common_spread: str | None = None
    # Whether the second run is known to be a fit, and whether it is meant to match the reference,
    # as a fit is or a run under a gate. Otherwise a difference need not be an error.
    _is_fit: bool = False
    _is_judged: bool = False
    _sketch: Sketch = field(default_factory=Sketch)
    # The codes of the warnings about the reference's own draws, and about the approximation's.
    _faults: tuple[frozenset[str], ...] = (frozenset(), frozenset())

    @property
    def _lead(self) -> Marginal:
        """The variable that a report leads with."""
        return leading_variable(self.marginals)

    @property
    def _explanation(self) -> Region | None:
        """The clearest region of the parameters, if it explains the difference."""
        return explaining_region(self.regions)

    @property
    def _digits(self) -> Estimate:
        """The estimate whose digits every distance of this result is written to."""
        return self.distance or self.estimates["V"]

    def _leading(self, room: int) -> list[Marginal]:
        return leading_marginals(self.marginals, self.parameters, room)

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
            "unit_free": as_json(self.unit_free),
            "worst_combination": as_json(self.worst_combination),
            "parameters": as_json(self.parameters),
            "marginals": as_json(self.marginals),
            "pairs": as_json(self.pairs),
            "regions": as_json(self.regions),
        }


@dataclass(frozen=True)
class Gap:
    """A lower-ranked approximation's distance minus a higher-ranked one's. Ranks start at 1."""

    better: int
    worse: int
    # The gap in V.
    difference: Estimate
    # Of the gap in the estimate, or of that in V if either estimate is withheld.
    beyond_noise: bool
    distance: Estimate | None
    # Negative if the order is the other way round in normal scores.
    unit_free: Estimate | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class CompareResult(Judged):
    """Several approximations against one reference, closest first."""

    command = "compare"
    reference: Usage
    ranking: tuple[BiasResult, ...]
    gaps: tuple[Gap, ...]

    def _fields(self) -> dict[str, Any]:
        shared = {*super()._fields(), "schema", "command", "reference"} - {
            "verdict",
            "reason",
            "rank_normalized",
        }
        return {
            **super()._fields(),
            "reference": as_json(self.reference),
            "ranking": [
                {"rank": rank} | {k: v for k, v in result.to_dict().items() if k not in shared}
                for rank, result in enumerate(self.ranking, 1)
            ],
            "gaps": as_json(self.gaps),
        }
