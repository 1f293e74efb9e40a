"""Whether the variables' units let W2² miss what matters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimate import Estimate
from wassdiag.findings import Finding
from wassdiag.measures.run import Run
from wassdiag.notable import BADLY_OFF, NOTABLE_DISTANCE, NOTABLE_SHARE
from wassdiag.parameters import is_derived

# A direction with a tenth of the mean variance can be badly off, and add only 1% to W2².
_THIN = NOTABLE_DISTANCE / BADLY_OFF


def check_scale(variances: Floats, run: Run) -> list[Finding]:
    """Warn if one variable holds nearly all of the scale."""
    if run.scores or np.count_nonzero(variances) < 2:
        return []
    if variances.max() < (1 - NOTABLE_SHARE) * variances.sum():
        return []
    widest, share = run.names[int(variances.argmax())], float(variances.max() / variances.sum())
    return [Finding.of("dominant-variable", variables=[widest], share=share)]


def check_derived(variances: Floats, names: Sequence[str]) -> list[Finding]:
    """Warn if log-likelihoods and predictions hold most of the scale, and so can hide a bias."""
    arrays = [name.partition("[")[0] for name in names]
    derived = [array for array in dict.fromkeys(arrays) if is_derived(array)]
    are_derived = np.isin(arrays, derived)
    if are_derived.all() or 2 * variances[are_derived].sum() <= variances.sum():
        return []
    share = float(variances[are_derived].sum() / variances.sum())
    return [Finding.of("derived-variables", variables=derived, share=share)]


class DifferingDirection(NamedTuple):
    """A variable or a combination that differs beyond noise."""

    name: str
    # Its distance as a share of its own variance, and that variance over the mean of all.
    share: float
    relative_variance: float


def check_units(
    share: float, unit_free: Estimate, directions: Sequence[DifferingDirection], *, gates_any: bool
) -> list[Finding]:
    """Warn if normal scores, or one thin direction, show much more than W2² does.

    `share` is W2² over the scale, and `gates_any` says whether --tolerance-any was given.
    """
    hidden = [
        one.name
        for one in directions
        if one.share >= BADLY_OFF > share and one.relative_variance < _THIN
    ]
    if unit_free.ci[0] >= max(NOTABLE_DISTANCE, 2 * share):
        return [Finding.of("units-matter", share=share, in_scores=unit_free.value)]
    return (
        [Finding.of("units-matter", None, "thin", variables=hidden)]
        if hidden and not gates_any
        else []
    )
