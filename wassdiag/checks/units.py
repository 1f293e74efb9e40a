"""Whether the variables' units hide what a unit-free yardstick shows."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.estimate import Estimate
from wassdiag.notices import Notice, listing
from wassdiag.rounding import percent

# Shares of the variance: the least worth a warning over all variables, and in a single direction.
_NOTABLE_OVERALL, _NOTABLE_ALONE = 0.01, 0.1
# A direction with less than this share of the mean variance hardly counts in W2².
_THIN = 0.1


class Direction(NamedTuple):
    """A variable or a combination that differs beyond noise."""

    name: str
    # Its distance as a share of its own variance, and that variance over the mean of all.
    share: float
    relative_variance: float


def check_units(
    share: float, unit_free: Estimate, directions: Sequence[Direction], *, gates_any: bool
) -> list[Notice]:
    """`share` is W2² over the scale."""
    hidden = [
        one.name
        for one in directions
        if one.share >= _NOTABLE_ALONE > share and one.relative_variance < _THIN
    ]
    if unit_free.ci[0] >= max(_NOTABLE_OVERALL, 2 * share):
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
    message = (
        f"The order depends on the units: {better} ranks above {worse}, but is the further off "
        "with every variable weighed alike. Give --rank-normalize to rank that way."
    )
    return Notice("units-matter", message)
