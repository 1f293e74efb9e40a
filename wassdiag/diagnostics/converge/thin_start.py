"""A transient in a thin direction, which W2² hardly counts and no single variable shows."""

import math
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, doubled, projected, squared_norms, variances
from wassdiag.diagnostics.converge.odd_combinations import MOST_SEARCHED
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.estimators.chains.displaced_start import differing_start
from wassdiag.estimators.combination.directions import FURTHEST, least_spread
from wassdiag.estimators.combination.search import BOTH, Draws, Search
from wassdiag.estimators.combination.words import formula
from wassdiag.measures.usable_draws import Side
from wassdiag.results.converge import Settling

_LEVEL = 0.005
# A direction is thin if it has under this share of the variance that its terms have.
_THIN = 0.5
# The lengths of the start that are tried, how many times longer the late stretch must be, and by
# what factor the start must pass all of it.
_LENGTHS, _LONG_STRETCH, _FURTHER = (1, 2, 4, 8, 16), 16, 1.5
_EARLY_DRAWS, _DRAWS_PER_VARIABLE = 2048, 4


class Thin(NamedTuple):
    """A direction's distance at each iteration from `first` on, as a share of its variance."""

    formula: str
    first: int
    distances: Floats
    noise: float

    def settling(self, share: float) -> list[Settling]:
        is_within = np.r_[self.distances <= max(share, self.noise), True]
        count = int(is_within.argmax())
        return [Settling(self.formula, self.first + count)] if count else []


def thin_transient(plan: Plan) -> Thin | None:
    """The direction in which the start is furthest off, if it is a thin one.

    The first draws are too few to be split. So the test is of their radius, in coordinates that
    other draws make white, and only then is there a search.
    """
    side, windows = plan.settled.as_saved(), plan.windows
    dimension = len(side.run.names)
    if not 2 <= dimension <= min(MOST_SEARCHED, side.effective_count / _DRAWS_PER_VARIABLE):
        return None
    fitted, late = np.array_split(doubled(side.survey), 2, axis=int(side.survey.shape[1] > 1))
    centre, whitening, is_thin = _whitened(fitted.reshape(-1, dimension), side.run.errors)
    if not is_thin:
        return None
    count = min(max(_EARLY_DRAWS // windows.chains, 32), max(windows.span // 2, 1))
    early = side.run.load(
        range(min(windows.chains, _EARLY_DRAWS)), windows.first + np.arange(count)
    )
    length = _length_astray((early - centre) @ whitening, (late - centre) @ whitening, side)
    start = early[:, :length].reshape(-1, dimension)
    if len(start) < 2:
        return None

    search = Search(
        Draws(side.pooled, side.effective_count), Draws(start, math.inf), side.run.errors
    )
    found = search.run()[BOTH]
    distance, ratio = found.distances[FURTHEST], found.ratios[FURTHEST]
    # Less about what noise adds to a search among so few draws.
    honest = max(distance - 2 * dimension / len(start), distance / 2)
    terms = search.terms(found.weights[:, FURTHEST], honest**0.5 / np.clip(ratio, 1e-9, 1))
    terms /= search.lead(terms)
    along = projected(side.pooled, terms)
    if along.var() > _THIN * (terms**2 @ side.variances):
        return None
    unit = max(float(along.std()), float(least_spread(terms, search.errors)))
    places = (early @ terms - along.mean()) / unit
    distances = places.mean(axis=0) ** 2 + (places.std(axis=0) - 1).clip(0) ** 2
    # One iteration's mean has a variance of 1 over the chains.
    name = formula(side.run.labels(), terms, side.pooled)
    return Thin(name, windows.first, distances, 2 / len(places))


def _length_astray(early: Floats, late: Floats, side: Side) -> int:
    """How many first iterations are together too far out, or 0. The draws are white."""
    from scipy.special import chdtri

    first, usual = squared_norms(early)[..., None], squared_norms(late)[..., None]
    if differing_start(first, usual, side.effective_count / 2, side.stride, _LEVEL).variables[0]:
        excess = np.cumsum(first.mean(axis=(0, 2)) - usual.mean())
        if excess.max() > 0:
            return int((excess / np.arange(1, len(excess) + 1) ** 0.5).argmax()) + 1
    # A shift that the chains share stands out more in their mean, against late means as long.
    if side.stride > 1 or late.shape[1] < _LONG_STRETCH * side.mixing.typical_time():
        return 0
    dimension, sums = early.shape[2], np.cumsum(late.mean(axis=0), axis=0)
    excesses = {0: 1.0}
    for length in (k for k in _LENGTHS if k <= min(early.shape[1], len(sums) // _LONG_STRETCH)):
        later = squared_norms(sums[length:] - sums[:-length]) / length**2
        limit = max(
            _FURTHER * later.max(), later.mean() * chdtri(dimension, _LEVEL / 50) / dimension
        )
        excesses[length] = float(
            squared_norms(early[:, :length].mean(axis=(0, 1))) / (limit or np.inf)
        )
    return max(excesses, key=excesses.__getitem__)


def _whitened(draws: Floats, errors: Floats) -> tuple[Floats, Floats, bool]:
    """A centre and a matrix that make the draws white, and whether any direction is thin."""
    centre, spreads = draws.mean(axis=0), np.sqrt(variances(draws))
    units = np.where(spreads > 0, spreads, np.inf)
    standard = (draws - centre) / units
    shares, axes = np.linalg.eigh(standard.T @ standard / len(draws))
    is_free = shares > least_spread(axes, np.maximum(errors / units, 1e-6)) ** 2
    whitening = axes[:, is_free] / np.sqrt(shares[is_free]) / units[:, None]
    return centre, whitening, bool((shares[is_free] < _THIN).any())
