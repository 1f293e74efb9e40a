"""Whether chains come together once a symmetry is applied to their draws."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wassdiag.arrays import Floats, Indices, Values, as_double
from wassdiag.evidence.derived import explained_share
from wassdiag.evidence.requirements.separation import MODE_GAP, chain_moments
from wassdiag.evidence.stationarity.departures import mixes_within_chains

# These are the sd of the chains' means over that within them. They correspond to an R-hat of 1.4,
# and of under 1.1.
APART, TOGETHER = 1.0, 0.4
# A variable that has this correlation with others is only their mirror image, as 1 - w is of w.
_MIRRORED = 0.95
# These only bound the time taken: the variables that are tried, and the draws of a run.
MOST_TRIED, MOST_DRAWS = 24, 500


class Symmetry(NamedTuple):
    """A symmetry that the chains show, with the facts of its finding."""

    # The variables that it maps, and a row for each chain that says which way round that is.
    columns: list[int]
    labels: Indices
    # The variables in which the chains still lie apart.
    rest: list[int]
    facts: dict[str, Any]


def how_far_apart(draws: Values) -> Floats:
    """Return the sd of the chains' means over that within them, for each variable."""
    centres, variances = chain_moments(draws.reshape(*draws.shape[:2], -1))
    within = np.sqrt(variances.mean(axis=0))
    return np.asarray(centres.std(axis=0) / np.where(within > 0, within, np.inf))


def is_no_fluke(before: float, after: Floats) -> bool:
    """Slow chains may agree by chance, once mapped, unless they had lain very far apart."""
    return before > MODE_GAP or mixes_within_chains(after)


def independent(draws: Values, columns: Sequence[int], given: Sequence[int] = ()) -> list[int]:
    """Return those of some variables that do not follow from the ones before them, or `given`."""
    kept: list[int] = []
    for column in columns[:MOST_TRIED]:
        values = _within(draws[..., [column, *given, *kept]])
        if explained_share(values[:, 0], values[:, 1:]) < _MIRRORED**2:
            kept.append(column)
    return kept


def _within(draws: Values) -> Floats:
    """Return each draw less its chain's mean, with the chains end to end."""
    offsets = draws - as_double(draws).mean(axis=1, keepdims=True)
    return as_double(offsets).reshape(-1, draws.shape[2])
