"""Every kept draw of a run, unthinned, in groups for the jackknife."""

from collections.abc import Iterator, Sequence

import numpy as np

from wassdiag.arrays import Floats, Values, spill_over
from wassdiag.measures.run import picked
from wassdiag.measures.usable_draws import Side

_GROUP_COUNTS = (32, 16, 8)
# Each group costs a factorisation of the covariances, so wide runs get no more than these.
_MOST_VARIABLES = {32: 64, 16: 512, 8: np.inf}
# In a group this many autocorrelation times long, 3% of the variance spills over its ends.
_GROUP_TIMES = 16
_VALUES_PER_LOAD = 1 << 22


def count_groups(sides: Sequence[Side], n: int) -> int:
    """As many as can be whole chains or long against the autocorrelation, and at least eight."""
    most = min(
        max(side.chains, side.count / (_GROUP_TIMES * side.mixing.slowest_time())) for side in sides
    )
    most = min(most, 2 * n)
    dimension = len(sides[0].run.names)
    fitting = (k for k in _GROUP_COUNTS if k <= most and dimension <= _MOST_VARIABLES[k])
    return next(fitting, _GROUP_COUNTS[-1])


def group_overlap(side: Side, groups: int) -> float:
    """The `spill_over` between groups, of which there is none if they are whole chains."""
    if side.chains % groups == 0:
        return 0.0
    return spill_over(side.mixing.typical_time(), groups, side.count)


def grouped_draws(side: Side, groups: int) -> Iterator[tuple[int, Values, Floats | None]]:
    """Pieces (group, draws, weights). Weighted draws come as they were before resampling."""
    kept, shares = side.weighted or (side.kept, None)
    count, pooled = sum(map(len, kept)), side.pooled
    in_memory = shares is None and len(pooled) == count
    step = max(_VALUES_PER_LOAD // len(side.run.names), 1)
    for group in range(groups):
        if side.unordered:
            members = np.arange(group, count, groups)
        else:
            members = np.arange(group * count // groups, (group + 1) * count // groups)
        for start in range(0, len(members), step):
            picks = members[start : start + step]
            if in_memory:
                draws = pooled[picks[0] : picks[-1] + 1 : groups if side.unordered else 1]
            else:
                draws = side.run.gather(picked(kept, picks))
            yield group, draws, None if shares is None else shares[picks]
