"""Whether chains are stationary, agree with each other, and hold enough information."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimators.intervals import t_quantile
from wassdiag.measures.mixing import arviz_statistic, autocorrelation_times
from wassdiag.measures.side import Side
from wassdiag.notices import Notice

_LOWEST_ESS = 100
# Each test's chance of a false alarm, shared among the variables.
_LEVEL = 1e-3
# Autocorrelation times are noisy, so the tests allow them to be this much longer.
_MARGIN = 1.5
# Smaller shifts, in standard deviations, hardly move the distance.
_NOTABLE = 0.1
_MANY_CHAINS = 16
_SHORTEST = 16
_VALUES_PER_PART = 1 << 21
# In fewer autocorrelation times than this, a chain understates its own autocorrelation.
_MIXED_TIMES = 30


def check_chains(side: Side, remedy: str) -> list[Notice]:
    """At most one warning. `remedy` is the cure for drift."""
    draws = side.survey
    varying = np.flatnonzero(np.ptp(draws, axis=(0, 1)) > 0)
    if not len(varying) or draws.shape[1] < 2:
        return []
    parts = np.array_split(varying, min(draws.size // _VALUES_PER_PART + 1, len(varying)))
    for part in parts:
        names = [side.run.names[column] for column in part]
        if found := _check(draws[..., part], names, side.run.source, remedy, _LEVEL / len(parts)):
            return found
    return []


def _check(
    draws: Floats, names: Sequence[str], source: str, remedy: str, level: float
) -> list[Notice]:
    """The most specific warning that applies."""
    scaled = draws - draws.mean(axis=(0, 1))
    scaled /= np.abs(scaled).max(axis=(0, 1))
    scaled /= scaled.std(axis=(0, 1))
    if found := _separate_modes(scaled, names):
        message = f"The chains of {source} are stuck in separate modes: {found}. The distance "
        cure = "depends on how many fell in each. Use a sampler that moves between them."
        return [Notice("separate-modes", message + cure, True)]
    # Each variable twice: for its location and for its spread.
    features = np.concatenate([scaled, np.abs(scaled)], axis=2)
    labels = [f"the {kind} of {name}" for kind in ("mean", "spread") for name in names]
    if found := _drift(features, labels, level):
        return [
            Notice("chains-drift", f"The chains of {source} still drift: {found}. {remedy}", True)
        ]
    if found := _disagreement(features, names, level):
        message = (
            f"The chains of {source} disagree: {found}. Run them for longer, or reparametrise."
        )
        return [Notice("chains-disagree", message, True)]
    return []


def effective_size(side: Side) -> float:
    """The effective sample size of the slowest variable."""
    return max(2 * side.size() / side.mixing.slowest_time(), side.chains)


def check_effective_size(side: Side) -> list[Notice]:
    ess = effective_size(side)
    if ess >= _LOWEST_ESS:
        return []
    message = (
        f"{side.run.source} has an effective sample size of {ess:.0f} for "
        f"{side.run.names[side.mixing.slowest_variable]}, and intervals need {_LOWEST_ESS}. "
        f"Sample at least {np.ceil(_LOWEST_ESS / ess):.0f} times as long."
    )
    return [Notice("low-ess", message, True)]


def _separate_modes(scaled: Floats, names: Sequence[str]) -> str | None:
    """Two groups of chains with a gap between them that is wide against either group."""
    chains, length, _ = scaled.shape
    if chains < 2 or chains * length < 4 * _SHORTEST:
        return None
    means, variances = scaled.mean(axis=1), scaled.var(axis=1)
    order = np.argsort(means, axis=0)
    means, variances = np.take_along_axis(means, order, 0), np.take_along_axis(variances, order, 0)
    for column in np.flatnonzero(np.diff(means, axis=0).max(axis=0) > 1).tolist():
        gaps = np.diff(means[:, column])
        cut = int(gaps.argmax()) + 1
        groups = slice(cut), slice(cut, None)
        spread = max(means[g, column].var() + variances[g, column].mean() for g in groups) ** 0.5
        # One short chain far out is a heavy tail, not a mode.
        if gaps.max() > 3 * spread and min(cut, chains - cut) * length >= _SHORTEST:
            return f"in {names[column]}, {cut} stay below and {chains - cut} above a wide gap"
    return None


def _drift(features: Floats, labels: Sequence[str], level: float) -> str | None:
    """The start of the chains against their second half."""
    chains, length, count = features.shape
    late = features[:, length // 2 :]
    spread = late.std(axis=(0, 1)) + 1e-9
    tail = level / (4 * count)
    for stop in dict.fromkeys((max(length // 10, 1), length // 2)):
        changes = (features[:, :stop].mean(axis=1) - late.mean(axis=1)) / spread
        shifts = np.abs(changes.mean(axis=0))
        clear = np.zeros(count, bool)
        if chains >= 8:
            # Chains are independent however short they are, so they calibrate the test.
            clear = shifts > t_quantile(chains, tail) * changes.std(axis=0, ddof=1) / chains**0.5
        worst = int(shifts.argmax())
        if length >= 4 * _SHORTEST and not clear.any():
            ranks = _ranks(features[..., worst])
            is_half = stop == length // 2
            clear[worst] = _trends(ranks, tail) if is_half else _start_differs(ranks, stop, tail)
        if (shifts * clear).max() > _NOTABLE:
            worst = int((shifts * clear).argmax())
            size = f"{shifts[worst]:.2g}" if shifts[worst] < 100 else "over 100"
            return f"{labels[worst]} moves by {size} standard deviations after their start"
    return None


def _ranks(values: Floats) -> Floats:
    """The tests go by ranks, so that a heavy tail cannot trigger them."""
    ordered = np.sort(values, axis=None)
    return 1.0 * np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")


def _trends(ranks: Floats, tail: float) -> bool:
    """A slope that all chains share, against the autocorrelation that remains without it."""
    chains, length = ranks.shape
    line = np.linspace(-1, 1, length)
    line /= np.linalg.norm(line)
    slope = float(ranks.mean(axis=0) @ line)
    rest = ranks - slope * line
    limit = t_quantile(1000, tail) ** 2 * rest.var() * _MARGIN / chains
    return bool(slope**2 > limit and slope**2 > limit * autocorrelation_times(rest[..., None])[0])


def _start_differs(ranks: Floats, stop: int, tail: float) -> bool:
    """Geweke's comparison of the first draws with the second half."""
    chains, length = ranks.shape
    early, late = ranks[:, :stop], ranks[:, length // 2 :]
    unit = max(late.var(), ranks.var()) * _MARGIN / chains
    excess = (early.mean() - late.mean()) ** 2 / t_quantile(1000, tail) ** 2
    if excess <= unit * (1 / stop + 1 / late.shape[1]):
        return False  # it would be noise even for independent draws
    time = autocorrelation_times(late[..., None])[0]
    return bool(excess > unit * (min(time / stop, 1) + min(time / late.shape[1], 1)))


def _disagreement(features: Floats, names: Sequence[str], level: float) -> str | None:
    """R-hat beyond what the autocorrelation within the chains explains.

    Many short chains have a high R-hat even when they are stationary, so for them only a
    disagreement between chains that each mix well counts.
    """
    from scipy.special import chdtri

    chains, length, count = features.shape
    if length < _SHORTEST:
        return None
    half = length // 2
    pieces = features[:, : 2 * half].reshape(2 * chains, half, count)
    ratios = pieces.mean(axis=1).var(axis=0, ddof=1) / (pieces.var(axis=1).mean(axis=0) + 1e-18)
    freedom = 2 * chains - 1
    by_chance = _MARGIN * chdtri(freedom, level / count) / freedom / half
    for column in np.argsort(-ratios)[:2]:
        if ratios[column] <= max(by_chance, 0.02):
            break
        piece = pieces[..., column, None]
        time = autocorrelation_times(piece - piece.mean(axis=1, keepdims=True))[0]
        unexplained = ratios[column] > by_chance * time and half >= _MIXED_TIMES * time
        frozen = ratios[column] > 100
        if unexplained or frozen or (chains < _MANY_CHAINS and ratios[column] > 0.2):
            variable = column % len(names)
            r_hat = arviz_statistic("rhat", features[..., variable, None])[0]
            if frozen:
                return f"each hardly moves in {names[variable]}"
            if r_hat > (1.01 if unexplained else 1.1):
                return f"R-hat is {r_hat:.2f} for {names[variable]}"
    return None
