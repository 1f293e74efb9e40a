"""Whether the runs' costs were recorded alike, and what had to be assumed to compare them."""

from collections.abc import Sequence

from wassdiag.diagnostics.race.entrants import Contender
from wassdiag.findings import Finding
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.costs import lacks_warmup_costs
from wassdiag.measures.gradients import library_of
from wassdiag.readers.statistics import Role, columns_with
from wassdiag.results.race import Entrant

_SAVED, _ESTIMATED, _UNKNOWN = "saved", "estimated", "unknown"


def _warmup_record(contender: Contender, *, burn_in_is_warmup: bool, is_own_burn_in: bool) -> str:
    """Return what is known of the cost of a run's warm-up. The first row that applies decides.

    | the run                                                        | that cost is        |
    | -------------------------------------------------------------- | ------------------- |
    | has marked warm-up draws                                       | saved, or estimated |
    | is from a library that would have marked them                  | unknown             |
    | has a burn-in, which stands for its warm-up                    | saved               |
    | was given its own burn-in of 0, and shows no sign of adapting  | saved, as zero      |
    | is any other                                                   | unknown             |
    """
    recording = contender.run.recording
    if recording.warmup_draws:
        return _ESTIMATED if lacks_warmup_costs(recording, contender.cost_source) else _SAVED
    if recording.has_settings or recording.library:
        return _UNKNOWN
    if parse_amount("--burn-in", contender.burn_in).number:
        return _SAVED if burn_in_is_warmup else _UNKNOWN
    return _SAVED if is_own_burn_in and not _has_adapted(contender) else _UNKNOWN


def _has_adapted(contender: Contender) -> bool:
    """Return whether a run has a Hamiltonian sampler's statistics, and so most likely a warm-up."""
    return any(columns_with(contender.run.recording, one) for one in (Role.STEPS, Role.DIVERGENCE))


def count_warmups(runs: Sequence[Contender], *, shares_burn_in: bool) -> tuple[bool, list[Finding]]:
    """Return whether the runs pay for their warm-up, which they do only if all of them can."""
    # A burn-in that is also given to runs with a marked warm-up is meant as something further.
    is_further = shares_burn_in and any(one.run.recording.warmup_draws for one in runs)
    records = [
        _warmup_record(one, burn_in_is_warmup=not is_further, is_own_burn_in=not shares_burn_in)
        for one in runs
    ]
    are_alike = len(set(records)) == 1
    if are_alike and (records[0] != _UNKNOWN or not any(one.cost_source.column for one in runs)):
        return True, []
    lacking = [one.run.source for one, own in zip(runs, records, strict=True) if own != _SAVED]
    finding = Finding.of(
        "warmup-cost-unknown",
        None,
        "left out",
        is_slight=True,
        runs=tuple(lacking),
        are_alike=are_alike,
    )
    return are_alike, [finding]


def check_starts(runs: Sequence[Contender], entrants: Sequence[Entrant]) -> list[Finding]:
    """Warn if only some runs are seen from their start, which voids a race by mixing.

    A Hamiltonian sampler that has no warm-up, and is within the tolerance from its first draw, has
    most likely had one that was not saved.
    """
    unseen = [
        run
        for run, found in zip(runs, entrants, strict=True)
        if _has_adapted(run) and not run.run.recording.warmup_draws
        if found.cost and found.cost.ci[0] <= found.curve[0].cost
    ]
    if not 0 < len(unseen) < len(runs):
        return []
    return [
        Finding.of(
            "warmup-cost-unknown", None, "unseen", runs=tuple(one.run.source for one in unseen)
        )
    ]


def check_assumptions(runs: Sequence[Contender]) -> list[Finding]:
    """Warn of an assumption about a run's cost, where there is a reason to doubt it.

    The report states every assumption, whether or not it is in doubt.
    """
    stepped = [
        (one.run.source, library_of(one.run.recording))
        for one in runs
        if one.cost_source.is_automatic and one.cost_source.multiple is None
    ]
    # Each assumption has the runs that it is doubtful for.
    doubtful = {
        "integrator": [
            name for name, library in stepped if library and library.has_other_integrators
        ],
        "thinned twice": [
            one.run.source for one in runs if 1 < one.run.recording.thin == one.cost_source.multiple
        ],
    }
    if any(library for _, library in stepped):
        doubtful["sampler"] = [name for name, library in stepped if not library]
    if any(one.run.recording.thin > 1 for one in runs):
        doubtful["no thinning"] = [one.run.source for one in runs if one.assumes_no_thinning]
    return [
        Finding.of("cost-assumed", None, case, runs=tuple(names))
        for case, names in doubtful.items()
        if names
    ]
