"""Warnings that travel with a result."""

from collections.abc import Sequence
from typing import NamedTuple

from wassdiag.phrases import listing


class Notice(NamedTuple):
    """A stable code, and a message with the numbers and the remedy."""

    code: str
    message: str
    # Whether the bounds cannot be trusted, so that a gate must not pass.
    undermines: bool = False


# These doubt only the upper bound, on which the estimate does not rest.
_ONLY_BOUNDS = (
    "not-overdispersed",
    "bounds-conflict",
    "underdispersed-start",
    "stationary-too-late",
)
# And these doubt only the estimate.
_ONLY_ESTIMATE = ("estimate-understates", "estimate-withheld")
# These say that a source may have been misread, so that not even a failure can be trusted.
MISREADINGS = ("doubtful-weights", "doubtful-axes")
# These say that some chain is not where the others are, which a bound from two of them can miss.
UNLIKE_CHAINS = (
    "chains-stuck",
    "label-switching",
    "sign-switching",
    "unidentified",
    "separate-modes",
    "chains-disagree",
)
_OF_PARTED_CHAINS = (
    "low-ess",
    "poor-mixing",
    "uneven-mixing",
    "heavy-tails",
    "estimate-withheld",
    "not-overdispersed",
    "bounds-conflict",
    "dominant-variable",
    "short-warmup",
    "underdispersed-start",
)
# The deepest cause comes first.
_CONSEQUENCES = {
    "collapsed-fit": ("repeated-draws", "estimate-understates", *_OF_PARTED_CHAINS),
    "identical-chains": ("repeated-draws", "short-warmup"),
    "chains-stuck": ("no-plateau", *_OF_PARTED_CHAINS),
    "label-switching": (
        "separate-modes",
        "chains-disagree",
        "chains-drift",
        "no-plateau",
        *_OF_PARTED_CHAINS,
    ),
    "sign-switching": _OF_PARTED_CHAINS,
    "unidentified": ("chains-disagree", "chains-drift", "no-plateau", *_OF_PARTED_CHAINS),
    "separate-modes": _OF_PARTED_CHAINS,
    "short-warmup": ("heavy-tails", "estimate-withheld", "dominant-variable"),
}


def doubts(notices: Sequence[Notice], about: str = "bounds") -> list[str]:
    """Return the codes that undermine the "bounds", "estimate", "variables" or "sameness"."""
    codes = [notice.code for notice in notices if notice.undermines]
    if about != "bounds":
        codes = [code for code in codes if code not in _ONLY_BOUNDS]
    if about == "sameness":
        # The tests in normal scores hold whatever the tails.
        codes = [code for code in codes if code != "heavy-tails"]
    if about == "estimate":
        codes += [notice.code for notice in notices if notice.code in _ONLY_ESTIMATE]
    return list(dict.fromkeys(codes))


def under_their_cause(notices: Sequence[Notice]) -> list[Notice]:
    """Fold one run's warnings into their cause, since a consequence's own advice cannot work."""
    cause = next((one for code in _CONSEQUENCES for one in notices if one.code == code), None)
    if cause is None:
        return list(notices)
    explained = [one for one in notices if one.code in _CONSEQUENCES[cause.code]]
    codes = list(dict.fromkeys(one.code for one in explained))
    whole = Notice(
        cause.code,
        cause.message + (f" It also causes {listing(codes, 9)}." if codes else ""),
        any(one.undermines for one in (cause, *explained)),
    )
    return [whole, *(one for one in notices if one is not cause and one not in explained)]


def subject(source: str) -> str:
    """Return the words with which a sentence about one run begins."""
    return "The run" if source == "the chains" else source


def chains_of(source: str) -> str:
    """Return the same for its chains. `converge` calls data without a path "the chains"."""
    return "The chains" if source == "the chains" else f"The chains of {source}"
