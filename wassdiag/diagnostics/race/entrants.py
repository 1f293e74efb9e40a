"""The runs of a race before and after they are measured, and their order."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from wassdiag.estimators.race.arrival import ratio
from wassdiag.findings import Claim, Finding, voiding
from wassdiag.measures.costs import CostSource
from wassdiag.measures.run import Run
from wassdiag.parameters import parameter_of
from wassdiag.readers import count_divergences
from wassdiag.results.race import Entrant, Lead

_OUTCOMES = ("reached", "too short", "unknown", "never")


class Contender(NamedTuple):
    """A run that has yet to be measured, with its burn-in and the source of its cost."""

    run: Run
    cost_source: CostSource
    burn_in: str

    @property
    def assumes_no_thinning(self) -> bool:
        """Whether the cost would be too low if the run was thinned, which nothing rules out."""
        recording, origin = self.run.recording, self.cost_source
        is_known = recording.has_settings or recording.thin > 1
        return not (is_known or origin.each or origin.multiple)

    def entrant(self, slowest: str | None, findings: Sequence[Finding], **figures: Any) -> Entrant:
        """Return the run's row of the result, given what a race found and its own warnings."""
        recording, origin = self.run.recording, self.cost_source
        return Entrant(
            source=recording.source,
            unit=origin.unit,
            slowest=slowest and parameter_of(slowest),
            slowest_variable=slowest,
            chains=recording.chains,
            cost_from=origin.column,
            thin=1 if origin.each else recording.thin,
            divergences=count_divergences(recording),
            _is_given=origin.each is not None,
            _multiple=origin.multiple or 1.0,
            _extra=origin.extra,
            _assumes_no_thinning=self.assumes_no_thinning,
            _faults=frozenset(one.code for one in findings),
            **figures,
        )


class Standings(NamedTuple):
    """What either kind of race finds."""

    entrants: list[Entrant]
    findings: list[Finding]
    scale: float
    tolerance: float
    reference_noise: float | None = None
    reference_faults: frozenset[str] = frozenset()


def ranked(entrants: Sequence[Entrant]) -> tuple[Entrant, ...]:
    """Return the runs in order of outcome, and then of cost."""

    def place(one: Entrant) -> tuple[int, float]:
        figure = one.cost or one.projected_cost or (one.outcome == "never" and one.floor)
        return _OUTCOMES.index(one.outcome), figure.value if figure else one.curve[-1].error.value

    return tuple(replace(one, rank=k) for k, one in enumerate(sorted(entrants, key=place), 1))


def _is_ahead_as_it_arrives(better: Entrant, worse: Entrant) -> bool:
    """Return whether a run's error is surely below another's, at the cost at which it arrives.

    This decides a race by mixing whose tolerance lies within the noise of a run's chains. No cost
    of arrival has a useful upper limit there, however far ahead the run is.
    """
    if not better.cost or not better._least_visible:
        return False
    own, other = (
        next((point.error for point in one.curve if point.cost >= better.cost.value), None)
        for one in (better, worse)
    )
    is_arrived = better.cost.value < worse._least_cost
    return bool(
        is_arrived and own and other and max(own.ci[1], better._least_visible) < other.ci[0]
    )


def leads(runs: Sequence[Entrant], findings: Sequence[Finding], ci_prob: float) -> tuple[Lead, ...]:
    """Return the lead between every two runs, with intervals that hold for all of them at once."""
    from scipy.special import ndtri

    pairs = list(itertools.combinations(runs, 2))
    tail = (1 - ci_prob) / 2
    widening = float(ndtri(tail / max(len(pairs), 1)) / ndtri(tail))
    # A run that mixes poorly is only slow, which is what a race measures.
    is_sound = not voiding(findings, Claim.ORDER)
    found = []
    for better, worse in pairs:
        first, second = (one.cost or one.projected_cost for one in (better, worse))
        times = (
            ratio(first, second, widening)
            if first and second and first.value and second.value
            else None
        )
        if times and worse.cost:
            is_clear = times.ci[0] > 1
        else:
            is_clear = better.cost is not None and better.cost.ci[1] < worse._least_cost
        if not is_clear and _is_ahead_as_it_arrives(better, worse):
            times, is_clear = None, True
        is_clear &= is_sound
        found.append(
            Lead(
                better=better.rank,
                worse=worse.rank,
                ratio=times,
                # The ratio to a projected cost is a guess, however far behind that run is.
                beyond_noise=is_clear and not worse.projected_cost,
                _is_behind=is_clear,
            )
        )
    return tuple(found)
