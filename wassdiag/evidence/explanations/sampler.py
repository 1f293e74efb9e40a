"""Where a Hamiltonian sampler fails, and whether that is why the run mixes poorly."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, as_double, even_sample
from wassdiag.evidence.derived import are_discrete
from wassdiag.evidence.hamiltonian import SLOW_FOR_NUTS
from wassdiag.evidence.requirements.separation import chain_moments
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.departures import mixes_within_chains
from wassdiag.evidence.thresholds import BY_CHANCE
from wassdiag.findings import Finding, with_code
from wassdiag.measures.run import picked
from wassdiag.measures.summary import SHORTEST_CHAIN
from wassdiag.readers.statistics import Role, columns_with

# Divergences gather at one end of a variable if their mean normal score is this far out, which is
# about a quartile. The centred eight-schools model gives twice that.
_GATHERED = 0.6
# A normal tail goes over 1.5 times as far beyond its 1% quantile as that lies beyond the 5% one. A
# law that is cut off where its density is level goes a quarter as far, and one that is
# cut off in its tail about half as far.
_ABRUPT = 0.8
# Stan and NumPyro shrink their mass matrix so that it takes no sd for less than about 0.002. An sd
# is out of its reach if it is below this, and below this share of another parameter's.
_TINY = 0.001
# These are the failures that parameters of very unlike sizes can bring about.
_OF_UNLIKE_UNITS = (
    "chains-stuck",
    "separate-modes",
    "divergences",
    "low-bfmi",
    "tree-depth",
    "chains-drift",
    "chains-disagree",
    "poor-mixing",
)
# These only bound the time that locating a fault takes.
_MOST_LOCATED, _MOST_SEARCHED, _MOST_TRIED = 500, 500, 8


class Leaning(NamedTuple):
    """How far the divergences lie from the middle of each variable, in mean normal scores."""

    scores: Floats
    # The least that is left of that if any one chain is left out. It has the same sign, or is 0.
    in_other_chains: Floats
    # The standard error of a score.
    error: float


def leaning_of(evidence: RunEvidence) -> Leaning:
    """Measure where the settled draws diverged. There must be some that did."""
    summary, where = evidence.settled, evidence.record.diverged or []
    where = picked(where, even_sample(np.arange(sum(map(len, where))), _MOST_LOCATED))
    # A chain that is stuck repeats one draw, which is one place however often it diverges there.
    places, firsts = np.unique(summary.draws_at(where), axis=0, return_index=True)
    chains = np.repeat(np.arange(len(where)), list(map(len, where)))[firsts]
    scores = as_double(summary.score_map()(places))
    whole, without = scores.mean(axis=0), []
    for chain in np.unique(chains)[np.argsort(-np.unique_counts(chains).counts)[:4]]:
        rest = scores[chains != chain]
        # A few places could lie anywhere, so their mean is taken less its error.
        error = len(rest) ** -0.5 if len(rest) else np.inf
        without.append(rest.sum(axis=0) / max(len(rest), 1) * np.sign(whole) - error)
    return Leaning(whole, np.min(without, axis=0).clip(0) * np.sign(whole), len(places) ** -0.5)


def place_of_divergences(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Locate the divergences. Even a few are blamed if they lie in a variable that is slow."""
    from scipy.special import ndtri

    evidence = evidence.of_parameters
    known, slow = with_code(found, "divergences"), evidence.limits.slow
    if not known or known.case not in ("", "few") or not evidence.record.has_many_divergences:
        return
    leaning, columns = leaning_of(evidence), _parameters(evidence)
    sizes = np.abs(leaning.scores[columns])
    beyond_chance = -ndtri(BY_CHANCE / (2 * max(len(columns), 1))) * leaning.error
    # One chain that lingers somewhere shows little of where another seed would diverge.
    is_repeated = np.abs(leaning.in_other_chains[columns]) > _GATHERED / 2
    is_place = is_repeated & (sizes >= max(_GATHERED, beyond_chance))
    # Of the variables that chance could put first, the earliest is named, whatever the seed.
    places = columns[is_place & (sizes >= sizes.max(initial=0) - 2 * leaning.error)][:1]
    if known.is_slight and not slow[places].any():
        return
    edges = (
        _edge(evidence, k, leaning.scores[k]) for k in columns[sizes >= beyond_chance][:_MOST_TRIED]
    )
    others = columns[np.argsort(-sizes, kind="stable")]
    yield evidence.finding(
        "divergences",
        columns=[*places, *others[others != places[0]][:1]] if len(places) else (),
        chains=evidence.record.chain_that_diverged,
        tally=evidence.tally,
        low_bfmi=evidence.record.low_bfmi,
        side=int(np.sign(leaning.scores[places].sum())),
        edge=next(filter(None, edges), None),
        mixes_well=_mixes_well(evidence, found),
    )


def _mixes_well(evidence: RunEvidence, found: Sequence[Finding]) -> bool:
    """Return whether the chains agree, and every parameter has the ESS that a pass needs."""
    is_apart = any(one.code == "chains-disagree" for one in found) or evidence.is_moving
    return not is_apart and not evidence.limits.low_ess[_parameters(evidence)].any()


def _parameters(evidence: RunEvidence) -> Indices:
    """Return the continuous variables that are no predictions or log-likelihoods."""
    is_discrete = are_discrete(even_sample(evidence.settled.draws, _MOST_SEARCHED))
    return np.flatnonzero(~evidence.run.is_derived & ~is_discrete)


def _edge(evidence: RunEvidence, column: int, side: float) -> tuple[str, float] | None:
    """Return a variable's name and a bound on one side, if the sampler runs into that.

    The draws stop abruptly at a declared bound too. But the sampler then moves the log of their
    distance from it, whose Jacobian makes the log density fall with a slope of 1 in that log.
    """
    if (density := evidence.log_density_of(evidence.settled)) is None:
        return None
    values = np.sign(side) * as_double(evidence.settled.by_chain[..., column])
    distinct, firsts = np.unique(values, return_index=True)
    inner, outer, last = np.quantile(distinct, [0.95, 0.99, 1])
    # A chain that lingers far out piles draws up too, but the other chains do not get there.
    if values.max(axis=1).min() < outer or not last - outer < _ABRUPT * (outer - inner):
        return None
    is_near = (distinct > inner) & (distinct < last)
    gaps, near = (last - distinct[is_near]) / (last - inner), density.ravel()[firsts[is_near]]
    if len(gaps) < SHORTEST_CHAIN:
        return None
    # The posterior's own density changes smoothly there, which a line allows for.
    design = np.column_stack([np.log(gaps), gaps, np.ones(len(gaps))])
    slope = np.linalg.lstsq(design, near)[0][0]
    error = near.std() * np.linalg.pinv(design.T @ design)[0, 0] ** 0.5
    if not abs(slope) < min(1 / 2, 1 - 2 * error):
        return None
    # The bound itself lies a little beyond, and is usually a round number.
    unit = 10 ** np.floor(np.log10(outer - inner))
    return evidence.run.names[column], float(np.sign(side) * np.round(last / unit) * unit) + 0


def variable_behind_energy(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Name the variable that the energy follows. A low E-BFMI is blamed if the run mixes poorly."""
    evidence = evidence.of_parameters
    known, summary = with_code(found, "low-bfmi"), evidence.settled
    if not known or (known.is_slight and not with_code(found, "poor-mixing")):
        return
    columns = _parameters(evidence)
    columns = columns[np.argsort(summary.mixing.ess_bulk[columns], kind="stable")[:_MOST_SEARCHED]]
    energy = evidence.values_of(
        columns_with(evidence.run.recording, Role.ENERGY)[0], summary
    ).ravel()
    names: tuple[str, ...] = ()
    if len(columns) and np.isfinite(energy).all():
        scores = summary.ranked_chains(columns).scores().reshape(len(columns), -1)
        sizes = np.abs(scores @ (energy - energy.mean())) / (len(energy) * (energy.std() or np.inf))
        names = (evidence.run.names[columns[sizes.argmax()]],) if sizes.max() > 1 / 2 else ()
    yield replace(known, is_slight=False, variables=names)


def unlike_units(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Find parameters whose sizes are too unlike for the warm-up, if the chains are far apart."""
    is_explained = any(one.verdict and "funnels" in one.facts for one in found)
    # Steps that are too small fill the trees, and steps that are too large diverge.
    record = evidence.record
    is_untroubled = (
        record.depth and not record.has_many_divergences and not with_code(found, "tree-depth")
    )
    if is_explained or is_untroubled or not evidence.setup.is_hamiltonian:
        return
    evidence = evidence.of_parameters
    summary, columns = evidence.settled, _parameters(evidence)
    # Steps that suit the smallest leave the others crawling, which chains in modes do not.
    apart = columns[evidence.limits.high_r_hat[columns]][:_MOST_TRIED]
    if all(mixes_within_chains(as_double(summary.by_chain[..., column])) for column in apart):
        return
    # A chain that is stuck says nothing of the posterior's sd, so the widest chain's is taken.
    spreads = np.sqrt(chain_moments(summary.by_chain)[1].max(axis=0))
    ends = [columns[pick(spreads[columns])] for pick in (np.argmin, np.argmax)]
    if 0 < spreads[ends[0]] < _TINY * min(spreads[ends[1]], 1):
        unlike = tuple((evidence.run.names[column], float(spreads[column])) for column in ends)
        for one in found:
            if one.verdict and one.code in _OF_UNLIKE_UNITS:
                yield replace(one, unlike=unlike, related=tuple(name for name, _ in unlike))


def trees_cut_short(evidence: RunEvidence, found: Sequence[Finding]) -> Iterator[Finding]:
    """Blame the limit of tree depth, if most of some chain's trees reach it and the run is slow."""
    evidence = evidence.of_parameters
    known, depth = with_code(found, "tree-depth"), evidence.record.depth
    if not known or not depth or depth.highest_share < 1 / 2 or not evidence.limits.slow.any():
        return
    ess, column = evidence.settled.lowest_ess()
    if ess < SLOW_FOR_NUTS * evidence.settled.run.count:
        is_low = evidence.record.has_low_limit
        yield evidence.finding(
            "tree-depth", columns=[column], ess=ess, is_low=is_low, **known.facts
        )
