"""The options of `bias` and `compare`."""

from dataclasses import dataclass

from wassdiag.diagnostics.options import check_choice, check_max_samples, check_probability
from wassdiag.measures.amounts import parse_amount, parse_count
from wassdiag.measures.patterns import Names
from wassdiag.measures.weights import WeightsOption


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The options that decide which draws are compared."""

    var: Names
    exclude: Names
    log: Names
    relabel: Names
    standardize: bool = False
    rank_normalize: bool = False
    burn_in: int | str
    ref_burn_in: int | str | None
    thin: int | str = "auto"
    ref_thin: int | str | None = None
    max_samples: int
    weights: WeightsOption
    log_weights: WeightsOption
    coupled: bool = False

    def __post_init__(self) -> None:
        check_max_samples(self.max_samples)
        self.thins(2)

    def burn_ins(self, runs: int) -> list[int | str]:
        """Return the burn-in of each of so many runs, the reference first."""
        first = self.burn_in if self.ref_burn_in is None else self.ref_burn_in
        return [first] + [self.burn_in] * (runs - 1)

    def thins(self, runs: int) -> list[int | None]:
        """Return the thinning of each of so many runs, with None where it is automatic."""
        thin = parse_count("--thin", self.thin)
        first = thin if self.ref_thin is None else parse_count("--ref-thin", self.ref_thin)
        return [first] + [thin] * (runs - 1)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The options that decide what is estimated and judged."""

    ci_prob: float
    variance: str
    tolerance: float | str | None
    tolerance_each: float | str | None
    tolerance_any: float | str | None
    judge: str
    max_samples: int
    expect_same: bool = False
    coupled: bool = False

    def __post_init__(self) -> None:
        check_probability(self.ci_prob)
        check_choice("--variance", self.variance, ("potentials", "jackknife"))
        if self.tolerance is not None:
            parse_amount("--tolerance", self.tolerance)
        if self.tolerance_each is not None:
            parse_amount("--tolerance-each", self.tolerance_each)
        if self.tolerance_any is not None:
            parse_amount("--tolerance-any", self.tolerance_any)
        check_choice("--judge", self.judge, ("bounds", "estimate"))

    @property
    def level(self) -> float:
        """The chance of a false alarm."""
        return 1 - self.ci_prob

    @property
    def has_gate(self) -> bool:
        """Whether a verdict is asked for."""
        tolerances = self.tolerance, self.tolerance_each, self.tolerance_any
        return self.expect_same or any(one is not None for one in tolerances)

    def tolerance_at(self, scale: float) -> float | None:
        """Return --tolerance as a squared distance, given the scale."""
        if self.tolerance is None:
            return None
        return parse_amount("--tolerance", self.tolerance).of(scale)
