"""All that the requirements and the explanations may look at, for one run."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Flags, Floats
from wassdiag.evidence.derived import find_computed
from wassdiag.evidence.hamiltonian import HamiltonianRecord
from wassdiag.evidence.setup import setup_of
from wassdiag.evidence.stationarity.memory import Memory, measure_memory
from wassdiag.evidence.stationarity.settling import Settling, find_settling, first_iteration
from wassdiag.evidence.thresholds import Limits, Standard, broken_limits
from wassdiag.findings import Finding, Setup, Tally
from wassdiag.measures.mixing import Mixing
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.unthinned import whole_mixing
from wassdiag.readers.log_density import in_log_density
from wassdiag.workers import once


class BurnIn(NamedTuple):
    """The option that would drop the start of a run, and the value that it has now."""

    option: str
    draws: int
    # The part of that value which is marked warm-up, and which other commands drop unasked.
    warmup_draws: int = 0


@dataclass(frozen=True, eq=False)
class RunEvidence:
    """A run's kept draws, and the terms on which they are judged."""

    kept: RunSummary
    standard: Standard = field(default_factory=Standard)
    # Without this option, a transient is what the user wants measured, and no fault.
    burn_in: BurnIn | None = None
    # The iteration from which the draws must be stationary, if that is not the first that is kept.
    stationary_from: int | None = None
    # The R-hat and ESS of every kept draw, if the caller has measured them.
    whole: Mixing | None = None
    # The recording's column for the log density, and each chain's mean of it, where it was saved.
    density_column: int | None = None
    log_densities: Floats | None = None
    # Whether these are not the variables, but columns that were saved beside them.
    is_aside: bool = False

    @property
    def run(self) -> Run:
        """The run, with all its kept draws."""
        return self.kept.run

    @once
    def settling(self) -> Settling:
        """What the tests of stationarity find."""
        return find_settling(self.kept, self.standard.runs)

    @property
    def settled(self) -> RunSummary:
        """The draws after any transient."""
        return self.settling.settled

    @property
    def start(self) -> int:
        """The iteration from which the draws must be stationary."""
        return first_iteration(self.kept) if self.stationary_from is None else self.stationary_from

    @property
    def is_moving(self) -> bool:
        """Whether the chains are still on their way at the end of the run."""
        transient, far = self.settling.transient, self.settling.excursions
        is_passing = (transient and not transient.is_over) or (far and not far.is_over)
        return bool(self.settling.trend or is_passing)

    @once
    def record(self) -> HamiltonianRecord:
        """The sampler's statistics for the settled draws, since a transient has its own faults."""
        return HamiltonianRecord(self.settled)

    @once
    def limits(self) -> Limits:
        """The limits on R-hat and the ESS that the settled draws break."""
        settled, has_diverged = self.settled, self.record.has_many_divergences

        def broken(mixing: Mixing) -> Limits:
            return broken_limits(settled, mixing, self.standard, has_diverged=has_diverged)

        if self.whole and settled is self.kept:
            limits = broken(self.whole)
        elif (limits := broken(settled.mixing)).slow.any() and not settled.is_complete:
            # Thinning only lowers an ESS, so a long run is measured whole if its sample fails.
            limits = broken(whole_mixing(settled))
        if not self.run.weighted:
            return limits
        # Resampling repeats draws, so R-hat and the ESS of the sampler do not apply after it.
        none = np.zeros_like(limits.low_ess)
        return limits._replace(low_ess=none, raised_r_hat=none, high_r_hat=none)

    @once
    def memory(self) -> Memory | None:
        """What the settled draws keep of their start, if they are of many short chains."""
        return self._memory_of(self.settled)

    @once
    def memory_of_all(self) -> Memory | None:
        """What all the kept draws, with any transient, keep of their start."""
        return self.memory if self.settled is self.kept else self._memory_of(self.kept)

    def _memory_of(self, summary: RunSummary) -> Memory | None:
        if not self.limits.are_short or summary.by_chain.shape[1] < 2:
            return None
        return measure_memory(summary, self.standard.runs)

    @once
    def tally(self) -> Tally:
        """The divergences of all the kept draws, and not only of the settled ones."""
        record = self.record if self.settled is self.kept else HamiltonianRecord(self.kept)
        chain = next(map(self.run.recording.number_of, record.chain_that_diverged), None)
        return Tally(record.divergences or 0, self.run.count, chain)

    @once
    def setup(self) -> Setup:
        """How the run was sampled."""
        return setup_of(self.record, self.run.recording)

    @once
    def is_computed(self) -> Flags:
        """Which variables are computed from others, as far as the draws show."""
        return find_computed(self.kept)

    def values_of(self, column: int, summary: RunSummary) -> Floats:
        """Return a column of the recording, such as a statistic, at the draws of `by_chain`."""
        length, kept = summary.by_chain.shape[1], summary.sampled.kept
        whole = partial(self.run.recording.values_of, column)
        return np.array([whole(k)[kept[k][:length]] for k in summary.chain_numbers.tolist()])

    def log_density_of(self, summary: RunSummary) -> Floats | None:
        """Return the log density at the draws in a summary's `by_chain`, if it was saved."""
        if (column := self.density_column) is None:
            return None
        values = self.values_of(column, summary) * in_log_density(self.run.recording, column)
        return values if (np.abs(values) < LARGEST_VALUE).all() and np.ptp(values) else None

    @property
    def of_parameters(self) -> "RunEvidence":
        """The evidence without the variables that are computed from others."""
        # If this kept itself, the run's draws would stay in memory until a search for cycles.
        return self._without_computed if self.is_computed.any() else self

    @once
    def _without_computed(self) -> "RunEvidence":
        columns = np.flatnonzero(~self.is_computed)
        whole = self.whole and Mixing(*(figures[columns] for figures in self.whole))
        return replace(self, kept=self.kept.reordered(columns), whole=whole)

    def worst(self, among: Flags, badness: Floats) -> int:
        """Return the worst of some variables, which is a parameter if any of them is."""
        columns = np.flatnonzero(among)
        order = np.argsort(-badness[columns], kind="stable")
        return int(self.run.parameters_first(columns[order])[0])

    def finding(
        self,
        code: str,
        case: str = "",
        *,
        columns: Iterable[int] = (),
        chains: Iterable[int] = (),
        **facts: Any,
    ) -> Finding:
        """Return a finding about this run, for variables and chains that are counted from 0."""
        run = self.run
        names, numbers = (run.names[k] for k in columns), map(run.recording.number_of, chains)
        return Finding.of(code, run.source, case, variables=names, chains=sorted(numbers), **facts)
