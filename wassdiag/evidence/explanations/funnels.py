"""Whether a funnel is what breaks a run, or is only worth mending."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wassdiag.evidence.explanations.pairs import Pair, find_pairs
from wassdiag.evidence.explanations.sampler import leaning_of
from wassdiag.evidence.hamiltonian import LOW_BFMI, VERY_LOW_BFMI
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.thresholds import LOWEST_ESS
from wassdiag.findings import Finding, with_code
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.parameters import parameter_of

# A chain that is caught in a funnel's neck looks like one of these.
_OF_THE_NECK = ("chains-stuck", "separate-modes")
# Beside these, the scales say nothing.
_DEEPER = ("identical-chains", "label-switching", "sign-switching")
# A scale crawls if its ESS is too low for an interval, and would be so in the usual 4,000 draws.
_CRAWLING_SHARE = LOWEST_ESS / 4000
# A rewrite can only save time if the scale's ESS is within this factor of the lowest.
_AMONG_THE_SLOWEST = 3


def funnel(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Blame a funnel for divergences, a low E-BFMI or a scale that crawls. Mention a mild one."""
    blamed = {one.code: one for one in found if one.verdict}
    if blamed.keys() & _DEEPER or ("tree-depth" in blamed and evidence.record.has_low_limit):
        return
    slow, ess = evidence.limits.slow, evidence.limits.ess
    lowest = np.nanmin(ess[~evidence.is_computed], initial=np.inf)
    is_slowest = ess < _AMONG_THE_SLOWEST * lowest
    known = with_code(found, "divergences")
    has_diverged = bool(known and known.case != "adapting" and evidence.record.has_many_divergences)
    scales = np.argsort(ess, kind="stable")
    if not has_diverged and "low-bfmi" not in blamed:
        scales = scales[(slow | (is_slowest & slow.any()))[scales]]
    if not (pairs := find_pairs(evidence, scales)):
        return
    leaning = leaning_of(evidence) if has_diverged else None

    # A rewrite of these would save time. The array can break a limit that its scale just meets.
    arrays = {parameter_of(evidence.run.names[k]) for k in np.flatnonzero(slow)}
    slowest = [
        one
        for one in pairs
        if is_slowest[one.scale] and (slow[one.scale] or one.funnel.array in arrays)
    ]

    def turns_back(pair: Pair) -> bool:
        """A sampler that is turned back at a narrow neck may diverge from anywhere above it."""
        if not leaning or not ("divergences" in blamed or slow[pair.scale]):
            return False
        # A funnel that also holds the run back needs less to show that the divergences lie in it.
        errors = 1 if pair in slowest else 2
        is_there = leaning.scores[pair.scale] * pair.funnel.neck > errors * leaning.error
        return is_there or pair.bfmi < LOW_BFMI

    # For these, a longer run is no remedy.
    severe = [
        one
        for one in pairs
        if slow[one.scale]
        and (_is_severe(evidence, one) or ("tree-depth" in blamed and one in slowest))
    ]
    # The cause is the first of these that some funnels account for, and those are `chosen`.
    if known and (chosen := list(filter(turns_back, pairs))):
        # Most of the transitions may diverge in a neck, but then in the chains that are in it.
        if known.case == "most" and not _are_in_the_neck(evidence, known, chosen[0]):
            return
        cause = evidence.finding(
            "divergences", "funnel", low_bfmi=evidence.record.low_bfmi, tally=evidence.tally
        )
        cause = replace(cause, chains=known.chains)
    elif "divergences" in blamed:
        return
    elif "low-bfmi" in blamed and (chosen := [one for one in pairs if one.funnel.is_centred]):
        cause = evidence.finding("low-bfmi", "funnel", low_bfmi=evidence.record.bfmi)
    elif chosen := severe:
        cause = evidence.finding("funnel", ess=float(ess[chosen[0].scale]))
    else:
        if slowest:
            yield _naming(evidence, evidence.finding("funnel", "mild", is_slight=True), slowest)
        return
    yield _naming(evidence, cause, list(dict.fromkeys([*chosen, *severe, *slowest])))
    for code in _OF_THE_NECK:
        if code in blamed and _are_in_the_neck(evidence, blamed[code], chosen[0]):
            yield replace(blamed[code], cause=cause.code)


def _naming(evidence: RunEvidence, finding: Finding, pairs: list[Pair]) -> Finding:
    """Return a finding with its funnels. Its variable is the scale of the first."""
    first, funnels = pairs[0], tuple(one.funnel for one in pairs)
    related = [
        name
        for one in funnels
        for name in (one.array, one.local, one.scale)
        if name and name != funnels[0].scale
    ]
    return replace(
        finding,
        variables=(evidence.run.names[first.scale], evidence.run.names[first.element]),
        related=tuple(dict.fromkeys(related)),
        facts={**finding.facts, "funnels": funnels},
    )


def _is_severe(evidence: RunEvidence, pair: Pair) -> bool:
    """Return whether a longer run would be the wrong remedy.

    A Hamiltonian sampler has one step size for the whole of a narrow funnel, so it can miss the
    neck however long it runs. The E-BFMI shows that, and is predicted if it was not saved. Other
    samplers are often slow in every variable, so there the funnel must be narrow as well.
    """
    least = min(LOWEST_ESS, _CRAWLING_SHARE * evidence.settled.run.count)
    crawls = evidence.limits.ess[pair.scale] < least
    if not evidence.setup.is_hamiltonian:
        return bool(crawls and pair.bfmi < VERY_LOW_BFMI)
    parameters = np.count_nonzero(~evidence.is_computed & ~evidence.run.is_derived)
    is_narrow = pair.bfmi_among(int(parameters)) < VERY_LOW_BFMI
    return bool(crawls or (is_narrow and not evidence.record.has_energies))


def _are_in_the_neck(evidence: RunEvidence, finding: Finding, pair: Pair) -> bool:
    """Return whether a finding parts some chains from the rest, and the scale parts them too."""
    summary, number_of = evidence.settled, evidence.run.recording.number_of
    is_named = np.isin(list(map(number_of, summary.chain_numbers)), finding.chains)
    if is_named.all() or not is_named.any():
        return False
    values = pair.funnel.neck * summary.by_chain[..., pair.scale]
    depths = np.median(values, axis=1)
    # A chain may have got stuck only near its end.
    is_deep = values[is_named, -1].min() > np.quantile(values[~is_named], 1 - NOTABLE_SHARE)
    if is_deep or depths[is_named].min() > depths[~is_named].max():
        return True
    # The neck has the higher density, so of two modes it is the other chains that are named.
    return finding.code == "separate-modes" and depths[is_named].max() < depths[~is_named].min()
