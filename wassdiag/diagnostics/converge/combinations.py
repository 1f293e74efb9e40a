"""What no single variable shows: a chain, or the start, that is off in a combination.

Both look at the values as they were saved, since scores blur a linear relation.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats, squared_norms, variances
from wassdiag.checks.agreement import MOST_COMPARED_CHAINS, time_within_chains
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.estimators.combination.directions import FURTHEST, least_spread
from wassdiag.estimators.combination.search import BOTH, Draws, Search
from wassdiag.estimators.combination.words import formula
from wassdiag.estimators.combination.worst import worst_combination
from wassdiag.estimators.odd_chains import Oddity
from wassdiag.estimators.start import differing_start
from wassdiag.measures.side import Side
from wassdiag.results.bias import BADLY_OFF
from wassdiag.results.converge import Settling

# A search takes the cube of the variables, and is made for every chain.
_MOST_VARIABLES = 256
_LEVEL, _GROUPS, _FEWEST_EFFECTIVE = 0.005, 16, 24
_QUANTILES = (np.arange(64) + 0.5) / 64
# A direction is thin if it has under this share of the variance that its terms have.
_THIN = 0.5
# The lengths of the start that are tried, how many times longer the late stretch must be, and by
# what factor the start must pass all of it.
_LENGTHS, _LONG_STRETCH, _FURTHER = (1, 2, 4, 8, 16), 16, 1.5
_EARLY_DRAWS, _DRAWS_PER_VARIABLE = 2048, 4


def _as_saved(side: Side) -> Side:
    run = side.run
    return (
        replace(side, run=replace(run, scores=None, units=None))
        if run.scores or run.units is not None
        else side
    )


def odd_combinations(plan: Plan) -> list[Oddity]:
    """Each chain's worst combination against the others, where it is badly off.

    The search gains from more draws than the stationary stretch has, but that must bear it out.
    """
    windows, settled = plan.windows, _as_saved(plan.settled)
    if not (
        2 <= windows.chains <= MOST_COMPARED_CHAINS
        and 2 <= len(windows.run.names) <= _MOST_VARIABLES
    ):
        return []
    start = max(windows.first + windows.span // 4, windows.run.recording.warmup_draws)
    side = (
        settled
        if plan.stretch or start >= settled.kept[0][0]
        else _as_saved(windows.stretch(start))
    )
    chains, length, dimension = side.survey.shape
    effective = length / time_within_chains(side, typical=True)
    if effective < _FEWEST_EFFECTIVE:
        return []
    # Each half of the search must hold every chain, so the halves are in time.
    halves = np.split(side.survey[:, : length - length % 2], 2, axis=1)
    found = []
    for chain in range(chains):
        rest = np.concatenate([np.delete(half, chain, axis=0) for half in halves])
        x = Draws(rest.reshape(-1, dimension), (chains - 1) * effective)
        y = Draws(np.concatenate([half[chain] for half in halves]), effective)
        worst = worst_combination(x, y, side.run.errors, _GROUPS, _LEVEL / chains, 0.95, False)
        if not (worst and worst.differs and worst.distance.value >= BADLY_OFF):
            continue
        late = _chain_distance(settled.survey @ worst.weights, chain)
        if late > min(worst.distance.value, 1) / 2:
            name = _named(side, worst.terms, x.values, y.values)
            found.append(
                Oddity(chain, f"the {worst.differs[0]} of {name}", worst.distance.value**0.5)
            )
    return sorted(found, key=lambda one: -one.size)


def _chain_distance(places: Floats, chain: int) -> float:
    """From the other chains, as a share of their variance."""
    own, rest = places[chain], np.delete(places, chain, axis=0)
    gap = np.mean((np.quantile(own, _QUANTILES) - np.quantile(rest, _QUANTILES)) ** 2)
    return float(gap / rest.var()) if rest.var() else np.inf


def _named(side: Side, terms: Floats, *runs: Floats) -> str:
    narrowest = min(float((run @ terms).std()) for run in runs)
    return formula(side.run.labels(), terms, np.sqrt(side.variances), narrowest)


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
    side, windows = _as_saved(plan.settled), plan.windows
    dimension = len(side.run.names)
    if not 2 <= dimension <= min(_MOST_VARIABLES, side.effective_count / _DRAWS_PER_VARIABLE):
        return None
    fitted, late = np.array_split(side.survey, 2, axis=int(side.survey.shape[1] > 1))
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
    honest = max(distance - dimension / len(start) * 2, distance / 2) ** 0.5 / np.clip(
        ratio, 1e-9, 1
    )
    terms = search.terms(found.weights[:, FURTHEST], honest)
    terms /= search.lead(terms)
    along = side.pooled @ terms
    if along.var() > _THIN * (terms**2 @ side.variances):
        return None
    unit = max(float(along.std()), float(least_spread(terms, search.errors)))
    places = (early @ terms - along.mean()) / unit
    distances = places.mean(axis=0) ** 2 + (places.std(axis=0) - 1).clip(0) ** 2
    # One iteration's mean has a variance of 1 over the chains.
    return Thin(_named(side, terms, side.pooled), windows.first, distances, 2 / len(places))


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
