"""Whether runs hold enough independent information, and about as much as each other."""

import numpy as np

from wassdiag.measures.side import Side
from wassdiag.measures.thinning import EVEN, Thinning
from wassdiag.notices import Notice

# Below this, the errors of a chain's own statistics are too noisy to build intervals on.
LOWEST_ESS = 100


def effective_size(side: Side) -> float:
    """The effective sample size of the slowest variable."""
    return max(2 * side.size() / side.mixing.slowest_time(), side.chains)


def check_effective_size(side: Side) -> list[Notice]:
    ess = effective_size(side)
    if ess >= LOWEST_ESS:
        return []
    message = (
        f"{side.run.source} has an effective sample size of {ess:.0f} for "
        f"{side.run.names[side.mixing.slowest_variable]}, and intervals need {LOWEST_ESS}. "
        f"Sample at least {np.ceil(LOWEST_ESS / ess):.0f} times as long."
    )
    return [Notice("low-ess", message, True)]


def check_evenness(thinning: Thinning) -> list[Notice]:
    # Either run's autocorrelation time can be off by the factor that counts as even.
    if thinning.unevenness <= EVEN**2:
        return []
    message = (
        f"After thinning, one run has {thinning.unevenness:.1f} times the effective size of "
        "another, which looks like bias. Use --thin auto, or run the slower sampler for longer."
    )
    return [Notice("uneven-mixing", message, True)]


def check_independence(source: str, time: float) -> list[Notice]:
    """For the jackknife, given the autocorrelation time that thinning leaves."""
    if time <= EVEN:
        return []
    message = (
        f"The jackknife assumes independent draws, but those of {source} have an "
        f"autocorrelation time of {time:.1f}, so its intervals are too narrow. "
        "Raise --thin, or use --variance potentials."
    )
    return [Notice("dependent-draws", message, True)]
