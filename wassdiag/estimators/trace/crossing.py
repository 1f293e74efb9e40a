"""Where a noisy, falling curve of squared distances crosses a level."""

import math
from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats

# A curve is fitted from where it is this many errors high: it is then known to about a sixth.
_FITTED_ERRORS = 40
# These rates are tried, as the e-folds between there and the crossing. The weights of the fit
# depend on the fitted curve, and settle in a few rounds.
_FOLDS = np.geomspace(0.3, 30, 200)
_REWEIGHTINGS = 3


def last_above(starts: Sequence[int], values: Floats, level: float) -> int:
    """Return the last point before the crossing, or -1.

    It is the cut that leaves most time above the level before it and below the level after it, so
    a late flicker of noise does not move it.
    """
    spans = np.diff(starts, append=2 * starts[-1] - starts[-2]) if starts[1:] else np.ones(1)
    excess = np.clip(values - level, -level, level) if level else np.sign(values)
    return int(np.argmax(np.r_[0, np.cumsum(excess * spans)])) - 1


def pooled_highs(
    starts: Sequence[int], values: Floats, highs: Floats, time: float, shared: float
) -> Floats:
    """Return the upper limits, lowered where the windows just before show more than one can.

    A falling curve is at most its mean over the later half of the way so far. That mean has less
    noise, if the stretch holds several autocorrelation `time`s. It keeps the `shared` part of a
    window's variance, which comes from the target.
    """
    times = np.array(starts)
    spans = (times - times[0]) / 2
    is_pooled = (times <= times[:, None]) & (times >= (times - spans)[:, None])
    weights = is_pooled * np.gradient(times) if starts[1:] else np.ones((1, 1))
    weights /= weights.sum(axis=1, keepdims=True)
    count = np.minimum(1 + spans / time, 1 / (weights**2).sum(axis=1))
    margins = weights @ (highs - values) * np.sqrt(shared + (1 - shared) / count)
    return np.asarray(np.minimum(highs, np.maximum(weights @ values + margins, values)))


def interpolated(starts: Sequence[int], values: Floats, above: int, level: float) -> int:
    """Return the first iteration within the level, between the point `above` and the next."""
    before, after = np.sqrt(values[above : above + 2].clip(0))
    share = np.clip((before - level**0.5) / (before - after), 0, 1) if before > after else 1
    return starts[above] + max(math.ceil(share * (starts[above + 1] - starts[above])), 1)


def fitted(starts: Sequence[int], values: Floats, rough: int, level: float, noise: float) -> int:
    """Return a better crossing near the noise, from a geometric decay through the points before it.

    Neighbouring points share their noise, so only the higher ones, further back, can correct it.
    """
    times, values = np.array(starts), values / noise
    first = times[(values > _FITTED_ERRORS) & (times < rough)].max(initial=times[0])
    near = (first <= times) & (times <= rough + (rough - first) // 2 + 1)
    if np.count_nonzero(near) < 3:
        return rough
    times, values = times[near] - first, values[near]
    rates = _FOLDS / (rough - first)
    decays, curve = np.exp(-np.outer(rates, times)), values
    for _ in range(_REWEIGHTINGS):
        # A squared distance has a variance that grows in proportion to it.
        weights = np.gradient(times) / (curve.clip(0) + 1)
        heights = decays * weights @ values / (decays**2 @ weights)
        best = np.argmin((values - heights[:, None] * decays) ** 2 @ weights)
        curve = heights[best] * decays[best]
    if heights[best] <= 0:
        return rough
    return int(first + math.ceil(math.log(heights[best] * noise / level) / rates[best]))
