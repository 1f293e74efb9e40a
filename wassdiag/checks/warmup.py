"""Whether the kept draws still hold a part of the transient."""

import numpy as np

from wassdiag.arrays import Floats, Values, means, slabs, variances
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice, counted, subject

_FEWEST_DRAWS, _LATE_DRAWS = 40, 2000
# The first draws must lie this many times as far out, in square, as any late ones do.
_FURTHER = 2


def early_draws_astray(side: Side) -> int:
    """How many of each chain's first draws lie where no late draw does. This takes no trace."""
    length = side.survey.shape[1]
    if length < _FEWEST_DRAWS or side.weighted:
        return 0
    late = side.survey[:, length // 2 :][:, -max(_LATE_DRAWS // len(side.survey), 20) :]
    centre, spreads = means(late), np.sqrt(variances(late))
    units = np.where(spreads > 0, spreads, np.inf)

    def distances(draws: Values) -> Floats:
        """At each iteration, for the median chain, so that one long excursion does not count."""
        by_iteration = slabs(draws.swapaxes(0, 1))
        furthest = np.vstack([(np.abs(one - centre) / units).max(axis=2) for one in by_iteration])
        return np.asarray(np.median(np.minimum(furthest, 1e50) ** 2, axis=1))

    usual = distances(late)
    if not distances(side.survey[:, :1])[0] > _FURTHER * usual.max() > 0:
        return 0
    is_back = distances(side.survey[:, : length // 2]) <= np.median(usual)
    return int(is_back.argmax()) * side.stride


def short_warmup(source: str, discard: int, option: str, *, undermines: bool) -> Notice:
    message = (
        f"{subject(source)} had too short a warm-up: the transient covers about the first "
        f"{counted(discard, 'kept draw')} of each chain. Warm up for longer, or give {option}."
    )
    return Notice("short-warmup", message, undermines)
