"""Whether the runs' costs were recorded alike, and what had to be assumed to compare them."""

from collections.abc import Sequence

from wassdiag.diagnostics.race.entrants import Contender
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.costs import lacks_warmup_costs
from wassdiag.measures.gradients import library_of
from wassdiag.notices import Notice
from wassdiag.phrases import listing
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


def count_warmups(runs: Sequence[Contender], *, shares_burn_in: bool) -> tuple[bool, list[Notice]]:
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
    effect = "these are costs after warm-up" if are_alike else "it is left out for every run"
    message = (
        f"The cost of warm-up was not saved for {listing(lacking)}, so {effect}. To count it, save "
        "the warm-up with its statistics. For plain arrays, give each run's own in --burn-in, as "
        "in 2000,0."
    )
    return are_alike, [Notice("warmup-cost-unknown", message)]


def check_starts(runs: Sequence[Contender], entrants: Sequence[Entrant]) -> list[Notice]:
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
    message = (
        f"No warm-up was saved for {listing([one.run.source for one in unseen])}, so its chains "
        "may have forgotten their start before their first draw. Save the warm-up of every run."
    )
    return [Notice("warmup-cost-unknown", message, undermines=True)]


def check_assumptions(runs: Sequence[Contender]) -> list[Notice]:
    """Warn of an assumption about a run's cost, where there is a reason to doubt it.

    The report states every assumption, whether or not it is in doubt.
    """
    messages = []
    stepped = [
        (one.run.source, library_of(one.run.recording))
        for one in runs
        if one.cost_source.is_automatic and one.cost_source.multiple is None
    ]
    if names := [name for name, library in stepped if library and library.has_other_integrators]:
        messages.append(
            f"Each step of {listing(names)} is counted as one gradient, since BlackJAX does not "
            "save its integrator. McLachlan's takes two, and is the default of adjusted MCLMC. "
            "In --cost, give such a run 2*auto, and any other 1*auto."
        )
    names = [name for name, library in stepped if not library]
    if names and any(library for _, library in stepped):
        messages.append(
            f"The sampler of {listing(names)} is not on record, so each step is counted as one "
            "gradient. Stan, PyMC and Turing take one more in each iteration. Give the sampler's "
            "own files, or 1*auto in --cost to confirm this."
        )
    names = [one.run.source for one in runs if one.assumes_no_thinning]
    if names and any(one.run.recording.thin > 1 for one in runs):
        messages.append(
            f"No thinning was assumed for {listing(names)}, whose source does not record it, "
            "though another run is thinned. If only every fifth draw was saved, for example, give "
            "it 5*auto in --cost, or the whole cost of a saved draw."
        )
    names = [
        one.run.source for one in runs if 1 < one.run.recording.thin == one.cost_source.multiple
    ]
    if names:
        messages.append(
            f"The thinning of {listing(names)} is on record, and was allowed for. If the multiple "
            "in --cost is for that thinning too, leave it out."
        )
    return [Notice("cost-assumed", message) for message in messages]
