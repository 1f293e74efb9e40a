"""Chains laid end to end with no marker, told by the jumps between them."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.findings import Finding
from wassdiag.readers.guesses.order import rearranged
from wassdiag.readers.recording import Recording

# People seldom stack more chains than this, and a join of shorter ones would not be a rare step.
_MOST_CHAINS, _SHORTEST_CHAIN = 64, 25
# These only bound the time taken.
_SAMPLED_VALUES, _SAMPLED_VARIABLES = 1 << 21, 32
# Each join must be among this share of the longest steps.
_RARE = 0.02
# In one chain, all the joins together must have the first of these chances. The second is enough if
# each is also twice as long as any step that is not rare, which is four times in its square.
_CHANCE, _CHANCE_IF_FAR, _FAR = 1e-6, 0.005, 4
# A variable's steps are measured by this quantile of them, which is above zero for Metropolis too.
_TYPICAL = 0.9


def split_at_restarts(recording: Recording) -> Recording:
    """Split one chain into several of equal length, if it jumps far at each of their joins."""
    length, width = recording.lengths[0], len(recording.variables)
    counts = [k for k in range(2, _MOST_CHAINS + 1) if length % k == 0]
    counts = [count for count in counts if count * _SHORTEST_CHAIN <= length <= _SAMPLED_VALUES]
    if recording.chains > 1 or recording.weights or recording.warmup_draws or not counts:
        return recording
    sampled = min(width, _SAMPLED_VARIABLES, _SAMPLED_VALUES // length)
    columns = np.arange(sampled) * width // sampled
    steps = _squared_steps(recording.store.read(range(1), np.arange(length), columns)[0])
    ordered = np.sort(steps)
    for count in reversed(counts):
        joins = steps[length // count - 1 :: length // count]
        shares = 1 - np.searchsorted(ordered, joins) / len(steps)
        are_far = (
            joins.min() > _FAR * np.quantile(steps, 1 - _RARE) and shares.prod() < _CHANCE_IF_FAR
        )
        if shares.max() <= _RARE and (shares.prod() < _CHANCE or are_far):
            return _split(recording, count)
    return recording


def _squared_steps(values: Floats) -> Floats:
    """Return the squared length of each step between rows.

    Each variable is scaled by the 90% quantile of its own absolute steps.
    """
    with np.errstate(all="ignore"):
        steps = np.nan_to_num(np.abs(np.diff(values, axis=0)), posinf=0)
        units = np.quantile(steps, _TYPICAL, axis=0)
        return np.asarray(
            (np.minimum(steps[:, units > 0] / units[units > 0], 1e6) ** 2).sum(axis=1)
        )


def _split(recording: Recording, count: int) -> Recording:
    chains = np.split(np.arange(recording.lengths[0]), count)
    split = rearranged(recording, [(0, rows) for rows in chains])
    return split.with_findings(
        Finding.of(
            "stacked-chains", recording.source, "end to end", count=count, length=len(chains[0])
        )
    )
