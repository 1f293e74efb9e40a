"""The findings about one run's chains, for every command. Nothing here needs a transport solve.

The requirements decide whether the run passes. They are applied to its variables, to its log
density, and to any column that was set aside on a guess. Only if one is broken are the explanations
tried, and all that they can do is to add a cause.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.evidence.columns import guessed_columns
from wassdiag.evidence.explanations import EXPLANATIONS
from wassdiag.evidence.fits import collapsed_fit
from wassdiag.evidence.non_finite import summarise_finite
from wassdiag.evidence.requirements import OF_THE_RUN, OF_VALUES
from wassdiag.evidence.run_evidence import BurnIn, RunEvidence
from wassdiag.evidence.thresholds import draws_needed
from wassdiag.findings import Claim, DrawsNeeded, Finding, under_their_causes, voiding, with_code
from wassdiag.measures.summary import RunSummary
from wassdiag.readers.log_density import in_log_density, log_density_columns

# Below this ESS no chain has yet crossed the posterior a few times, so the ESS itself is a guess.
_ROUGH_ESS = 20


class Examination(NamedTuple):
    """A run's findings, before their causes are applied, with the evidence of its variables."""

    findings: list[Finding]
    evidence: RunEvidence

    @property
    def discard(self) -> int:
        """The number of each chain's kept draws that lie in a transient, or in a warm-up."""
        advised = (one.facts["discard"] for one in self.findings if one.code == "short-warmup")
        return int(next(advised, self.evidence.settling.discard))


def examine(evidence: RunEvidence) -> Examination:
    """Hold a run against every requirement, and seek the cause if it breaks one."""
    run = evidence.run
    density, found = _aside(evidence, log_density_columns(run.recording))
    if density:
        column, means = int(density.run.columns[0]), _means_by_chain(density.kept)
        evidence = replace(evidence, density_column=column, log_densities=means)
    judged = [one for one in (evidence, density) if one]
    found = [*_requirements(judged), *found]
    if any(one.verdict for one in found):
        found = _explained(evidence, _of_parameters_first(judged, found))
    found = [replace(one, setup=evidence.setup) for one in found]
    return Examination(_with_length(found, judged) + _of_guesses(evidence), evidence)


def _requirements(judged: Sequence[RunEvidence]) -> list[Finding]:
    """Return what the requirements find. The first of the evidence is that of the variables."""
    return _of_values(judged) + [
        one for requirement in OF_THE_RUN for one in requirement(judged[0])
    ]


def _of_parameters_first(judged: Sequence[RunEvidence], found: list[Finding]) -> list[Finding]:
    """Return the findings as they would be without the variables that are computed from others.

    What only those show follows from the rest. But if the rest would pass, it stands by itself.
    """
    evidence, *aside = judged
    if evidence.of_parameters is evidence:
        return found
    own = _requirements([evidence.of_parameters, *aside])
    if not (broken := voiding(under_their_causes(own), Claim.RUN)):
        return found
    codes = {one.code for one in own if one.verdict}
    # Values that are not numbers are found apart from the requirements.
    further = [
        one if one.code == "non-finite" else replace(one, cause=broken[0].code)
        for one in found
        if one.verdict and one.code not in codes
    ]
    return [one for one in own if not with_code(further, one.code)] + further


def _explained(evidence: RunEvidence, found: list[Finding]) -> list[Finding]:
    """Apply the explanations. Each takes the place of any finding of its own code."""
    for explanation in EXPLANATIONS:
        for cause in list(explanation(evidence, found)):
            known = with_code(found, cause.code)
            # What stopped a pass can only give way to what stops one too.
            if cause.verdict or not (known and known.verdict):
                found = [*(one for one in found if one.code != cause.code), cause]
    return found


def findings_of_sample(kept: RunSummary, option: str) -> list[Finding]:
    """Return the findings for a run whose kept draws all stand for its law, as they do in `bias`.

    `option` is the one that sets this run's burn-in.
    """
    if kept.run.recording.is_fit:
        return collapsed_fit(kept.run.recording)
    found = examine(RunEvidence(kept, burn_in=BurnIn(option, kept.run.burn_in))).findings
    # A single point is a poor approximation, but not a faulty sampler.
    return [one for one in found if kept.variances.any() or one.code != "chains-stuck"]


def _of_values(judged: Iterable[RunEvidence]) -> list[Finding]:
    """Return the first finding of each code, unless a later one says more."""

    def extent(finding: Finding) -> tuple[int, bool, int]:
        has_moved = finding.case != "unproven"
        return finding.facts.get("discard", 0), has_moved, len(finding.chains)

    found: dict[str, Finding] = {}
    for evidence in judged:
        for finding in (one for requirement in OF_VALUES for one in requirement(evidence)):
            known = found.setdefault(finding.code, finding)
            if extent(finding) > extent(known):
                found[finding.code] = finding
    return list(found.values())


def _aside(
    evidence: RunEvidence, columns: Sequence[int]
) -> tuple[RunEvidence | None, list[Finding]]:
    """Return the evidence of some columns that are no variables, and any finding of NaN in them.

    A column that never changes, or was never filled, is a placeholder. Resampled draws are no
    chain, and their log density is often the key by which they were sorted.
    """
    run = evidence.run
    columns = [k for k in columns if k not in run.excluded and k not in run.columns]
    if not columns or run.weighted or run.recording.is_sorted:
        return None, []
    every_chain = evidence.kept.sampled.chains == run.chains
    summary, findings = summarise_finite(
        run.of_columns(columns), every_chain=every_chain, is_aside=True
    )
    findings = [one for one in findings if not one.is_slight]
    if not summary or not (varying := np.flatnonzero(summary.variances)).size:
        return None, findings
    if len(varying) < summary.dimension:
        summary = summarise_finite(summary.run.with_variables(varying), every_chain=every_chain)[0]
        assert summary
    # Each gets the chance of a false alarm that one more variable would.
    shares = 1 + evidence.kept.dimension // summary.dimension
    standard = evidence.standard._replace(runs=evidence.standard.runs * shares)
    return replace(evidence, kept=summary, standard=standard, whole=None, is_aside=True), findings


def _means_by_chain(density: RunSummary) -> Floats:
    """Return each chain's mean log density, which is NaN for a chain that has no kept draws."""
    run, first = density.run, density.run.with_variables(np.array([0]))
    values = (density.draws if density.is_complete else first.gather(run.kept))[:, 0]
    sums = np.bincount(np.arange(len(run.kept)).repeat(run.lengths), values, len(run.kept))
    means = sums / np.where(run.lengths > 0, run.lengths, np.nan)
    return np.asarray(means * in_log_density(run.recording, int(run.columns[0])))


def _of_guesses(evidence: RunEvidence) -> list[Finding]:
    """Return a finding if a column that was set aside on a guess would not pass as a variable."""
    guessed, found = _aside(evidence, list(guessed_columns(evidence.run).values()))
    found += _of_values([guessed]) if guessed else []
    if not (broken := voiding(under_their_causes(found), Claim.RUN)):
        return []
    names = guessed.run.names if guessed else ()
    blamed = [name for one in broken for name in one.variables] or names
    variables = dict.fromkeys(blamed)
    return [
        Finding.of(
            "set-aside-differs", evidence.run.source, variables=variables, as_variable=broken[0]
        )
    ]


def _with_length(found: list[Finding], judged: Sequence[RunEvidence]) -> list[Finding]:
    """Give the cause the number of draws that the run needs, if more of them would mend it.

    No figure says when a drift will end or an odd chain come round, so those ask for double.
    """
    listed = voiding(under_their_causes(found), Claim.RUN)
    if not listed or not listed[0].row.gains_from_draws:
        return found
    cause, kept = listed[0], judged[0].kept
    if "warmup" in cause.facts or cause.unlike:
        return found
    present = int(kept.run.lengths[kept.chain_numbers].min()) + kept.run.burn_in
    is_short = any(one.code in ("poor-mixing", "low-ess") for one in found)
    # Many short chains may need more draws to show that they have forgotten their start.
    to_show = max((one.facts["draws"] for one in found if one.case == "unproven"), default=0)
    is_unstable = cause.code in ("chains-drift", "chains-disagree")
    if not is_short and not is_unstable and not to_show:
        return found
    needed = max(to_show, *(draws_needed(one.settled, one.limits) for one in judged))
    ess = min(np.nanmin(one.limits.ess, initial=np.inf) for one in judged)
    length = DrawsNeeded(max(needed, 2 * present * is_unstable), present, bool(ess < _ROUGH_ESS))
    return [replace(one, length=length) if one.code == cause.code else one for one in found]
