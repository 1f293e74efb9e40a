"""Which of a source's chains are used. Those that are keep the numbers that they had."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.readers.recording import AbsentChain, Recording
from wassdiag.readers.stores import SomeChains

ChainsOption = int | str | Iterable[int | str] | None

# A stub has at most this share of the longest chain's draws after warm-up.
_STUB = 0.05


def without_stubs(recording: Recording) -> Recording:
    """Leave out the chains that ended almost at once, lest they cut the others to their length."""
    draws = (np.array(recording.lengths) - recording.warmup_draws).clip(0)
    longest = int(draws.max())
    is_stub = draws <= max(_STUB * longest, 1)
    # Many short chains beside one long one are the run itself.
    if longest < 4 or not is_stub.any() or draws[is_stub].sum() > 2 * _STUB * draws.sum() + 1:
        return recording
    stubs = [
        AbsentChain(recording.number_of(k), int(draws[k])) for k in np.flatnonzero(is_stub).tolist()
    ]
    return lacking(with_chains(recording, np.flatnonzero(~is_stub).tolist()), stubs)


def lacking(
    recording: Recording, chains: Sequence[AbsentChain], files: Sequence[str] = ()
) -> Recording:
    """Return a copy that records these chains as absent. `files` are those that are still empty."""
    if not chains:
        return recording
    finding = Finding.of(
        "short-chains",
        recording.source,
        chains=[one.number for one in chains],
        most=max(one.draws for one in chains),
        longest=max(recording.lengths) - recording.warmup_draws,
        files=tuple(files),
    )
    return replace(recording, absent=(*recording.absent, *chains)).with_findings(finding)


def check_finished(recording: Recording) -> Recording:
    """Return the recording, with a finding if it has fewer draws than were planned."""
    is_known = any(one.case == "unfinished" for one in recording.findings)
    if is_known or not recording.is_unfinished or not (planned := recording.planned_draws):
        return recording
    end = recording.warmup_draws + planned
    short = [recording.number_of(k) for k, length in enumerate(recording.lengths) if length < end]
    return recording.with_findings(
        Finding.of(
            "interrupted-run",
            recording.source,
            "unfinished",
            chains=short,
            left=recording.draws,
            draws=planned,
        )
    )


def parse_chains(option: ChainsOption) -> list[int]:
    """Return the numbers that --exclude-chain gives, in order."""
    given = () if option is None else option
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    pieces = [piece.strip() for item in items for piece in str(item).split(",")]
    for piece in pieces:
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", piece):
            raise InputError(
                "--exclude-chain takes the numbers that the reports give to chains, which count "
                f"from 1, like 4 or 2,4, not {piece!r}."
            )
    return sorted({*map(int, pieces)})


def without_chains(recording: Recording, numbers: Sequence[int]) -> Recording:
    """Return the recording without the chains of these numbers, or the findings about only them."""
    if not numbers:
        return recording
    unwanted, present = {*numbers}, list(map(recording.number_of, range(recording.chains)))
    known = {*present, *recording.excluded, *(one.number for one in recording.absent)}
    if unknown := unwanted - known:
        raise InputError(
            f"{recording.source} has no chain {min(unknown)} for --exclude-chain. Its chains are "
            f"numbered from 1 to {max(known):,}."
        )
    if not (kept := [chain for chain, number in enumerate(present) if number not in unwanted]):
        raise InputError(f"--exclude-chain leaves no chain of {recording.source} that has draws.")
    findings = [
        replace(one, chains=tuple(number for number in one.chains if number not in unwanted))
        for one in recording.findings
        if not one.chains or not unwanted.issuperset(one.chains)
    ]
    return replace(
        with_chains(recording, kept),
        absent=tuple(one for one in recording.absent if one.number not in unwanted),
        excluded=tuple(sorted(unwanted.union(recording.excluded))),
        findings=tuple(findings),
    )


def with_chains(recording: Recording, chains: Sequence[int]) -> Recording:
    """Return the recording with these chains, counted from 0, in this order."""
    return replace(
        recording,
        lengths=[recording.lengths[chain] for chain in chains],
        numbers=list(map(recording.number_of, chains)),
        store=SomeChains(recording.store, np.array(chains)),
        rows=recording.rows and [recording.rows[chain] for chain in chains],
    )
