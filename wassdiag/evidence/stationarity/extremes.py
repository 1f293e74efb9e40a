"""Draws that lie beyond all the others, where their ranks no longer say how far out they are."""

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats
from wassdiag.measures.mixing import RankedChains, quantile
from wassdiag.measures.ranks import BLOM, normal_scores
from wassdiag.measures.summary import SHORTEST_CHAIN
from wassdiag.notable import NOTABLE_SHARE

# A draw that lies beyond the other chains gains at most this score, which is enough for a verdict
# if its chain stays there. One wild draw then does not make a chain odd.
_MOST_GAINED = 6


def extend_beyond_late_draws(spreads: Floats, values: Floats) -> None:
    """Raise the spread's series at early draws that lie further out than any in the second half.

    Their ranks alone are too little evidence against one or two chains.
    """
    length = values.shape[2]
    late, early = values[..., length // 2 :].reshape(len(values), -1), values[..., : length // 4]
    is_beyond = (early < late.min(axis=1)[:, None, None]) | (
        early > late.max(axis=1)[:, None, None]
    )
    rows = np.flatnonzero(is_beyond.any(axis=(1, 2)))
    count, late = late.shape[1], late[rows]
    centres = np.sort(late)[:, count // 2]
    medians, furthest = np.sort(np.abs(late - centres[:, None]))[:, [count // 2, -1]].T
    distances = np.abs(early[rows] - centres[:, None, None])
    scale = (one[:, None, None] for one in (medians, furthest))
    spreads[rows, :, : length // 4] += _further_score(distances, *scale, count=count)


def beyond_other_chains(spreads: Floats, ranked: RankedChains, notable: float) -> Floats:
    """Return the score that each draw gains by lying further out than any in the other chains.

    The result is shaped like the `spreads`. Ranks alone cannot set a short chain apart from
    thousands of others, however far out it is. Several may be out there together, so the others
    are all but the few that could not yet be taken for a mode, and all but any small share that is
    twice as far out as the rest.
    """
    values = ranked.values
    _, chains, length = values.shape
    low, centres, high = (quantile(ranked.ordered, share) for share in (0.25, 0.5, 0.75))
    gains, few = np.zeros(values.shape), -(-SHORTEST_CHAIN // max(length // 2, 1))
    is_suspect = spreads.mean(axis=2).max(axis=1) > max(notable, 3 * length**-0.5)
    for row in np.flatnonzero(is_suspect & (chains > 2 * few)):
        distances = np.abs(values[row] - centres[row])
        reaches = np.sort(distances.max(axis=1))
        outer = reaches[-1 - int(NOTABLE_SHARE * chains) :]
        before_a_gap = outer[:-1][(outer[1:] > 2 * outer[:-1]) & (outer[:-1] > 0)]
        furthest = before_a_gap.min(initial=reaches[-few - 1])
        is_beyond = distances > furthest
        scores = _further_score(
            distances[is_beyond], (high - low)[row] / 2, furthest, count=distances.size
        )
        gains[row, is_beyond] = scores.clip(0, _MOST_GAINED)
    return gains


def _further_score(distances: Floats, median: Floats, furthest: Floats, *, count: int) -> Floats:
    """Return how far the score of a distance rises beyond that of the furthest of so many draws.

    A normal score is the same for the most extreme draw however far out it is. So the score is made
    to go on rising with the logarithm of the distance, at the rate that it has from the median
    distance to the furthest. For heavy tails that rate is low.
    """
    rises = (furthest > median) & (median > 0)
    median, furthest = np.where(rises, median, 1), np.where(rises, furthest, 2)
    beyond = np.log(np.maximum(distances, furthest)) - np.log(furthest)
    rate = normal_scores(count, BLOM)[-2] / (np.log(furthest) - np.log(median)).clip(1e-9)
    # The stand-in for an infinite value has no distance to speak of.
    return np.asarray(rises * np.where(distances < LARGEST_VALUE, rate * beyond, _MOST_GAINED))
