"""Whether chains sample the same distribution as each other."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, doubled
from wassdiag.estimators.chains.odd_chains import Oddity, find_oddities
from wassdiag.estimators.chains.rank_mixing import r_hat_and_ess
from wassdiag.measures.mixing import (
    SHORTEST_STRETCH,
    TIME_MARGIN,
    autocorrelation_times,
    measure_mixing,
)
from wassdiag.measures.usable_draws import Side

# A gap between modes, in standard deviations within them: draws would seldom fall into it.
_MODE_GAP = 3
_MANY_CHAINS = 16
# More chains than this are each too small a part of a cloud to be worth naming.
MOST_COMPARED_CHAINS = 32
_ODDITY_LEVEL = 0.005
# In fewer autocorrelation times than this, a chain understates its own autocorrelation.
_MIXED_TIMES = 30
# The usual limits on R-hat: strict where the chains mix well, lenient where they do not.
_STRICT_R_HAT, _LENIENT_R_HAT = 1.01, 1.1
# The same limits on the variance between chains over that within them, which is R-hat² - 1.
_STRICT_RATIO, _LENIENT_RATIO = 0.02, 0.2
# Chains that move less than a tenth as far as they lie apart.
_FROZEN_RATIO = 100


def compare_chains(side: Side) -> list[Oddity]:
    """What sets any chain apart from the others, notably and beyond noise."""
    if not 2 <= len(side.survey) <= MOST_COMPARED_CHAINS or side.unordered:
        return []
    return find_oddities(side.survey, side.run.names, time_within_chains(side), _ODDITY_LEVEL)


def time_within_chains(side: Side, *, typical: bool = False) -> float:
    """The survey's slowest or typical autocorrelation time, less the part that an odd chain adds.

    That part can be taken out only of chains that are long against what is left.
    """
    draws, mixing, stride = side.survey, side.mixing, side.stride
    if draws.shape[1] < _MIXED_TIMES * mixing.slowest_time(stride):
        centred = draws - doubled(draws[:, :1])
        centred -= centred.mean(axis=1, keepdims=True)
        spreads = centred.std(axis=1, keepdims=True)
        within = measure_mixing(centred / np.where(spreads > 0, spreads, 1), 1)
        if draws.shape[1] >= _MIXED_TIMES * within.slowest_time():
            mixing, stride = within, 1
    return mixing.typical_time(stride) if typical else mixing.slowest_time(stride)


def odd_chain(oddities: Sequence[Oddity]) -> str | None:
    """For what R-hat cannot see: chains whose means and spreads agree."""
    if not oddities:
        return None
    return f"chain {oddities[0].chain + 1} differs from the others in {oddities[0].what}"


def _means_and_variances(scaled: Floats) -> tuple[Floats, Floats]:
    """Of each chain, in one pass, which is accurate enough for standardised draws."""
    means = scaled.mean(axis=1)
    return means, (np.einsum("cti,cti->ci", scaled, scaled) / scaled.shape[1] - means**2).clip(0)


def separate_modes(scaled: Floats, names: Sequence[str]) -> str | None:
    """Two groups of chains with a gap between them that is wide against either group."""
    chains, length, _ = scaled.shape
    if chains < 2 or chains * length < 4 * SHORTEST_STRETCH:
        return None
    means, variances = _means_and_variances(scaled)
    order = np.argsort(means, axis=0)
    means, variances = np.take_along_axis(means, order, 0), np.take_along_axis(variances, order, 0)
    for column in np.flatnonzero(np.diff(means, axis=0).max(axis=0) > 1).tolist():
        gaps = np.diff(means[:, column])
        cut = int(gaps.argmax()) + 1
        groups = slice(cut), slice(cut, None)
        spread = max(means[g, column].var() + variances[g, column].mean() for g in groups) ** 0.5
        # One short chain far out is a heavy tail, not a mode.
        if gaps.max() > _MODE_GAP * spread and min(cut, chains - cut) * length >= SHORTEST_STRETCH:
            return f"in {names[column]}, {cut} stay below and {chains - cut} above a wide gap"
    return None


def disagreement(features: Floats, names: Sequence[str], level: float) -> str | None:
    """R-hat beyond what the autocorrelation within the chains explains.

    Many short chains have a high R-hat even when they are stationary, so for them only a
    disagreement between chains that each mix well counts.
    """
    from scipy.special import chdtri

    chains, length, count = features.shape
    if length < SHORTEST_STRETCH:
        return None
    half = length // 2
    pieces = features[:, : 2 * half].reshape(2 * chains, half, count)
    means, variances = _means_and_variances(pieces)
    ratios = means.var(axis=0, ddof=1) / (variances.mean(axis=0) + 1e-18)
    freedom = 2 * chains - 1
    by_chance = TIME_MARGIN * chdtri(freedom, level / count) / freedom / half
    for column in np.argsort(-ratios)[:2]:
        if ratios[column] <= max(by_chance, _STRICT_RATIO):
            break
        piece = pieces[..., column, None]
        time = autocorrelation_times(piece - piece.mean(axis=1, keepdims=True))[0]
        unexplained = ratios[column] > by_chance * time and half >= _MIXED_TIMES * time
        frozen = ratios[column] > _FROZEN_RATIO
        if unexplained or frozen or (chains < _MANY_CHAINS and ratios[column] > _LENIENT_RATIO):
            variable = column % len(names)
            r_hat = r_hat_and_ess(features[..., variable, None])[0, 0]
            if frozen:
                return f"each hardly moves in {names[variable]}"
            if r_hat > (_STRICT_R_HAT if unexplained else _LENIENT_R_HAT):
                return f"R-hat is {r_hat:.2f} for {names[variable]}"
    return None
