"""The chains have settled, and each agrees with the rest."""

from collections.abc import Iterator

import numpy as np

from wassdiag.evidence.hamiltonian import HamiltonianRecord
from wassdiag.evidence.requirements.registry import of_values
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.stationarity.settling import first_iteration, iteration_at
from wassdiag.evidence.thresholds import broken_limits
from wassdiag.findings import Finding
from wassdiag.measures.summary import RunSummary
from wassdiag.readers.guesses.adaptation import adapting_draws

# A transient that covers less than this share of the draws in use is too brief to be called a
# drift. The value is a judgement. In `bias` it only chooses the words, since `short-warmup` voids a
# pass too. In `converge` it lets a transient reach that far into a stretch given by --stationary.
_BRIEF = 0.03


@of_values
def warmup_is_over(evidence: RunEvidence) -> Iterator[Finding]:
    """Find a start that should be dropped. That would not help chains that go on moving."""
    burn_in, settling, transient = evidence.burn_in, evidence.settling, evidence.settling.transient
    discard = max(settling.discard, adapting(evidence))
    if not burn_in or not discard or evidence.is_moving:
        return
    yield evidence.finding(
        "short-warmup",
        columns=transient.columns if transient else (),
        discard=discard,
        option=burn_in.option,
        burn_in=burn_in.draws + discard,
        warmup_draws=burn_in.warmup_draws,
        slowest=transient.slowest if transient and discard == settling.discard else None,
    )


def adapting(evidence: RunEvidence) -> int:
    """Return the kept draws of each chain that are unmarked warm-up, as the statistics show.

    The step size says so, if it was saved. If not, every chain diverges while it adapts, and in a
    sound run hardly ever after that.
    """
    kept, recording = evidence.kept, evidence.run.recording
    if not evidence.burn_in or recording.warmup_draws or evidence.is_aside:
        return 0
    first, middle = first_iteration(kept), iteration_at(kept, kept.by_chain.shape[1] // 2)
    if draws := adapting_draws(recording):
        return max(draws - first, 0)
    if not evidence.record.has_many_divergences or not (
        diverged := HamiltonianRecord(kept).diverged
    ):
        return 0
    early = [chain[chain <= middle] for chain in diverged]
    count, total = sum(map(len, early)), sum(map(len, diverged))
    # At an even rate, so few would be late with a chance of about 2^-count.
    is_early = all(map(len, early)) and count >= 10 * max(total - count, 1)
    return max(int(chain[-1]) for chain in early) + 1 - first if is_early else 0


@of_values
def chains_do_not_drift(evidence: RunEvidence) -> Iterator[Finding]:
    """Find chains that go far out, a trend, or a transient that lasts too long."""
    kept, transient, start = evidence.kept, evidence.settling.transient, evidence.start
    recording = evidence.run.recording
    brief = _BRIEF * (iteration_at(kept, kept.by_chain.shape[1]) - start)
    if (far := evidence.settling.excursions) and far.end > start:
        burn_in = evidence.burn_in if far.is_over else None
        yield evidence.finding(
            "chains-drift",
            "excursion",
            columns=far.columns,
            chains=far.chains if len(far.chains) < evidence.run.chains else [],
            until=far.end - recording.warmup_draws,
            burn_in=burn_in and (burn_in.option, burn_in.draws + far.end - first_iteration(kept)),
        )
        return
    if trend := evidence.settling.trend:
        moving, until, columns = trend.aspect, None, trend.columns
    elif transient and (transient.end > start + brief * transient.is_over):
        moving, until, columns = transient.slowest, transient.end, transient.columns
    else:
        return
    may_be_stacked = recording.chains == 1 and not recording.origin_is_known
    yield evidence.finding(
        "chains-drift", columns=columns, moving=moving, until=until, may_be_stacked=may_be_stacked
    )


@of_values
def each_chain_agrees(evidence: RunEvidence) -> Iterator[Finding]:
    """Find the chains that differ from the rest, or else an R-hat that shows that some do."""
    if odd := evidence.settling.odd_chains:
        outlying = [one for one in odd if one.is_outlying]
        # If most chains differ from the rest, only the oddest can be singled out.
        odd = outlying if 0 < 2 * len(outlying) <= evidence.run.chains else (outlying or odd)[:1]
        chains, (difference, *_), columns = (
            [one.chain for one in odd],
            odd[0].differences,
            odd[0].columns,
        )
        yield evidence.finding(
            "chains-disagree", columns=columns, chains=chains, difference=difference
        )
    elif evidence.run.weighted or evidence.is_moving:
        return
    elif lasting := evidence.settling.lasting:
        yield evidence.finding(
            "chains-disagree", "lasting", columns=lasting.columns, difference=lasting.aspect
        )
    else:
        yield from _high_r_hat(evidence)


def _standing_out(stretch: RunSummary, column: int) -> list[int]:
    """Return any one chain that is twice as far from the median chain as all the others are."""
    means = stretch.ranked_chains(np.array([column])).scores()[0].mean(axis=1)
    gaps = np.abs(means - np.median(means))
    is_alone = len(gaps) > 2 and gaps.max() > 2 * np.sort(gaps)[-2]
    return [int(stretch.chain_numbers[gaps.argmax()])] if is_alone else []


def _high_r_hat(evidence: RunEvidence) -> Iterator[Finding]:
    settling = evidence.settling
    for stretch in settling.stretches:
        is_of_a_part, limits = stretch is not settling.settled, evidence.limits
        if is_of_a_part:
            limits = broken_limits(stretch, stretch.mixing, evidence.standard, has_diverged=False)
        # The chains' ends are as long as the stretch that is reported, and are held to its limit.
        # Other parts may be far shorter, so there only plain disagreement counts.
        is_strict = stretch is settling.ends and evidence.standard.min_ess is not None
        if (broken := limits.raised_r_hat if is_strict else limits.high_r_hat).any():
            column = evidence.worst(broken, limits.mixing.r_hat)
            yield evidence.finding(
                "chains-disagree",
                "r-hat",
                columns=[column],
                chains=_standing_out(stretch, column) if is_of_a_part else [],
                # No test singles a chain out, so slow mixing is the likelier cause if there is any.
                cause="poor-mixing" if evidence.limits.slow.any() else None,
                r_hat=float(limits.mixing.r_hat[column]),
                is_of_a_part=is_of_a_part,
            )
            return
