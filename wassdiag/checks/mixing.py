"""Whether runs hold enough independent information, and about as much as each other."""

import numpy as np

from wassdiag.checks.divergences import check_divergences, diverged
from wassdiag.checks.health import Checkup
from wassdiag.measures.thinning import EVEN, Thinning
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice, subject

# Below this, the errors of a chain's own statistics are too noisy to build intervals on.
LOWEST_ESS = 100
# The field's usual limits, and the effective size of a run that must not break them by chance.
_USUAL_R_HAT, _USUAL_ESS, _HEALTHY_ESS = 1.01, 400, 800
_LEVEL = 0.005
# The least of many estimates falls by about this share for each factor of ten in their number.
_ESS_PER_DECADE = 0.12
# For stationary chains that are this many and this short, R-hat stays high and the ESS comes out
# at little more than half the truth.
_MANY_CHAINS, _SHORT_CHAIN, _SHORT_ESS = 16, 200, 10


def effective_size(side: Side, checkup: Checkup | None = None) -> float:
    """The effective sample size of the slowest variable."""
    return _slowest(side, checkup)[0]


def _slowest(side: Side, checkup: Checkup | None) -> tuple[float, int]:
    found = [(2 * side.size() / side.mixing.slowest_time(), side.mixing.slowest_variable)]
    if checkup:
        found += zip(checkup.ess.tolist(), checkup.columns.tolist(), strict=True)
    ess, column = min(found)
    return max(ess, side.chains), column


def check_mixing(side: Side, checkup: Checkup, cause: str = "") -> list[Notice]:
    """`divergences`, `poor-mixing` and `low-ess`. Only the first gives advice, or their `cause`."""
    where = diverged(side)
    broken = _broken_limits(side, checkup, is_strict=any(map(len, where)))
    notices = check_divergences(side, where, mixes_poorly=bool(broken))
    ess, column = _slowest(side, checkup)
    run = subject(side.run.source)

    def advice(needed: float) -> str:
        if cause or notices:
            return f"This follows from {cause or notices[0].code}."
        if ess >= needed:
            return "Sample for longer, or reparametrise."
        return f"Sample at least {np.ceil(needed / ess):.0f} times as long, or reparametrise."

    if broken:
        message = f"{run} mixes poorly: {'; '.join(broken)}. {advice(_USUAL_ESS)}"
        notices.append(Notice("poor-mixing", message))
    if ess < LOWEST_ESS:
        message = (
            f"{run} has an effective sample size of {ess:.0f} for {side.run.names[column]}, and "
            f"intervals need {LOWEST_ESS}. {advice(LOWEST_ESS)}"
        )
        notices.append(Notice("low-ess", message, True))
    return notices


def _broken_limits(side: Side, checkup: Checkup, *, is_strict: bool) -> list[str]:
    """With `is_strict` there is other evidence, so nothing is put down to chance."""
    from scipy.special import chdtri

    if not len(checkup.columns):
        return []
    names, found = [side.run.names[column] for column in checkup.columns], []
    # Draws beyond the reference's range vary, though their scores do not.
    variables = max(int(np.count_nonzero(side.variances)), len(names))
    freedom = max(2 * side.chains - 1, 3)
    # R-hat² - 1 is about χ² over its degrees of freedom, times the half chains over the ESS.
    spread = chdtri(freedom, _LEVEL / variables) * (freedom + 1) / freedom
    by_chance = np.sqrt(1 + spread / np.maximum(checkup.ess, min(_HEALTHY_ESS, side.count / 2)))
    is_high = checkup.r_hat > (_USUAL_R_HAT if is_strict else np.maximum(by_chance, _USUAL_R_HAT))
    is_short = (
        side.count < _SHORT_CHAIN * side.chains or checkup.ess.min() < _SHORT_ESS * side.chains
    )
    are_short = side.chains >= _MANY_CHAINS and bool(is_short)
    if is_high.any() and not are_short:
        worst = int(checkup.r_hat.argmax())
        found.append(
            f"R-hat is {checkup.r_hat[worst]:.3f} for {names[worst]}, above {_USUAL_R_HAT}"
        )
    # A short run of nearly independent draws is small, but does not mix poorly.
    least = min(_USUAL_ESS / (1 + are_short), side.count / 3)
    least *= (1 - _ESS_PER_DECADE) ** max(np.log10(variables) - 1, 0)
    kind, sizes = min(
        ("bulk", checkup.ess_bulk), ("tail", checkup.ess_tail), key=lambda one: one[1].min()
    )
    if max(sizes.min(), side.chains) < least:
        found.append(
            f"the {kind} ESS is {sizes.min():.0f} for {names[sizes.argmin()]}, below {_USUAL_ESS}"
        )
    return found


def check_evenness(thinning: Thinning, *, is_fixed: bool) -> list[Notice]:
    # Either run's autocorrelation time can be off by the factor that counts as even.
    if thinning.unevenness <= EVEN**2:
        return []
    remedy = "Use --thin auto, or run" if is_fixed else "Run"
    message = (
        f"After thinning, one run has {thinning.unevenness:.1f} times the effective size of "
        f"another, which looks like bias. {remedy} the slower sampler for longer."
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
