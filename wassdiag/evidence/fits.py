"""Draws that are no chain, such as a fit's, to which no test of chains applies."""

from wassdiag.findings import Finding
from wassdiag.readers import Recording


def collapsed_fit(recording: Recording) -> list[Finding]:
    """Find a fit that resampling has reduced to a few distinct draws."""
    if not (copies := recording.copies) or not copies.have_collapsed:
        return []
    return [Finding.of("collapsed-fit", recording.source, **copies._asdict())]


def not_mcmc(recording: Recording) -> Finding:
    """Describe draws that were given where chains were expected."""
    return Finding.of("not-mcmc", recording.source, is_fit=recording.is_fit)
