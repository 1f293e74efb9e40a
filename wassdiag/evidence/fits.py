"""Draws that are no chain, such as a fit's, to which no test of chains applies."""

from wassdiag.evidence.chains.cause import Cause
from wassdiag.phrases import counted
from wassdiag.readers import Recording


def collapsed_fit(recording: Recording) -> list[Cause]:
    """Find a fit that resampling has reduced to a few distinct draws."""
    if not (copies := recording.copies) or not copies.have_collapsed:
        return []
    evidence = (
        f"Its {copies.rows:,} rows hold {counted(copies.distinct, 'distinct draw')}, which are "
        f"worth about {copies.effective:.0f} independent ones. Resampling does that when a fit is "
        "far from the posterior."
    )
    remedy = "Use MCMC, or reparametrise the model."
    return [Cause("collapsed-fit", "fail", "the fit has collapsed", evidence, remedy)]


def not_mcmc(recording: Recording) -> Cause:
    """Describe draws that were given where chains were expected."""
    kind = (
        "from a fit such as ADVI, Laplace or Pathfinder"
        if recording.is_fit
        else "weighted or sorted"
    )
    return Cause(
        "not-mcmc",
        "inconclusive",
        "the draws are not a Markov chain",
        f"They are {kind}, so R-hat and a trace would look fine however wrong they were.",
        "Judge them by `wassdiag check`, or against an exact run by `wassdiag bias`."
        if recording.is_fit
        else "Compare them with an exact run, by `wassdiag bias`.",
    )
