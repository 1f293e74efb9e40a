"""Whether chains move at all."""

import numpy as np

from wassdiag.arrays import Values
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice, chains_of

# Beside chains that move this many times, one that never does is no accident.
_MANY_MOVES = 30
# Fewer stuck chains than this share hardly change a cloud.
_NOTABLE_SHARE = 0.05
# Chains that range over less than this share of the room between them, in every variable.
_CREEP = 0.01
_FIRST_VARIABLES = 64


def check_motion(side: Side) -> list[Notice]:
    # Chains that move in some of the variables are not stuck, and a few are quick to look at.
    if _stuck(side.survey[..., :_FIRST_VARIABLES]) is None or not (which := _stuck(side.survey)):
        return []
    message = (
        f"{chains_of(side.run.source)} are stuck: {which}. Check the sampler's step size, "
        "its acceptance rate and its starting points."
    )
    return [Notice("chains-stuck", message, True)]


def _stuck(draws: Values) -> str | None:
    """Which chains, if any. Empty where some never move, but that may be chance."""
    chains, length, _ = draws.shape
    if length < 2:
        return None
    moves = (draws[:, 1:] != draws[:, :-1]).any(axis=2).sum(axis=1)
    stuck = np.flatnonzero(moves == 0)
    if len(stuck) == chains:
        return "none of them moves"
    if (np.ptp(draws, axis=1).max(axis=0) <= _CREEP * np.ptp(draws[:, 0], axis=0)).all():
        return "they hardly move"
    if len(stuck) < _NOTABLE_SHARE * chains:
        return None
    if np.median(moves[moves > 0]) < _MANY_MOVES:
        return ""
    if len(stuck) > 1:
        return f"{len(stuck)} of {chains} do not move"
    return f"chain {stuck[0] + 1} does not move"
