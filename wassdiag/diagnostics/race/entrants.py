"""The runs of a race before and after they are measured, and their order."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from wassdiag.estimators.race.arrival import ratio
from wassdiag.measures.costs import CostSource
from wassdiag.measures.run import Run
from wassdiag.notices import MISREADINGS, Notice, listing, parameter_of
from wassdiag.readers import count_divergences
from wassdiag.results.race import Entrant, Lead

_OUTCOMES = ("reached", "too short", "unknown", "never")
# A run that mixes poorly is only slow, which is what a race measures. These void its order.
_VOIDING = (*MISREADINGS, "short-reference", "shared-draws")


class Contender(NamedTuple):
    """A run that has yet to be measured, and where its cost comes from."""

    run: Run
    cost_source: CostSource

    def entrant(self, slowest: str | None, **findings: Any) -> Entrant:
        """Return the run's row of the result, given what a race found."""
        recording = self.run.recording
        return Entrant(
            source=recording.source,
            unit=self.cost_source.unit,
            slowest=slowest and parameter_of(slowest),
            slowest_variable=slowest,
            chains=recording.chains,
            cost_from=self.cost_source.column,
            thin=1 if self.cost_source.each else recording.thin,
            divergences=count_divergences(recording),
            **findings,
        )


class Standings(NamedTuple):
    """What either kind of race finds."""

    entrants: list[Entrant]
    notices: list[Notice]
    scale: float
    tolerance: float
    reference_noise: float | None = None


def ranked(entrants: Sequence[Entrant]) -> tuple[Entrant, ...]:
    """Return the runs in order of outcome, and then of cost."""

    def place(one: Entrant) -> tuple[int, float]:
        figure = one.cost or one.projected_cost or (one.outcome == "never" and one.floor)
        return _OUTCOMES.index(one.outcome), figure.value if figure else one.curve[-1].error.value

    return tuple(replace(one, rank=k) for k, one in enumerate(sorted(entrants, key=place), 1))


def leads(runs: Sequence[Entrant], notices: Sequence[Notice], ci_prob: float) -> tuple[Lead, ...]:
    """Return the lead between every two runs, with intervals that hold for all of them at once."""
    from scipy.special import ndtri

    pairs = list(itertools.combinations(runs, 2))
    tail = (1 - ci_prob) / 2
    widening = float(ndtri(tail / max(len(pairs), 1)) / ndtri(tail))
    is_sound = not any(one.undermines and one.code in _VOIDING for one in notices)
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
            # No claim rests on a projection.
            is_clear = better.cost is not None and better.cost.ci[1] < worse._least_cost
            is_clear |= better.cost is not None and worse._least_cost == math.inf
        found.append(Lead(better.rank, worse.rank, times, is_clear and is_sound))
    return tuple(found)


def check_warmups(runs: Sequence[Entrant]) -> list[Notice]:
    """Warn of unrecorded warm-up. A sampler that counts its gradients has most likely had one."""
    unpaid = [one for one in runs if one.warmup_cost is None]
    if not unpaid or (len(unpaid) == len(runs) and not any(one.cost_from for one in runs)):
        return []
    effect = (
        "which is an advantage" if len(unpaid) < len(runs) else "so these are costs after warm-up"
    )
    names = listing([one.source for one in unpaid])
    message = (
        f"The cost of warm-up was not saved for {names}, {effect}. "
        "Save the warm-up draws, or mark them with --burn-in."
    )
    return [Notice("warmup-cost-unknown", message)]
