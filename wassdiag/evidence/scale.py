"""Whether the variables' units let W2² miss what matters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.estimate import Estimate
from wassdiag.measures.run import Run
from wassdiag.notable import BADLY_OFF, NOTABLE_DISTANCE, NOTABLE_SHARE
from wassdiag.notices import Notice
from wassdiag.parameters import is_derived
from wassdiag.phrases import listing
from wassdiag.rounding import percent

# A direction with a tenth of the mean variance can be badly off, and add only 1% to W2².
_THIN = NOTABLE_DISTANCE / BADLY_OFF


def check_scale(variances: Floats, run: Run) -> list[Notice]:
    """Warn if one variable holds nearly all of the scale."""
    if run.scores or np.count_nonzero(variances) < 2:
        return []
    if variances.max() < (1 - NOTABLE_SHARE) * variances.sum():
        return []
    message = (
        f"{run.names[int(variances.argmax())]} holds {variances.max() / variances.sum():.1%} of "
        "the scale, so the distance says little about the other variables. Try --rank-normalize."
    )
    return [Notice("dominant-variable", message)]


def check_derived(variances: Floats, names: Sequence[str]) -> list[Notice]:
    """Warn if log-likelihoods and predictions hold most of the scale, and so can hide a bias."""
    arrays = [name.partition("[")[0] for name in names]
    derived = [array for array in dict.fromkeys(arrays) if is_derived(array)]
    are_derived = np.isin(arrays, derived)
    if are_derived.all() or 2 * variances[are_derived].sum() <= variances.sum():
        return []
    message = (
        f"{listing(derived)} {'holds' if len(derived) == 1 else 'hold'} "
        f"{variances[are_derived].sum() / variances.sum():.0%} of the scale, though pointwise "
        "log-likelihoods and predictions are not parameters. To judge the parameters, give "
        f"--exclude {','.join(derived)}."
    )
    return [Notice("derived-variables", message)]


class DifferingDirection(NamedTuple):
    """A variable or a combination that differs beyond noise."""

    name: str
    # Its distance as a share of its own variance, and that variance over the mean of all.
    share: float
    relative_variance: float


def check_units(
    share: float, unit_free: Estimate, directions: Sequence[DifferingDirection], *, gates_any: bool
) -> list[Notice]:
    """Warn if normal scores, or one thin direction, show much more than W2² does.

    `share` is W2² over the scale, and `gates_any` says whether --tolerance-any was given.
    """
    hidden = [
        one.name
        for one in directions
        if one.share >= BADLY_OFF > share and one.relative_variance < _THIN
    ]
    if unit_free.ci[0] >= max(NOTABLE_DISTANCE, 2 * share):
        message = (
            f"The units hide a difference: W2² is {percent(share, 1)} of the scale, but "
            f"{percent(unit_free.value, 1)} in normal scores. Give --rank-normalize for bounds "
            "and gates that do not depend on units."
        )
    elif hidden and not gates_any:
        message = (
            f"The units hide a difference: W2² hardly counts what has little variance, such as "
            f"{listing(hidden, 2)}. --rank-normalize weighs the variables alike, and "
            "--tolerance-any gates on each variable and each combination."
        )
    else:
        return []
    return [Notice("units-matter", message)]


def units_change_order(better: str, worse: str) -> Notice:
    """Return the warning for two runs that normal scores rank the other way round."""
    message = (
        f"The order depends on the units: {better} ranks above {worse}, but is the further off "
        "with every variable weighed alike. Give --rank-normalize to rank that way."
    )
    return Notice("units-matter", message)
