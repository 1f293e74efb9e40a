"""The result of `check`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from wassdiag.arrays import Floats, Indices
from wassdiag.estimate import Estimate
from wassdiag.notices import Notice
from wassdiag.results.base import Result, SetAside, Verdict, as_json
from wassdiag.results.converge import Health
from wassdiag.results.sketch import Overlay


@dataclass(frozen=True)
class VariableSummary:
    """One variable's kept draws. An undefined figure, such as a constant's R-hat, is None."""

    variable: str
    mean: float
    sd: float
    # These are the 5%, 50% and 95% quantiles.
    quantiles: tuple[float, float, float]
    # The Monte Carlo standard error of the mean.
    mcse: float | None
    r_hat: float | None
    ess_bulk: float | None
    ess_tail: float | None
    # For a fit: its mean less the estimated posterior's, in the posterior's sd, and its sd over
    # that.
    mean_shift: Estimate | None = None
    sd_ratio: Estimate | None = None


class Trace(NamedTuple):
    """What the figure shows of one variable."""

    variable: str
    # These are shaped (chain, draw).
    values: Floats
    # For each chain, its draws in equal bins of all the chains' ranks, over the number expected.
    ranks: Floats
    # Its values at the draws that diverged.
    divergent: Floats


class ChainSketch(NamedTuple):
    """A sample of a run's worst variables, for its figure."""

    # The chains that are shown, counted from 1, and the numbers of their draws after warm-up.
    chains: tuple[int, ...]
    draws: Indices
    divergent_draws: Indices
    # The first draw after a transient.
    settled_from: int | None
    traces: tuple[Trace, ...]
    # Two variables that show the cause together.
    pair: tuple[Trace, Trace] | None


class FitSketch(NamedTuple):
    """What the reports show of the posterior that was estimated from a fit."""

    # Each variable's 5%, 50% and 95% quantiles.
    quantiles: Mapping[str, tuple[float, ...]]
    # The variables that are surely within the tolerance.
    within: frozenset[str]
    # Those whose estimates are only rough.
    rough: frozenset[str]
    overlays: tuple[Overlay, ...]
    is_regressed: bool


@dataclass(frozen=True, kw_only=True)
class RunCheck:
    """The verdict on one run. Whatever does not apply to it is None."""

    source: str
    kind: Literal["chains", "fit"] | None = None
    # This is None if the source cannot be read, and `reason` then says why.
    verdict: Verdict | None = None
    # The code of the warning that is blamed, and the variable that it is about.
    cause: str | None = None
    variable: str | None = None
    reason: str
    chains: int | None = None
    # The draws in the shortest chain, after marked warm-up.
    draws: int | None = None
    health: Health | None = None
    divergences: int | None = None
    # The share of draws at the limit of tree depth, and the lowest chain's E-BFMI.
    tree_depth: float | None = None
    bfmi: float | None = None
    # The draws after warm-up that each chain needs in all.
    draws_needed: int | None = None
    # For a fit, these describe its importance weights.
    pareto_k: float | None = None
    weights_ess: float | None = None
    # The worst comes first.
    summary: tuple[VariableSummary, ...] = ()
    set_aside: tuple[SetAside, ...] = ()
    warnings: tuple[Notice, ...] = ()
    # The rest is for the reports: the paragraphs of `reason`, of which the first is its headline,
    # the warnings that it does not already give, and how the source was read.
    _paragraphs: tuple[str, ...] = ()
    _other_warnings: tuple[Notice, ...] = ()
    _files: int = 0
    _longest: int = 0
    _warmup_draws: int = 0
    _burn_in: int = 0
    _renumbered: bool = False
    _sketch: ChainSketch | None = None
    _posterior: FitSketch | None = None

    def __repr__(self) -> str:
        return f"<{self.source}: {self.reason}>"

    def to_dict(self) -> dict[str, Any]:
        """Return this run's part of the JSON document."""
        warnings = [{"code": notice.code, "message": notice.message} for notice in self.warnings]
        return {**as_json(self), "warnings": warnings}


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckResult(Result):
    """Whether the draws of one or more runs can be trusted."""

    command = "check"
    # The worst of the runs' verdicts, and the reason for it.
    verdict: Verdict | None
    reason: str
    min_ess: float
    runs: tuple[RunCheck, ...]

    @property
    def _unsaid_warnings(self) -> tuple[Notice, ...]:
        return tuple(dict.fromkeys(one for run in self.runs for one in run._other_warnings))

    @property
    def _errors(self) -> list[str]:
        return [run.reason for run in self.runs if run.verdict is None]

    def _fields(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in ("verdict", "reason", "min_ess")}
        return {**fields, "runs": [run.to_dict() for run in self.runs]}
