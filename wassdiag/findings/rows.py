"""The form of the catalogue's rows."""

from enum import Flag, auto
from typing import Literal, NamedTuple

Verdict = Literal["pass", "fail", "inconclusive"]


class Claim(Flag):
    """Something that a command can conclude, and that a finding can void."""

    NONE = 0
    # The pass of `check`. It is voided by every finding that has a verdict.
    RUN = auto()
    # The gates of `bias` and `compare`: --tolerance by the bounds or by the estimate, the
    # tolerances for single variables, and --expect-same.
    BOUNDS = auto()
    ESTIMATE = auto()
    VARIABLES = auto()
    SAMENESS = auto()
    # The gate of `converge`, by the bounds or by the estimate.
    TRACE_BOUNDS = auto()
    TRACE_ESTIMATE = auto()
    # That `converge` can tell how long a transient lasts, and that it can tell if there is none.
    DURATION = auto()
    ABSENCE = auto()
    # That a gate or a run has failed.
    FAILURE = auto()
    # That the chains are alike, so that a bound from some of them holds for the others.
    ALIKE = auto()
    # That a run's later draws come from the law which its sampler would reach.
    SETTLED = auto()
    # That a race's order is right as it was measured, and that it is the order which is wanted.
    ORDER = auto()
    PREFERENCE = auto()

    TRACE = TRACE_BOUNDS | TRACE_ESTIMATE
    GATES = BOUNDS | ESTIMATE | VARIABLES | SAMENESS | TRACE
    DISTANCES = GATES | DURATION | ABSENCE


class Row(NamedTuple):
    """All that is true of one code. Its rank is its place in the catalogue."""

    code: str
    # This is a clause, and the remedy is a sentence. The manual lists both. They are also the words
    # of a finding that has none of its own in `reports/findings/`.
    meaning: str
    remedy: str = ""
    # What `check` gives a run with this finding. A fail means that more draws would not help.
    verdict: Verdict | None = None
    voids: Claim = Claim.NONE
    # What it voids as well if the same run mixes poorly.
    voids_if_slow: Claim = Claim.NONE
    # The codes of lower rank that follow from this one, so that their own remedies could not work.
    # Those that it `explains` are still listed. Those that it `replaces` are only named in its
    # message, because their figures mean nothing beside it.
    explains: tuple[str, ...] = ()
    replaces: tuple[str, ...] = ()
    # The first words of `check`, if it is inconclusive for this reason.
    advice: str = "Cannot tell"
    # Whether a longer run can mend it, so that it says how long.
    gains_from_draws: bool = False
    # The words by which the headline of a comparison or a race mentions it, if it does.
    label: str = ""
