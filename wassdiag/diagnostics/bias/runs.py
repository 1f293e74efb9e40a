"""From sources and options to the runs of a comparison, each summarised and diagnosed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.diagnostics.bias.options import Sampling
from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.errors import InputError
from wassdiag.evidence.examination import findings_of_sample
from wassdiag.findings import Finding
from wassdiag.measures.burn_in import after_burn_in
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary, summarise
from wassdiag.measures.weights import with_given_weights
from wassdiag.readers import Recording
from wassdiag.workers import in_threads


class RunFindings(NamedTuple):
    """The findings that are known before any two runs are compared."""

    shared: list[Finding]
    # In a ranking, one run's faults must not count against the others.
    by_run: list[list[Finding]]


def open_runs(
    sources: Sequence[Recording], options: Sampling
) -> tuple[list[RunSummary], RunFindings]:
    """Return the summary of each run in its own units, the reference first, and the findings."""
    sources = with_given_weights(sources, options.weights, options.log_weights)
    chosen = choose_runs(
        sources,
        options.var,
        options.exclude,
        options.log,
        options.relabel,
        are_paired=options.coupled,
    )
    runs = list(map(after_burn_in, chosen.runs, options.burn_ins(len(sources))))
    if options.coupled:
        _require_pairing(runs, options.thins(len(runs)))
    summaries = list(map(summarise, runs))

    def diagnose(number: int) -> list[Finding]:
        option = "--burn-in" if number else "--ref-burn-in"
        return chosen.own_findings[number] + findings_of_sample(summaries[number], option)

    by_run = in_threads(diagnose, range(len(runs)))
    return summaries, RunFindings(chosen.shared_findings, by_run)


def _require_pairing(runs: Sequence[Run], thins: Sequence[int | None]) -> None:
    if any(run.weighted for run in runs):
        raise InputError("--coupled pairs draws one to one, so it cannot be used with weights.")
    first, second = ([chain - run.recording.warmup_draws for chain in run.kept] for run in runs)
    same = len(first) == len(second) and all(map(np.array_equal, first, second))
    if not same or thins[0] != thins[1]:
        raise InputError(
            f"--coupled pairs chain k and draw t of {runs[0].source} and "
            f"{runs[1].source}, so both need the same chains, draws, burn-in and thinning."
        )
