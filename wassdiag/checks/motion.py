"""Whether chains move at all."""

import numpy as np

from wassdiag.measures.side import Side
from wassdiag.notices import Notice

# Beside chains that move this many times, one that never does is no accident.
_MANY_MOVES = 30
# Fewer stuck chains than this share hardly change a cloud.
_NOTABLE_SHARE = 0.05
# Chains that range over less than this share of the room between them, in every variable.
_CREEP = 0.01


def check_motion(side: Side) -> list[Notice]:
    draws = side.survey
    chains, length, _ = draws.shape
    if length < 2:
        return []
    moves = (draws[:, 1:] != draws[:, :-1]).any(axis=2).sum(axis=1)
    stuck = np.flatnonzero(moves == 0)
    ranges = np.ptp(draws, axis=1).max(axis=0), np.ptp(draws[:, 0], axis=0)
    if len(stuck) == chains:
        which = "none of them moves"
    elif (ranges[0] <= _CREEP * ranges[1]).all():
        which = "they hardly move"
    elif len(stuck) >= _NOTABLE_SHARE * chains and np.median(moves[moves > 0]) >= _MANY_MOVES:
        which = f"chain {stuck[0] + 1} does not move"
        if len(stuck) > 1:
            which = f"{len(stuck)} of {chains} do not move"
    else:
        return []
    message = (
        f"The chains of {side.run.source} are stuck: {which}. Check the sampler's step size, "
        "its acceptance rate and its starting points."
    )
    return [Notice("chains-stuck", message, True)]
