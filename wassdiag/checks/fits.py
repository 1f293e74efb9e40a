"""Fits such as ADVI, Laplace and Pathfinder, to whose draws no test of chains applies."""

from wassdiag.notices import Notice, counted, subject
from wassdiag.readers import Recording


def check_collapse(recording: Recording) -> list[Notice]:
    """Warn of a fit that resampling has reduced to a few distinct draws."""
    if not (copies := recording.copies) or not copies.have_collapsed:
        return []
    message = (
        f"{subject(recording.source)} has collapsed: its {copies.rows:,} rows hold "
        f"{counted(copies.distinct, 'distinct draw')}, worth about {copies.effective:.0f} if they "
        "were independent. Resampling does that when a fit is far from the posterior. Use MCMC, or "
        "reparametrise the model."
    )
    return [Notice("collapsed-fit", message, undermines=True)]


def not_mcmc(recording: Recording) -> Notice:
    """Return the warning for a fit that was given where chains were expected."""
    message = (
        f"{subject(recording.source)} holds the draws of a fit such as ADVI, Laplace or "
        "Pathfinder, and not a Markov chain. They look stationary however wrong the fit is. To "
        "judge it, compare it with an exact run by `wassdiag bias`."
    )
    return Notice("not-mcmc", message, undermines=True)
