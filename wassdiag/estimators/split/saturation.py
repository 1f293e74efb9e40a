"""What normal scores show poorly: draws in the reference's tails, and beyond its range."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Values, doubled, slabs
from wassdiag.estimators.split.shape_bounds import Pooled
from wassdiag.estimators.split.term import Term

# Between like runs, a variable's effective draws hold about one beyond each end of the other's.
_BY_CHANCE = 1
# With more than this share beyond an end, too few draws are left to show a trend.
_MOST_BEYOND = 0.95
# The error of a score t is about exp(t² / 4.8) times that of the median, as far as scores reach.
_TAIL_NOISE, _FURTHEST = 4.8, 3.7
_SURVEYED_DRAWS = 2000


class Saturation(NamedTuple):
    """For each variable of a run in another's scores."""

    # The share of its draws beyond the reference's range, and the distance that this hides.
    beyond: Floats
    hidden: Floats
    # How many times noisier its scores are than the reference's own.
    noise: Floats

    def restored(self, parts: list[Term]) -> list[Term]:
        """The parts of each variable's distance, with what is hidden shared out among them."""
        sizes = np.array([part.uncorrected for part in parts]) + 1e-300
        restored = []
        for part, added in zip(parts, self.hidden * sizes / sizes.sum(axis=0), strict=True):
            grown = replace(
                part, value=part.value + added, influence=part.influence * self.noise[:, None]
            )
            restored.append(grown.allowing(below=added, above=added))
        return restored


def saturation(x: Pooled, y: Pooled) -> Saturation:
    chance = _BY_CHANCE / min(x.effective, y.effective)
    beyond, hidden = np.zeros((2, x.draws.shape[1]))
    ends = (-1, y.draws < x.draws.min(axis=0)), (1, y.draws > x.draws.max(axis=0))
    for sign, is_beyond in ends:
        shares = is_beyond.mean(axis=0)
        for column in np.flatnonzero(shares > chance):
            beyond[column] += shares[column] - chance
            scores = sign * doubled(y.draws[:, column])
            lost = _hidden_above(scores, min(shares[column], _MOST_BEYOND))
            hidden[column] += lost * (1 - chance / shares[column])
    own, other = (_tail_noise(run.draws) for run in (x, y))
    return Saturation(beyond, hidden, np.maximum(other / own, 1))


def _hidden_above(scores: Floats, share: float) -> float:
    """If the scores went on rising with their own normal quantile u as they do just below the end.

    They would be end + slope (u - u₀) for u > u₀, where the reference's are u.
    """
    from scipy.special import ndtr, ndtri

    start, end = float(ndtri(1 - share)), float(scores.max())
    slope = max(end - float(np.quantile(scores, ndtr(start - 1))), 1)
    # The means of u - u₀ and of its square, over all draws.
    first = np.exp(-(start**2) / 2) / (2 * np.pi) ** 0.5 - start * share
    second = share - start * first
    return max(float(2 * slope * ((end - start) * first - second) + slope**2 * second), 0)


def _tail_noise(scores: Values) -> Floats:
    some = scores[:: -(-len(scores) // _SURVEYED_DRAWS)]
    squares = (np.minimum(doubled(slab) ** 2, _FURTHEST**2) for slab in slabs(some))
    return np.asarray(sum(np.exp(own / _TAIL_NOISE).sum(axis=0) for own in squares) / len(some))
