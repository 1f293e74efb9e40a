"""Whether the runs' costs were recorded alike, and what had to be assumed to compare them."""

from collections.abc import Sequence

from wassdiag.diagnostics.race.entrants import Contender
from wassdiag.measures.amounts import parse_amount
from wassdiag.measures.costs import lacks_warmup_costs
from wassdiag.measures.gradients import library_of
from wassdiag.notices import Notice, listing

_SAVED, _ESTIMATED, _UNKNOWN = "saved", "estimated", "unknown"


def count_warmups(runs: Sequence[Contender], *, shares_burn_in: bool) -> tuple[bool, list[Notice]]:
    """Return whether the runs pay for their warm-up, which they do only if all of them can.

    A burn-in stands for a warm-up that the source does not mark. But one that all the runs share
    cannot, if some of them have a marked warm-up as well.
    """
    is_marked = [bool(one.run.recording.warmup_draws) for one in runs]
    counts_burn_in = not (shares_burn_in and any(is_marked))

    def record_of(run: Contender, is_marked: bool) -> str:
        if is_marked:
            return _ESTIMATED if lacks_warmup_costs(run.run.recording, run.cost_source) else _SAVED
        has_burn_in = counts_burn_in and parse_amount("--burn-in", run.burn_in).number
        return _SAVED if has_burn_in else _UNKNOWN

    records = list(map(record_of, runs, is_marked))
    are_alike = len(set(records)) == 1
    # A sampler that counts its gradients has most likely had a warm-up. Others may need none.
    if are_alike and (records[0] != _UNKNOWN or not any(one.cost_source.column for one in runs)):
        return True, []
    lacking = [one.run.source for one, own in zip(runs, records, strict=True) if own != _SAVED]
    example = ",".join("N" if own == _UNKNOWN else "0" for own in records)
    effect = "these are costs after warm-up" if are_alike else "it is left out for every run"
    message = (
        f"The cost of warm-up was not saved for {listing(lacking)}, so {effect}. To count it, save "
        "the warm-up with its statistics"
    )
    if _UNKNOWN in records:
        message += f", or give --burn-in {example} if the first N draws are the warm-up"
    return are_alike, [Notice("warmup-cost-unknown", f"{message}.")]


def check_starts(runs: Sequence[Contender]) -> list[Notice]:
    """Warn if only some runs are seen from their start, which voids a race by mixing.

    A run that counts its gradients, and has no warm-up, has most likely had one that was not saved.
    """
    unseen = [one for one in runs if one.cost_source.column and not one.run.recording.warmup_draws]
    if not unseen or not any(one.run.recording.warmup_draws for one in runs):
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
    return [Notice("cost-assumed", message) for message in messages]
