"""The diagnosis of one run: the evidence about its chains, and the warnings that follow.

The evidence is gathered in this order.

1. Is there a transient, which is a start that differs from where the chains settle? The draws after
   it are the settled ones, and the other questions are about those.
2. Do the chains meet, or are they stuck, relabelled or in separate modes?
3. Is there a trend, or an odd chain?
4. Are R-hat and the ESS within their limits, and did the sampler diverge?

`warning_of_short_warmup` decides `short-warmup` for every command. `converge` asks it only of runs
that show signs of a warm-up, as `diagnostics/converge/chains.py` explains.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags
from wassdiag.checks.chains import mixing
from wassdiag.checks.chains.separation import check_separation
from wassdiag.checks.chains.series import MOST_COMPARED_CHAINS, ChainSeries, Finding
from wassdiag.checks.fits import check_collapse
from wassdiag.measures.summary import RunSummary
from wassdiag.notices import Notice, chains_of, counted, subject

# A transient that covers less than this share of the draws in use is too brief to be called a
# drift. The value is a judgement. In `bias` it only chooses the words, since `short-warmup` voids a
# pass too. In `converge` it lets a transient reach that far into a stretch given by --stationary.
_BRIEF = 0.03
# The settled draws give no reported figure, so a sample of this size will do. It is forty times the
# ESS that the limits ask for, and puts a notable shift at over ten standard errors.
_SETTLED_DRAWS = 16_000
_NAMED_DIFFERENCES = 3


class Transient(NamedTuple):
    """A start that differs from where the chains settle. Iterations count every saved draw."""

    # The first iteration after it, which is the run's first if it is too slight to be worth
    # dropping, and words for what settles last.
    end: int
    slowest: str
    # Whether it is over within the first half of the run.
    is_over: bool
    # The variables that show it.
    variables: Flags
    # The formula of a thin direction that settles after all of those, at `end`.
    combination: str | None


class OddChain(NamedTuple):
    """A chain, counted from 0, with words for the ways in which it differs most from the rest."""

    chain: int
    differences: tuple[str, ...]


class Diagnosis(NamedTuple):
    """The evidence about one run's kept draws."""

    kept: RunSummary
    transient: Transient | None
    # The rest is about the settled draws.
    settled: RunSummary
    # The warning for chains that never meet.
    separation: Notice | None
    # Words for what keeps moving.
    trend: str | None
    # The oddest comes first.
    odd_chains: list[OddChain]
    # If the chains differ in length, the settled draws at the other lengths that were examined.
    further_parts: tuple[RunSummary, ...] = ()

    @property
    def discard(self) -> int:
        """The number of each chain's kept draws that lie in the transient."""
        return self.transient.end - _first_iteration(self.kept) if self.transient else 0


def diagnose(kept: RunSummary) -> Diagnosis:
    """Gather the evidence about a run.

    The tests need chains of one length. Whatever that leaves out is examined in further parts. A
    fit has no chains, and so no such evidence.
    """
    if kept.run.recording.is_fit:
        return Diagnosis(kept, None, kept, None, None, [])
    found = _diagnose_at_one_length(kept)
    for part in map(_diagnose_at_one_length, found.settled.parts_left_out()):
        found = found._replace(
            transient=part.transient if part.discard else found.transient,
            further_parts=(*found.further_parts, part.settled),
            separation=found.separation or part.separation,
            trend=found.trend or part.trend,
            odd_chains=found.odd_chains or part.odd_chains,
        )
    return found


def _diagnose_at_one_length(kept: RunSummary) -> Diagnosis:
    series, settled, length = _series_of(kept), kept, kept.by_chain.shape[1]
    transient = rest = find_transient(kept, series)
    while transient and rest and rest.end > _first_iteration(settled):
        transient = rest._replace(
            is_over=rest.end <= _iteration_at(kept, length // 2),
            variables=transient.variables | rest.variables,
        )
        # A transient that never ends must still leave some draws to examine.
        start = min(transient.end, _iteration_at(kept, 3 * length // 4))
        settled = kept.part([chain[chain >= start] for chain in kept.run.kept], _SETTLED_DRAWS)
        series = _series_of(settled)
        # A long transient takes up so many ranks that its end looks ordinary, so look again.
        is_long = transient.is_over and start > _iteration_at(kept, length // 4)
        rest = find_transient(settled, series) if is_long else None
    trends, odd = series.trends_and_odd_chains()
    return Diagnosis(
        kept=kept,
        transient=transient,
        settled=settled,
        separation=check_separation(settled),
        trend=series.describe(trends[0].subject) if trends else None,
        odd_chains=_odd_chains(odd, series, settled),
    )


def _series_of(summary: RunSummary) -> ChainSeries:
    # R-hat is needed later, and taking it now gives the times that the series need at no cost.
    _ = summary.mixing
    return ChainSeries(summary)


def find_transient(summary: RunSummary, series: ChainSeries | None = None) -> Transient | None:
    """Return the run's transient, if its early draws differ from its late ones in any series."""
    series = series or ChainSeries(summary)
    if not (findings := series.transients()):
        return None
    # Where they last equally long, a variable is easier to understand than a combination.
    last = max(findings, key=lambda one: (one.departure.draws, bool(one.subject.variables)))
    draws, length = last.departure.draws, summary.by_chain.shape[1]
    # A steady drift looks like a long transient, and its second half alone may not prove a trend.
    if 4 * draws > length and series.keeps_moving(last.subject):
        draws = length
    variables = np.zeros(summary.dimension, bool)
    variables[[column for one in findings for column in one.subject.variables]] = True
    is_thin = last.subject.direction is not None and draws > 0
    return Transient(
        end=_iteration_at(summary, draws),
        slowest=series.describe(last.subject),
        is_over=2 * draws <= length,
        variables=variables,
        combination=series.name(last.subject) if is_thin else None,
    )


def _odd_chains(findings: list[Finding], series: ChainSeries, run: RunSummary) -> list[OddChain]:
    """Group findings by chain. Among very many chains, a few odd ones do not count."""
    subjects: dict[int, list[Finding]] = {}
    for finding in findings:
        subjects.setdefault(int(run.chain_numbers[finding.departure.chain]), []).append(finding)
    if len(subjects) * MOST_COMPARED_CHAINS < len(run.by_chain):
        return []
    odd_chains = []
    for chain, own in list(subjects.items())[:MOST_COMPARED_CHAINS]:
        largest = list(dict.fromkeys(one.subject for one in own))[:_NAMED_DIFFERENCES]
        odd_chains.append(OddChain(chain, tuple(map(series.describe, largest))))
    return odd_chains


def _iteration_at(summary: RunSummary, draw: int) -> int:
    """Return the iteration of one of the draws in `by_chain`, or of the last if it is past them."""
    iterations = summary.sampled.kept[summary.chain_numbers[0]]
    return int(iterations[min(draw, len(iterations) - 1)])


def _first_iteration(summary: RunSummary) -> int:
    return _iteration_at(summary, 0)


def warnings_of_sample(diagnosis: Diagnosis, option: str) -> list[Notice]:
    """Return the warnings for a run whose kept draws all stand for its law, as they do in `bias`.

    `option` is the one that sets this run's burn-in.
    """
    run = diagnosis.kept.run
    if run.recording.is_fit:
        return check_collapse(run.recording)
    if not diagnosis.kept.variances.any():
        # A single point is a poor approximation, but not a faulty sampler.
        diagnosis = diagnosis._replace(separation=None)
    advice = f"{option} {run.burn_in + diagnosis.discard}"
    notices = warning_of_short_warmup(diagnosis, advice, undermines=True)
    remedy = f"{'raise' if run.burn_in else 'drop them with'} {option}"
    remedy = f"If the early draws are unmarked warm-up, {remedy}."
    if run.recording.chains == 1 and not run.recording.origin_is_known:
        remedy += " If it is several chains stacked end to end, mark them with a chain column."
    remedy = "This follows from short-warmup." if notices else remedy
    notices += warning_of_instability(diagnosis, _first_iteration(diagnosis.kept), remedy)
    return notices + warnings_of_mixing(diagnosis, notices)


def warning_of_short_warmup(diagnosis: Diagnosis, advice: str, *, undermines: bool) -> list[Notice]:
    """Return `short-warmup` if the kept draws begin with a notable transient, and then settle.

    `advice` is the option that would drop it.
    """
    transient = diagnosis.transient
    if not (transient and diagnosis.discard):
        return []
    # Dropping the start would not help chains that never meet, or that go on moving.
    if diagnosis.separation or diagnosis.trend or not transient.is_over:
        return []
    message = (
        f"{subject(diagnosis.kept.run.source)} had too short a warm-up: the transient covers about "
        f"the first {counted(diagnosis.discard, 'kept draw')} of each chain. Warm up for longer, "
        f"or give {advice}."
    )
    return [Notice("short-warmup", message, undermines)]


def warning_of_instability(diagnosis: Diagnosis, start: int, remedy: str) -> list[Notice]:
    """Return the one warning, if any, for draws that are not stationary from iteration `start` on.

    `remedy` is the cure for drift.
    """
    if diagnosis.separation:
        return [diagnosis.separation]
    kept, transient, moving = diagnosis.kept, diagnosis.transient, None
    brief = _BRIEF * (_iteration_at(kept, kept.by_chain.shape[1]) - start)
    if diagnosis.trend:
        moving = f"still drift: {diagnosis.trend} keeps moving one way to the end"
    elif transient and transient.end > start + (brief if transient.is_over else 0):
        moving = f"drift: {transient.slowest} keeps moving until about iteration {transient.end:,}"
    if moving:
        message = f"{chains_of(kept.run.source)} {moving}. {remedy}"
        return [Notice("chains-drift", message, undermines=True)]
    if not diagnosis.odd_chains:
        return []
    chain, (difference, *_) = diagnosis.odd_chains[0]
    return [_disagreement(kept, f"chain {chain + 1} differs from the others in {difference}")]


def warnings_of_mixing(diagnosis: Diagnosis, earlier: list[Notice]) -> list[Notice]:
    """Return the warnings about divergences, R-hat and the ESS.

    R-hat says that the chains disagree only if none of the `earlier` warnings has said how.
    """
    kept, settled = diagnosis.kept, diagnosis.settled
    where = mixing.diverged(kept)
    # Resampling repeats draws, so R-hat and the ESS of the sampler do not apply after it.
    parts = () if kept.run.weighted else (settled, *diagnosis.further_parts)
    limits = [mixing.broken_limits(part, has_diverged=bool(where)) for part in parts]
    broken = limits[0].usual if limits else []
    # The ESS of a part says little about the run, but chains that disagree in it still do so.
    high = [one.high_r_hat for one in limits if one.high_r_hat]
    notices = []
    if high and not any(one.code != "short-warmup" for one in earlier):
        notices.append(_disagreement(kept, high[0]))
    divergences = mixing.check_divergences(kept, where, mixes_poorly=bool(broken))
    cause = "divergences" if divergences else None
    when = "" if settled is kept else " after its transient"
    return divergences + notices + mixing.check_mixing(settled, broken, cause, when)


def _disagreement(summary: RunSummary, how: str) -> Notice:
    chains = chains_of(summary.run.source)
    message = f"{chains} disagree: {how}. Run them for longer, or reparametrise."
    return Notice("chains-disagree", message, undermines=True)
