"""The reason for a verdict, in paragraphs: a headline, the evidence and remedy, then asides."""

import math
from collections.abc import Sequence

import numpy as np

from wassdiag.evidence.chains.cause import Cause
from wassdiag.evidence.chains.hamiltonian import HamiltonianRecord
from wassdiag.measures.mixing import Mixing
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.phrases import as_sentence, with_and


def of_cause(cause: Cause) -> list[str]:
    """Return the headline that a cause gives, and then its evidence and its remedy."""
    details = " ".join(filter(None, (cause.evidence, cause.remedy)))
    return [f"{cause.headline}.", *([details] if details else [])]


def of_pass(run: Run, mixing: Mixing) -> list[str]:
    """Return the headline of a pass, with the lowest ESS rounded down to two digits."""
    ess = float(np.nanmin([mixing.ess_bulk, mixing.ess_tail]))
    unit = 10 ** max(int(math.log10(ess)) - 1, 0)
    return [
        f"No problem found: {run.chains:,} chains agree, and every variable has an ESS above "
        f"{int(ess // unit * unit):,}."
    ]


def asides(
    kept: RunSummary,
    blamed: Cause | None,
    causes: Sequence[Cause],
    record: HamiltonianRecord,
    needed: int | None,
) -> list[str]:
    """Return what the user should also know, beside the cause that is `blamed`."""
    others = {cause.code: cause for cause in causes if not blamed or cause.code != blamed.code}
    paragraphs = _about_plan(kept.run, needed)
    if "one-chain" in others:
        paragraphs.append(f"There is also only one chain. {others['one-chain'].remedy}")
    # Beside a failure, only divergences are worth another word, and no second remedy.
    is_failed = blamed is not None and blamed.verdict == "fail"
    mentions = [] if is_failed else [cause for cause in others.values() if not cause.verdict]
    told = {cause.code for cause in (blamed, *mentions) if cause}
    if record.divergences and "divergences" not in told:
        paragraphs.append(f"{record.divergences:,} of {kept.run.count:,} transitions diverged.")
    for cause in mentions:
        parts = as_sentence(cause.finding), cause.evidence, cause.remedy
        paragraphs.append(" ".join(filter(None, parts)))
    constants = [
        kept.run.names[k] for k in kept.run.parameters_first(np.flatnonzero(kept.variances == 0))
    ]
    if 0 < len(constants) < kept.dimension:
        verb = "is" if len(constants) == 1 else "are"
        paragraphs.append(
            f"{with_and(constants, 4)} {verb} constant, which is fine if the model means that."
        )
    return paragraphs


def _about_plan(run: Run, needed: int | None) -> list[str]:
    """Return a sentence for a run that has fewer draws than its sampler was set to write."""
    recording = run.recording
    if not recording.is_unfinished or not (planned := recording.planned_draws):
        return []
    outlook = (
        ""
        if needed is None
        else ", which should do"
        if needed <= planned
        else ", which will not do"
    )
    return [f"The run is unfinished: {planned:,} draws are planned for each chain{outlook}."]
