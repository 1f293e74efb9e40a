"""Where a run has settled, and whether its chains then keep to one law.

1. Is there a transient, which is a start that differs from where the chains settle? The draws after
   it are the settled ones, and every other question is about those.
2. Is there a trend, or does a chain go far from where the rest of the run has been?
3. Is some chain odd, or do many chains keep their differences?
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags
from wassdiag.evidence.stationarity.excursions import Excursions, find_excursions
from wassdiag.evidence.stationarity.series import LEVEL, ChainSeries, Sign, Signs
from wassdiag.findings import Aspect
from wassdiag.measures.summary import RunSummary

# The settled draws give no reported figure, so a sample of this size will do. It is forty times the
# ESS that the limits ask for, and puts a notable shift at over ten standard errors.
_SETTLED_DRAWS = 16_000
_NAMED_DIFFERENCES = 3


class Transient(NamedTuple):
    """A start that differs from where the chains settle. Iterations count every saved draw."""

    # The first iteration after it, which is the run's first if it is too slight to be worth
    # dropping, and what settles last.
    end: int
    slowest: Aspect
    # Whether it is over within the first half of the run.
    is_over: bool
    # The variables that show it.
    variables: Flags
    # The formula of a thin direction that settles after all of those, at `end`.
    combination: str | None
    # The variables of what settles last.
    columns: tuple[int, ...]


class Pattern(NamedTuple):
    """What a test has found in all the chains together, and its variables."""

    aspect: Aspect
    columns: tuple[int, ...]


class OddChain(NamedTuple):
    """A chain, counted from 0, with the ways in which it differs most from the rest."""

    chain: int
    differences: tuple[Aspect, ...]
    # The variables of the first difference.
    columns: tuple[int, ...]
    # Whether it is far from the median chain too. If not, another chain may be the cause.
    is_outlying: bool


class Settling(NamedTuple):
    """What the tests of stationarity found in one run's kept draws."""

    kept: RunSummary
    transient: Transient | None
    # The rest is about the settled draws.
    settled: RunSummary
    # What keeps moving one way in all the chains.
    trend: Pattern | None
    # The oddest comes first.
    odd_chains: list[OddChain]
    # That in which many chains differ, without coming together.
    lasting: Pattern | None = None
    excursions: Excursions | None = None
    # If the chains differ in length, these are the other stretches that were examined: the last
    # draws of the chains in `settled.by_chain`, and then stretches of other lengths.
    ends: RunSummary | None = None
    further_parts: tuple[RunSummary, ...] = ()

    @property
    def stretches(self) -> list[RunSummary]:
        """Stretches of equally long chains, which together cover the settled draws."""
        return [self.settled, *filter(None, [self.ends]), *self.further_parts]

    @property
    def discard(self) -> int:
        """The number of each chain's kept draws that lie in the transient."""
        return self.transient.end - first_iteration(self.kept) if self.transient else 0


def find_settling(kept: RunSummary, runs: int = 1) -> Settling:
    """Apply the tests, with the chance of a false alarm shared among so many `runs`.

    The tests need chains of one length. Whatever that leaves out is examined in further parts.
    """
    found = _at_one_length(kept, runs)
    settled, parts = found.settled, list(found.settled.parts_left_out())
    ends, *other_ends = map(settled.ends_left_out, [settled, *parts])
    # The further tests share as much of that chance again.
    shares = runs * (2 * len(parts) + 1)
    further = [_at_one_length(part, shares) for part in parts]
    further += [_at_the_end(one, shares) for one in (ends, *other_ends) if one]
    for part in further:
        found = found._replace(
            transient=part.transient if part.discard > found.discard else found.transient,
            trend=found.trend or part.trend,
            lasting=found.lasting or part.lasting,
            odd_chains=found.odd_chains or part.odd_chains,
        )
    stretches = tuple(part.settled for part in further if part.settled is not ends)
    return found._replace(excursions=find_excursions(settled), ends=ends, further_parts=stretches)


def _at_the_end(ends: RunSummary, runs: int) -> Settling:
    """Examine the last draws of some chains, which are not all from the same iterations."""
    series = ChainSeries(ends, LEVEL / runs)
    return _settling(ends, None, ends, series, series.examine(start=False))


def _at_one_length(kept: RunSummary, runs: int) -> Settling:
    series, settled, length = ChainSeries(kept, LEVEL / runs), kept, kept.by_chain.shape[1]
    found = series.examine()
    transient = rest = _transient(kept, series, found.transients)
    while transient and rest and rest.end > first_iteration(settled):
        transient = rest._replace(
            is_over=rest.end <= iteration_at(kept, length // 2),
            variables=transient.variables | rest.variables,
        )
        # A transient that never ends must still leave some draws to examine.
        start = min(transient.end, iteration_at(kept, 3 * length // 4))
        settled = kept.part([chain[chain >= start] for chain in kept.run.kept], _SETTLED_DRAWS)
        series = ChainSeries(settled, LEVEL / runs)
        # A long transient takes up so many ranks that its end looks ordinary, so look again.
        is_long = transient.is_over and start > iteration_at(kept, length // 4)
        found = series.examine(start=is_long)
        rest = _transient(settled, series, found.transients)
    return _settling(kept, transient, settled, series, found)


def _settling(
    kept: RunSummary,
    transient: Transient | None,
    settled: RunSummary,
    series: ChainSeries,
    found: Signs,
) -> Settling:
    def largest(signs: list[Sign]) -> Pattern | None:
        subjects = (one.subject for one in signs)
        return next((Pattern(series.describe(one), series.columns(one)) for one in subjects), None)

    return Settling(
        kept=kept,
        transient=transient,
        settled=settled,
        trend=largest(found.trends),
        lasting=largest(found.lasting),
        odd_chains=_odd_chains(found.odd_chains, series, settled),
    )


def find_transient(summary: RunSummary) -> Transient | None:
    """Return the run's transient, if its early draws differ from its late ones in any series."""
    series = ChainSeries(summary)
    return _transient(summary, series, series.examine(whole=False).transients)


def _transient(summary: RunSummary, series: ChainSeries, signs: list[Sign]) -> Transient | None:
    if not signs:
        return None
    # Where they last equally long, a variable is easier to understand than a combination.
    last = max(signs, key=lambda one: (one.departure.draws, bool(one.subject.variables)))
    # A parameter is named in place of a prediction or a log-likelihood that follows it.
    named = next((one for one in signs if not series.is_derived(one.subject)), last)
    named = named if series.is_derived(last.subject) else last
    draws, length = last.departure.draws, summary.by_chain.shape[1]
    # A steady drift looks like a long transient, and its second half alone may not prove a trend.
    if 4 * draws > length and series.keeps_moving(last.subject):
        draws = length
    variables = np.zeros(summary.dimension, bool)
    variables[[column for one in signs for column in one.subject.variables]] = True
    is_thin = last.subject.direction is not None and draws > 0
    return Transient(
        end=iteration_at(summary, draws),
        slowest=series.describe(named.subject),
        is_over=2 * draws <= length,
        variables=variables,
        combination=series.name(last.subject) if is_thin else None,
        columns=series.columns(named.subject),
    )


def _odd_chains(signs: list[Sign], series: ChainSeries, run: RunSummary) -> list[OddChain]:
    """Group the signs by chain."""
    by_chain: dict[int, list[Sign]] = {}
    for sign in signs:
        by_chain.setdefault(int(run.chain_numbers[sign.departure.chain]), []).append(sign)
    # A combination's formula takes time to find.
    describe, odd_chains = cache(series.describe), []
    for chain, own in by_chain.items():
        largest = list(dict.fromkeys(one.subject for one in own))[:_NAMED_DIFFERENCES]
        is_outlying = any(one.departure.is_outlying for one in own)
        differences = tuple(map(describe, largest))
        odd_chains.append(OddChain(chain, differences, series.columns(largest[0]), is_outlying))
    return odd_chains


def iteration_at(summary: RunSummary, draw: int) -> int:
    """Return the iteration of one of the draws in `by_chain`, or of the last if it is past them."""
    iterations = summary.sampled.kept[summary.chain_numbers[0]]
    return int(iterations[min(draw, len(iterations) - 1)])


def first_iteration(summary: RunSummary) -> int:
    """Return the iteration of the first kept draw."""
    return iteration_at(summary, 0)
