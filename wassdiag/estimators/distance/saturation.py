"""What normal scores hide: the draws beyond the reference's range, which all have one score."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, as_double
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.terms import Term
from wassdiag.measures.moments import WHOLE

# With more than this share beyond an end, too few draws are left to show a trend.
_MOST_BEYOND = 0.95


class Saturation(NamedTuple):
    """For each variable, how far the approximation passes the reference's range."""

    # The share of its draws beyond that range, and the distance that this hides.
    beyond: Floats
    hidden: Floats
    # The root mean square of its scores, or 1. The reference has few draws in its tails, so its
    # noise grows about in proportion to how far out a score lies.
    noise: Floats

    def restored(self, parts: list[Term]) -> list[Term]:
        """Return the parts of each variable's distance, with what is hidden shared out among them.

        Their intervals allow for none of that, and for twice as much.
        """
        sizes = np.array([part.uncorrected for part in parts]) + 1e-300
        restored = []
        for part, added in zip(parts, self.hidden * sizes / sizes.sum(axis=0), strict=True):
            influence = part.influence * self.noise[:, None]
            grown = replace(part, value=part.value + added, influence=influence)
            restored.append(grown.allowing(below=added, above=added))
        return restored


def saturation(pair: RunPair) -> Saturation:
    """Measure the saturation of a pair of runs in normal scores."""
    x, y = pair.x.draws, pair.y.draws
    # Between like runs, about one effective draw lies beyond each end.
    chance = 1 / pair.effective_count
    beyond, hidden = np.zeros((2, pair.x.dimension))
    for sign, is_beyond in (-1, y < x.min(axis=0)), (1, y > x.max(axis=0)):
        shares = is_beyond.mean(axis=0)
        for column in np.flatnonzero(shares > chance):
            beyond[column] += shares[column] - chance
            lost = _hidden_above(sign * as_double(y[:, column]), min(shares[column], _MOST_BEYOND))
            hidden[column] += lost * (1 - chance / shares[column])
    moments = pair.moments[1]
    noise = np.sqrt(moments.mean**2 + moments.variances[WHOLE])
    return Saturation(beyond, hidden, np.maximum(noise, 1))


def _hidden_above(scores: Floats, share: float) -> float:
    """Return the distance that is lost at the upper end, where `share` of the draws have one score.

    The scores are taken to go on rising with their own normal quantile u as they do just below the
    end. They would then be end + slope (u - u₀) for u > u₀, where the reference's are u.
    """
    from scipy.special import ndtr, ndtri

    start, ordered = float(ndtri(1 - share)), np.sort(scores)
    end = float(ordered[-1])
    slope = max(end - float(ordered[int(ndtr(start - 1) * len(ordered))]), 1)
    # These are the means of u - u₀ and of its square, over all draws.
    first = np.exp(-(start**2) / 2) / (2 * np.pi) ** 0.5 - start * share
    second = share - start * first
    return max(float(2 * slope * ((end - start) * first - second) + slope**2 * second), 0)
