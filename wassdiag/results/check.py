"""The result of `check`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from wassdiag.arrays import Floats, Indices
from wassdiag.estimate import Estimate
from wassdiag.findings import Finding, Verdict
from wassdiag.findings.verdicts import Decision, worst_verdict
from wassdiag.results.base import (
    Result,
    SetAside,
    Worded,
    as_json,
    as_warnings,
    reason_for_run,
    settle,
    worded,
)
from wassdiag.results.converge import Health
from wassdiag.results.sketch import Overlay


@dataclass(frozen=True)
class VariableSummary:
    """One variable's kept draws. An undefined figure, such as a constant's R-hat, is None."""

    variable: str
    # A variable that has infinite or huge values has neither of these.
    mean: float | None
    sd: float | None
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
    # Only for a run in superchains.
    nested_r_hat: float | None = None


@dataclass(frozen=True)
class ChainSummary:
    """One chain, by its number in the reports. What the source does not record is None."""

    chain: int
    # Its draws after warm-up and burn-in, and those of them that diverged.
    draws: int
    divergences: int | None = None
    bfmi: float | None = None
    # The mean over those draws.
    log_density: float | None = None


@dataclass(frozen=True)
class NotChecked:
    """Something about a run on which its verdict does not rest, and why not."""

    what: str
    reason: str


UNCOMPARED = NotChecked("agreement with the runs that have the same variables", "judged apart")


class Trace(NamedTuple):
    """What the figure shows of one variable."""

    variable: str
    # These are shaped (chain, draw).
    values: Floats
    # For each chain or other part, its draws in equal bins of all the ranks, over those expected.
    ranks: Floats
    # Its values at the draws that diverged.
    divergent: Floats
    # For many short chains, the 5%, 50% and 95% quantiles across all of them at each draw.
    band: Floats | None = None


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
    # The names of the parts of the run whose ranks are shown, if those are not the chains.
    parts: tuple[str, ...] = ()


class FitSketch(NamedTuple):
    """What the reports show of the posterior that was estimated from a fit."""

    # Each variable's 5%, 50% and 95% quantiles.
    quantiles: Mapping[str, tuple[float, ...]]
    # The variables that are surely within the tolerance.
    within: frozenset[str]
    # Those whose estimates are only rough.
    rough: frozenset[str]
    # Those of them for which only an upper limit of the ratio is known.
    limited: frozenset[str]
    # The share of the draws to which the model gives no density.
    outside: float
    overlays: tuple[Overlay, ...]
    is_regressed: bool
    # The tolerance as a number and whether that is a percentage, and the largest error in sd.
    tolerance: tuple[float, bool]
    largest_error: float


@dataclass(frozen=True, kw_only=True)
class RunCheck:
    """The verdict on one run. Whatever does not apply to it is None."""

    source: str
    kind: Literal["chains", "fit"] | None = None
    # This is None if the source cannot be read, and `reason` then says why.
    verdict: Verdict | None = field(init=False)
    # The code of the warning that is blamed, and the variable that it is about.
    cause: str | None = field(init=False)
    variable: str | None = field(init=False)
    # The other parameters that the remedy names, such as the array of a funnel.
    related: tuple[str, ...] | None = field(init=False)
    reason: str = field(init=False)
    chains: int | None = None
    # The number of groups of chains that share a start, or are the walkers of one ensemble.
    superchains: int | None = None
    # The draws in the shortest chain, after marked warm-up.
    draws: int | None = None
    health: Health | None = None
    divergences: int | None = None
    # The share of draws at the limit of tree depth, and the lowest chain's E-BFMI.
    tree_depth: float | None = None
    bfmi: float | None = None
    # The draws after warm-up that each chain needs in all.
    draws_needed: int | None = field(init=False)
    # The numbers of the chains that any warning which stops a pass singles out.
    chains_at_fault: tuple[int, ...] | None = field(init=False)
    by_chain: tuple[ChainSummary, ...] | None = None
    # For a fit, these describe its importance weights.
    pareto_k: float | None = None
    weights_ess: float | None = None
    # The worst comes first.
    summary: tuple[VariableSummary, ...] = ()
    set_aside: tuple[SetAside, ...] = ()
    not_checked: tuple[NotChecked, ...] = ()
    warnings: tuple[Worded, ...] = field(init=False)
    # The fields above that are not given follow from these.
    _findings: tuple[Finding, ...] = ()
    _decision: Decision = field(default_factory=Decision)
    _error: str | None = None
    # The rest is for the reports, and says how the source was read.
    _files: int = 0
    _longest: int = 0
    # The chains that are too short to count in R-hat and the ESS.
    _lagging: tuple[int, ...] = ()
    # Whether the chains are so many and so short that R-hat was not held to a limit.
    _are_short: bool = False
    # Whether nothing in the draws, or beside them, shows that they are from chains.
    _could_be_a_fit: bool = False
    # Whether the limit of tree depth is only inferred from the depths.
    _is_limit_inferred: bool = False
    _warmup_draws: int = 0
    _burn_in: int = 0
    _thin: int = 1
    _renumbered: bool = False
    _sketch: ChainSketch | None = None
    _posterior: FitSketch | None = None

    def __post_init__(self) -> None:
        cause, at_fault = self._cause, {k for one in self._decision.against for k in one.chains}
        settle(
            self,
            verdict=self._decision.verdict,
            cause=cause and cause.code,
            variable=cause.variables[0] if cause and cause.variables else None,
            draws_needed=cause.length.needed if cause and cause.length else None,
            chains_at_fault=tuple(sorted(at_fault)) if self.kind == "chains" else None,
            warnings=worded(self._findings, self.source),
        )
        named = (name for one in self._advised for name in (*one.variables[:1], *one.related))
        related = tuple(name for name in dict.fromkeys(named) if name != self.variable)
        settle(self, related=related if cause else None)
        settle(self, reason=self._error or reason_for_run(self))

    @property
    def _cause(self) -> Finding | None:
        """The finding that is blamed."""
        return next(iter(self._decision.against), None)

    @property
    def _advised(self) -> list[Finding]:
        """The cause, and any mild funnel whose rewrite is offered beside a longer run."""
        is_open = self.verdict == "inconclusive"
        mild = [one for one in self._findings if is_open and one.code == "funnel" and one.is_slight]
        return [*filter(None, [self._cause]), *mild]

    def _is_said(self, finding: Finding) -> bool:
        """Whether the run's report covers a finding, so that no warning need be printed beside it.

        The report gives one diagnosis of the draws. A second, with a remedy of its own, would only
        distract from it.
        """
        row = finding.row
        is_diagnosis = row.verdict == "fail" or row.gains_from_draws or finding.cause is not None
        is_aside = finding.case in ("unfinished", "of a mean")
        is_in_the_reason = row.code in ("one-chain", "not-mcmc") or is_aside
        is_unchecked = row.code == "non-finite" and finding.is_slight
        return finding is self._cause or is_diagnosis or is_in_the_reason or is_unchecked

    def __repr__(self) -> str:
        return f"<{self.source}: {self.reason}>"

    def to_dict(self) -> dict[str, Any]:
        """Return this run's part of the JSON document."""
        return {**as_json(self), "warnings": as_warnings(self.warnings)}


@dataclass(frozen=True, kw_only=True, repr=False)
class CheckResult(Result):
    """Whether the draws of one or more runs can be trusted."""

    command = "check"
    # The worst of the runs' verdicts, and the reason for it.
    verdict: Verdict | None = field(init=False)
    reason: str = field(init=False)
    min_ess: float
    runs: tuple[RunCheck, ...]
    _findings: tuple[Finding, ...] = field(init=False)
    # The argument that would make one run of the first runs that were not compared.
    _as_one_run: str | None = None

    def __post_init__(self) -> None:
        verdict = worst_verdict([run.verdict for run in self.runs])
        worst = next(run for run in self.runs if run.verdict == verdict)
        reason = f"{worst.source}: {worst.reason}" if self.runs[1:] else worst.reason
        findings = tuple(dict.fromkeys(one for run in self.runs for one in run._findings))
        settle(self, verdict=verdict, reason=reason, _findings=findings)
        super().__post_init__()

    @property
    def _subject(self) -> str | None:
        return None if self.runs[1:] else self.runs[0].source

    @property
    def _unsaid_warnings(self) -> tuple[Worded, ...]:
        unsaid = (one for run in self.runs for one in run._findings if not run._is_said(one))
        return worded(list(dict.fromkeys(unsaid)), self._subject)

    @property
    def _errors(self) -> list[str]:
        return [run.reason for run in self.runs if run.verdict is None]

    def _fields(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in ("verdict", "reason", "min_ess")}
        return {**fields, "runs": [run.to_dict() for run in self.runs]}
