"""Chains that move as one, and chains or variables that do not move at all."""

import numpy as np

from wassdiag.arrays import Indices, Values, as_double, even_sample, slabs
from wassdiag.estimators.intervals import t_quantile
from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.departures import mixes_within_chains
from wassdiag.measures.summary import SHORTEST_CHAIN, RunSummary
from wassdiag.notable import NOTABLE_SHARE
from wassdiag.phrases import with_and

# Independent chains' steps are uncorrelated. Chains that share a seed share their proposals, and
# their steps have a correlation from about 0.5, for a random walk, up to 1.
_ALIKE = 0.4
# Steps have heavy tails, so a sound run's chance of a false alarm is set far below what is needed.
_LEVEL = 1e-6
# These only bound the time that comparing every two chains takes.
_MOST_CHAINS, _MOST_STEPS, _MOST_VARIABLES = 1024, 500, 16
# If other chains move this many times, the chance that one never does is about e⁻³⁰.
_MANY_MOVES = 30
# A sound sampler that accepts one proposal in twenty stands still for so many steps once in 30,000.
_MANY_STEPS = 200
# Chains hardly move if they cover under this share of the room between them, in every variable.
_CREEP = 0.01
# Movement below this share is about the rounding of six digits, and is not taken for mixing.
_TREMOR = 1e-5


def identical_chains(summary: RunSummary) -> Cause | None:
    """Find chains that take the same steps at the same time, late in the run."""
    draws = summary.by_chain[:_MOST_CHAINS, summary.by_chain.shape[1] // 2 :][:, -_MOST_STEPS:]
    chains = len(draws)
    if chains < 2 or draws.shape[1] < 2 or not summary.variances.any():
        return None
    columns = even_sample(np.flatnonzero(summary.variances), _MOST_VARIABLES)
    # Only the direction of a step counts, so that one jump that all chains share decides nothing.
    steps = np.sign(np.diff(as_double(draws[..., columns]), axis=1))
    moves = steps.any(axis=2).sum(axis=1)
    steps = (steps - steps.mean(axis=1, keepdims=True)).reshape(chains, -1)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True).clip(1e-9)
    # The variables may all move together, and each step overlaps the next, so half of a chain's
    # moves are its degrees of freedom.
    freedom = np.maximum(moves // 2, 1)
    t = t_quantile(freedom, _LEVEL / chains**2)
    limits = np.maximum(t / np.sqrt(t**2 + freedom), _ALIKE)
    is_alike = np.triu(steps @ steps.T > np.maximum.outer(limits, limits), 1)
    is_alike &= np.minimum.outer(moves, moves) >= SHORTEST_CHAIN // 2
    alike = np.flatnonzero(is_alike.any(axis=0) | is_alike.any(axis=1))
    if len(alike) < NOTABLE_SHARE * chains:
        return None
    numbers = [str(chain + 1) for chain in summary.chain_numbers[alike]]
    who = "the chains" if len(alike) == chains else f"chains {with_and(numbers)}"
    return Cause(
        "identical-chains",
        "fail",
        f"{who} are not independent",
        "They take the same steps at the same time, as chains with one seed do, so their agreement "
        "shows nothing and the ESS is too high.",
        "Give each chain its own seed, and check that no file is a copy.",
    )


def stuck_chains(summary: RunSummary) -> Cause | None:
    """Find chains that do not move in their second half, or else variables that do not."""
    late = summary.by_chain[:, summary.by_chain.shape[1] // 2 :]
    if late.shape[1] < 2:
        return None
    is_telling = late[..., 0].size >= _MANY_STEPS or not summary.variances.any()
    if how := is_telling and _stuck_chains(late, summary):
        remedy = "Check the sampler's warm-up, its step size and its starting points."
        return Cause("chains-stuck", "fail", f"the chains are stuck: {how}", "", remedy)
    if not len(stuck := _stuck_variables(summary)):
        return None
    names = with_and([summary.run.names[column] for column in stuck], 3)
    return Cause(
        "chains-stuck",
        "fail",
        f"the chains are stuck in {names}",
        "It keeps one value in a chain while other variables move, and another chain does not "
        "share that value.",
        "Check that a sampler is assigned to it, and that its proposals are ever accepted.",
        columns=(int(stuck[0]),),
    )


def _stuck_chains(draws: Values, summary: RunSummary) -> str | None:
    """Return words for the chains that do not move, if that cannot be chance."""
    chains = len(draws)
    moves = np.concatenate([(one[:, 1:] != one[:, :-1]).any(axis=2).sum(1) for one in slabs(draws)])
    stuck = np.flatnonzero(moves == 0)
    if len(stuck) == chains:
        return "none of them moves"
    covered, room = np.ptp(draws, axis=1).max(axis=0), np.ptp(draws[:, 0], axis=0)
    if (covered <= _CREEP * room).all():
        # Chains in very distant modes cover little of that room too, but they mix where they are.
        first = as_double(draws[..., summary.variances.argmax()])
        is_mixing = mixes_within_chains(first) and (covered > _TREMOR * room).any()
        return None if is_mixing else "they hardly move"
    if len(stuck) < NOTABLE_SHARE * chains or np.median(moves[moves > 0]) < _MANY_MOVES:
        return None
    if len(stuck) > 1:
        return f"{len(stuck)} of {chains} do not move"
    return f"chain {summary.chain_numbers[stuck[0]] + 1} does not move"


def _stuck_variables(summary: RunSummary) -> Indices:
    """Return the variables that vary, but not within the chains, or not within some of them."""
    draws = summary.by_chain
    if draws.shape[1] < SHORTEST_CHAIN:
        return np.empty(0, np.intp)
    is_still, firsts = np.ptp(draws, axis=1) == 0, draws[:, 0]
    is_stuck = is_still.all(axis=0) & (np.ptp(firsts, axis=0) > 0)
    # A discrete variable may well keep one value in a short chain, or in one chain of several. A
    # continuous one does not.
    is_stuck &= (firsts % 1 != 0).any(axis=0) | (draws.shape[1] * summary.stride >= _MANY_STEPS)
    is_odd = (is_still & (firsts % 1 != 0)).mean(axis=0) >= NOTABLE_SHARE
    for column in np.flatnonzero(is_odd & ~is_still.all(axis=0)):
        others = draws[~is_still[:, column], :, column]
        is_stuck[column] = np.median([len(np.unique(chain)) for chain in others]) >= _MANY_MOVES
    return summary.run.parameters_first(np.flatnonzero(is_stuck))
