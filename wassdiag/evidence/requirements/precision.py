"""R-hat and the effective sample sizes are within their limits."""

from collections.abc import Iterator

from wassdiag.evidence.requirements.registry import of_values
from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.evidence.thresholds import LOWEST_ESS, USUAL_R_HAT
from wassdiag.findings import Finding


@of_values
def chains_mix_well(evidence: RunEvidence) -> Iterator[Finding]:
    """Find the worst variable for each of the usual limits that is broken."""
    limits, names = evidence.limits, evidence.run.names
    columns, low_ess, raised_r_hat = [], None, None
    if limits.low_ess.any():
        columns.append(column := evidence.worst(limits.low_ess, -limits.ess))
        kind = "bulk" if limits.mixing.ess_bulk[column] == limits.ess[column] else "tail"
        low_ess = names[column], kind, float(limits.ess[column]), limits.needed_ess
    if limits.raised_r_hat.any():
        columns.append(column := evidence.worst(limits.raised_r_hat, limits.mixing.r_hat))
        raised_r_hat = names[column], float(limits.mixing.r_hat[column]), USUAL_R_HAT
    if columns:
        yield evidence.finding(
            "poor-mixing",
            columns=columns[:1],
            low_ess=low_ess,
            raised_r_hat=raised_r_hat,
            is_after_transient=evidence.settled is not evidence.kept,
        )


@of_values
def intervals_have_enough_draws(evidence: RunEvidence) -> Iterator[Finding]:
    """Find an ESS too low for any interval, which may also be that of a variable's spread."""
    ess, column = evidence.settled.lowest_ess()
    if ess < min(LOWEST_ESS, evidence.limits.needed_ess):
        yield evidence.finding("low-ess", columns=[column], ess=ess, needed=LOWEST_ESS)
