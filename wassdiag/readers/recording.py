"""The one form that every source is read into."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers.convention import POSTERIOR_WEIGHTS, Convention, Weights
from wassdiag.readers.request import Request
from wassdiag.readers.variables import Variable, renumbered
from wassdiag.workers import once


def as_rate(setting: object) -> float | None:
    """Return a sampler's setting as a number between 0 and 1, or None if it is not one."""
    try:
        rate = float(str(setting))
    except ValueError:
        return None
    return rate if 0 < rate < 1 else None


# So many draws are taken from a fit that can give any number. The regression on its densities can
# then take as many parameters as its time allows.
FIT_DRAWS = 4000
# The reasons that a reader can give for a fit's want of densities. Each is a case of `not-mcmc`.
NO_DENSITY = (
    "resampled",
    "no Jacobian",
    "particles",
    "minibatch",
    "not Gaussian",
    "point estimate",
    "not in the guide",
    "auxiliary",
    "narrow support",
)


class Store(Protocol):
    """Values by chain, iteration (warm-up included) and column. Missing values are NaN."""

    def read(self, chains: range, iterations: Indices, columns: Indices) -> Floats:
        """Return a new array shaped (chain, iteration, column). Iterations must increase."""

    def place(self, chain: int, iteration: int, column: int) -> str:
        """Return words for where a missing value is in its file, if that can be told."""


class Guess(NamedTuple):
    """What a column was taken for."""

    what: str
    # If not, it may be a variable after all.
    is_sure: bool


class AbsentChain(NamedTuple):
    """A chain that has too few draws after warm-up to be used at all."""

    number: int
    draws: int


class Copies(NamedTuple):
    """The rows of a resampled fit, its different draws, and the independent ones they are worth."""

    rows: int
    distinct: int
    effective: float

    @property
    def have_collapsed(self) -> bool:
        """Whether its copies leave the fit worth under 100 draws, the limit of `low-ess`.

        Resampling with equal weights would leave it worth half of its rows.
        """
        return self.effective < min(100, self.rows / 2)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Recording:
    """A run's chains. Large files stay on disk until their values are asked for."""

    source: str
    format: str
    variables: Sequence[Variable]
    # The draws in each chain, warm-up included.
    lengths: Sequence[int]
    store: Store
    # The number by which the reports know each chain, if that is not its place, counted from 1.
    numbers: Sequence[int] | None = None
    # The chains that were left out: for want of draws, or by their numbers in --exclude-chain.
    absent: tuple[AbsentChain, ...] = ()
    excluded: tuple[int, ...] = ()
    # The group of each chain, by its number less one, if some share a start or an ensemble.
    groups: tuple[int, ...] = ()
    warmup_draws: int = 0
    # The sampler's iterations for each saved draw, where the source says.
    thin: int = 1
    # The same for the warm-up, where the numbers of its own draws show it.
    warmup_thin: int | None = None
    # Whether the source holds the sampler's own settings, so that a `thin` of 1 is no assumption.
    has_settings: bool = False
    # The library that drew it, in lower case, where ArviZ's attributes name one.
    library: str | None = None
    # The algorithm, where the source names it. The chains of one run share it.
    method: str | None = None
    # The draws after warm-up that the sampler was set to write to each chain, where the source
    # says.
    planned_draws: int | None = None
    # The most times that NUTS could double a trajectory, where the source says.
    max_tree_depth: int | None = None
    # The acceptance rate to which its step size was tuned, and whether its mass matrix was dense.
    target_acceptance: float | None = None
    has_dense_metric: bool = False
    # Whether the sampler saves only what it samples, so that no variable is meant to be constant.
    samples_every_variable: bool = False
    # Whether the draws are from a fit, such as ADVI, Laplace or Pathfinder, and so are no chain.
    is_fit: bool = False
    # Why a fit has no densities that can be used, as one of `NO_DENSITY`, if that is known.
    why_no_density: str | None = None
    # The Pareto k of a fit's importance weights, if its library saved that.
    saved_pareto_k: float | None = None
    # This is set if a fit repeats some of its draws, as Pathfinder does when it resamples.
    copies: Copies | None = None
    findings: tuple[Finding, ...] = ()
    # Whether the warm-up was told from the values, which may miss its end by a draw or two.
    warmup_is_inferred: bool = False
    # The names of all columns and arrays that are not variables.
    ignored: tuple[str, ...] = ()
    # Those of them that hold numbers. In the store they follow the variables.
    aside: Sequence[Variable] = ()
    # Why each column, array or group is set aside that has no role.
    reasons: Mapping[str, str] = field(default_factory=dict)
    # The columns whose role was told from their values.
    guesses: Mapping[str, Guess] = field(default_factory=dict)
    # The names of `columns` as the source lists them, if it mixes the two kinds.
    column_order: Sequence[str] = ()
    # Whether the source itself tells the chains apart, so that each row follows the last in time.
    chains_are_marked: bool = False
    # Each chain's rows, counted through the source, if they were rearranged.
    rows: Sequence[Indices] | None = None
    # Whether the source's rows are sorted, and not by time. `rows` then shuffles them.
    is_sorted: bool = False
    # The seed of any shuffle. Two sorted runs that were shuffled alike would be paired draw by
    # draw.
    seed: int = 0
    # How the leading axes of unlabelled arrays were read.
    leading_axes: tuple[str, ...] | None = None
    # What the source would be if a guess about its layout were wrong.
    other_reading: "Callable[[], Recording] | None" = None
    convention: Convention = field(default_factory=Convention)
    # Whether the container itself, or the user, says who wrote it.
    origin_is_known: bool = False
    weights: Weights | None = None
    # The column of repeat counts by which the draws were expanded.
    repeats: str | None = None
    # The first index of an array, if the user chose it.
    index_from: int | None = None

    def __post_init__(self) -> None:
        if not self.variables:
            raise InputError(
                f"{self.source} holds no variables, only sampler statistics or text. "
                "Give the file that holds the model's draws."
            )
        if not max(self.lengths, default=0):
            raise InputError(f"{self.source} holds no draws. Check that the sampler finished.")

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @property
    def columns(self) -> list[Variable]:
        """The variables, followed by the columns that were set aside."""
        return [*self.variables, *self.aside]

    @property
    def weighted_by(self) -> str | None:
        """The column of weights, or of the repeat counts that were expanded."""
        return self.weights.column if self.weights else self.repeats

    def column_of(self, name: str) -> int | None:
        return next((k for k, column in enumerate(self.columns) if column.name == name), None)

    def values_of(self, column: int, chain: int) -> Floats:
        """Return all of one chain's values in one column, including warm-up."""
        if not self.lengths[chain]:
            return np.empty(0)
        iterations = np.arange(self.lengths[chain])
        return self.store.read(range(chain, chain + 1), iterations, np.array([column])).ravel()

    @property
    def chains(self) -> int:
        return len(self.lengths)

    def number_of(self, chain: int) -> int:
        """Return the number that the reports give to a chain, which is counted from 0 here."""
        return self.numbers[chain] if self.numbers else int(chain) + 1

    @once
    def superchains(self) -> Indices | None:
        """Each chain's superchain, counted from 0 in order of appearance.

        This is None unless there are several, and some of them hold several chains.
        """
        if not self.groups or not self.is_mcmc:
            return None
        places: dict[int, int] = {}
        own = (self.groups[self.number_of(chain) - 1] for chain in range(self.chains))
        labels = np.array([places.setdefault(group, len(places)) for group in own])
        return labels if 1 < len(places) < self.chains else None

    @property
    def superchain_count(self) -> int | None:
        """The number of superchains, if there are any."""
        return None if self.superchains is None else int(self.superchains.max()) + 1

    @property
    def draws(self) -> int:
        """The length of the shortest chain, after marked warm-up."""
        return max(min(self.lengths) - self.warmup_draws, 0)

    @property
    def is_unfinished(self) -> bool:
        """Whether some chain has fewer draws than were planned, as while the sampler still runs."""
        return self.draws < (self.planned_draws or 0)

    @property
    def is_mcmc(self) -> bool:
        """Whether the rows are the successive states of chains."""
        return not (self.is_fit or self.is_sorted or self.weights)

    def with_findings(self, *findings: Finding) -> "Recording":
        return replace(self, findings=(*self.findings, *findings))

    def named(self, source: str) -> "Recording":
        """Return a copy that goes by another name, in its findings too."""
        findings = (
            replace(one, source=source) if one.source == self.source else one
            for one in self.findings
        )
        return replace(self, source=source, findings=tuple(findings))

    def following(self, convention: Convention, request: Request) -> "Recording":
        """Return a copy that records the convention used to read it, and the weights implied."""
        offered = (
            convention.weights,
            convention.other_weights,
            None if request.is_plain else Weights(POSTERIOR_WEIGHTS, True),
        )
        present = (one for one in offered if one and self.column_of(one.column) is not None)
        weights = next(present, None)
        own = [name for name in self.ignored if convention.sets_aside(name)]
        reasons = {name: convention.reason(name) for name in own if name != (weights or [""])[0]}
        return replace(
            self,
            convention=convention,
            origin_is_known=request.origin is not None or convention is request.asked,
            weights=weights,
            reasons={**reasons, **self.reasons},
        )

    def passing_over(self, names: Sequence[str], reason: str) -> "Recording":
        """Return a copy that records why these parts of the source were not read."""
        return replace(self, reasons={**self.reasons, **dict.fromkeys(names, reason)})

    def numbered_from(self, first: int) -> "Recording":
        variables, aside = (renumbered(part, first) for part in (self.variables, self.aside))
        return replace(self, variables=variables, aside=aside, index_from=first)
