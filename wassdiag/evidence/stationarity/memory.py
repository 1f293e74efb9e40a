"""How far many short chains still have to go, which they show by being replicates of each other.

Let c be the mean change of a series from the chains' first draws to their last, and b the slope of
a chain's last draws on its first. If the chains approach their stationary law geometrically, each
further stretch of that length changes the series b times as much as the one before. What is still
to come is then c b / (1 - b). The series are each variable's normal scores, for its mean, and their
squared deviations, for its variance. Both c and b have their errors across the chains.

A slow part that holds little of a variable's variance hardly shows in b. It gives itself away if
the change goes on steadily to the end, and then nothing limits what is still to come.
"""

import math
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats, Indices
from wassdiag.estimators.intervals import t_quantile
from wassdiag.measures.mixing import RankedChains
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.superchains import error_of_mean
from wassdiag.notable import BADLY_OFF

# A mean may have at most this far to go, in standard deviations, and a standard deviation may
# change by at most 1 plus this as a factor. That must be shown by so many standard errors.
FURTHEST, _ERRORS = BADLY_OFF**0.5, 2
# Draws this many autocorrelation times apart keep a correlation of e⁻⁶ in an AR(1) process. Chains
# that are longer have draws to spare, which are averaged at each end.
_LAG_TIMES = 3
# A change counts as seen if chance would give it, in some series, in at most this share of runs.
_LEVEL = 0.01
# It is steady if its last step is this share of it, and has under this chance among all the series
# that change. A decay that has lost nine tenths of its height by the middle has a share of 0.09.
_STEADY, _LEVEL_OF_STEP = 0.25, 0.025


class Memory(NamedTuple):
    """What the chains keep of their start. Each array has a row for the means and for the spreads.

    The columns are the variables.
    """

    # The saved draws from the first draws to the last, and the slope b over that lag.
    lag: int
    slopes: Floats
    # The change c, in standard deviations, and whether it is beyond chance.
    changes: Floats
    is_moving: Flags
    # Whether the upper limit of what is still to come is beyond `FURTHEST`.
    may_be_far: Flags
    # Whether the change shows no sign of ending.
    is_steady: Flags

    def draws_to_shrink(self, factor: float, slope: float) -> int:
        """Return the draws in which a distance that falls at this slope shrinks by a factor."""
        return math.ceil(self.lag * math.log(factor) / -math.log(slope))


def measure_memory(summary: RunSummary, runs: int = 1) -> Memory:
    """Compare each chain with itself. So many `runs` share the chance of seeing a false change."""
    chains, length, dimension = summary.by_chain.shape
    slowest = float(np.fmax.reduce(summary.times, axis=None))
    spare = 0 if math.isnan(slowest) else length - _LAG_TIMES * max(slowest, 1)
    width = int(np.clip(spare, 1, length // 2))
    by_block = summary.examine(lambda ranked, _: _of_block(ranked, width, summary.groups))
    slopes, changes, errors, may_be_far, last_steps = np.concatenate(by_block, axis=2)
    beyond_chance = t_quantile(chains - 1, _LEVEL / (4 * dimension * runs)) * errors
    is_moving = np.abs(changes) > beyond_chance
    clear_step = t_quantile(chains - 1, _LEVEL_OF_STEP / max(int(is_moving.sum()), 1))
    is_steady, is_far = is_moving & (last_steps > clear_step), may_be_far > 0
    # Where the slope says that a steady change should be over, it is the slope that is wrong.
    slopes = np.where(is_steady & ~is_far, 1, slopes)
    lag = (length - width) * summary.stride
    return Memory(lag, slopes, changes, is_moving, is_far, is_steady)


def _of_block(ranked: RankedChains, width: int, groups: Indices | None) -> Floats:
    """Return the slopes, the changes, their errors, the flags and the last steps."""
    scores = ranked.scores()
    first, last = scores[..., :width], scores[..., -width:]
    squares = [_centred(one) ** 2 for one in (first, last)]
    # Ties shrink the variance of scores, and must not make the limits stricter.
    variance = squares[1].mean(axis=(1, 2)) / scores.var(axis=(1, 2)).clip(1e-12)
    reach, factor = FURTHEST * variance**0.5, (1 + FURTHEST) ** 2
    of_means = _approach(first, last, reach, reach, groups)
    of_spreads = _approach(
        squares[0], squares[1], variance * (1 - 1 / factor), variance * (factor - 1), groups
    )
    # Near 1, a standard deviation changes by half as much as its variance does.
    of_spreads[1:3] /= 2
    last_steps = [_last_step(one, groups) for one in (scores, _centred(scores) ** 2)]
    return np.concatenate([np.stack([of_means, of_spreads], axis=1), [last_steps]])


def _last_step(series: Floats, groups: Indices | None) -> Floats:
    """Return the step into the last third of the run in errors, or 0 if the change has slowed.

    In a straight line, that step is two fifths of the way from the first draw to the last third.
    """
    if series.shape[2] < 3:
        return np.zeros(len(series))
    _, second, third = (part.mean(axis=2) for part in np.array_split(series, 3, axis=2))
    whole = (third - series[..., 0]).mean(axis=1)
    step = np.sign(whole) * (third - second).mean(axis=1)
    errors = error_of_mean(third - second, groups).clip(1e-12)
    return np.where(step > _STEADY * np.abs(whole), step / errors, 0)


def _approach(
    first: Floats, last: Floats, below: Floats, above: Floats, groups: Indices | None
) -> Floats:
    """Return b, c, the error of c, and whether the series may yet move so far down or up.

    c b / (1 - b) has no useful error where b may be near 1. But it is under a distance d just if
    b (c + d) - d is negative, which has one. This is Fieller's method for a ratio.
    """
    x, y = _centred(first), _centred(last)
    variance = (x**2).mean(axis=(1, 2)).clip(1e-12)
    slope, change = (x * y).mean(axis=(1, 2)) / variance, (last - first).mean(axis=(1, 2))
    # These are each chain's influence on those two.
    on_slope = (x * (y - slope[:, None, None] * x)).mean(axis=2) / variance[:, None]
    on_change = (y - x).mean(axis=2)
    may_be_far = np.zeros(len(slope), bool)
    for sign, distance in (-1, below), (1, above):
        whole_way = sign * change + distance
        influence = whole_way[:, None] * on_slope + sign * slope[:, None] * on_change
        upper = slope * whole_way - distance + _ERRORS * error_of_mean(influence, groups)
        may_be_far |= upper > 1e-9
    return np.array([slope, change, error_of_mean(on_change, groups), may_be_far])


def _centred(series: Floats) -> Floats:
    return np.asarray(series - series.mean(axis=(1, 2), keepdims=True))
