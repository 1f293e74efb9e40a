"""The policy on R-hat and the effective sample size (ESS), and how much longer a run must be.

| limit                                     | warning           | voids a gate |
| ----------------------------------------- | ----------------- | ------------ |
| R-hat above 1.01, or an ESS below 400     | `poor-mixing`     | no           |
| R-hat above 1.1                           | `chains-disagree` | yes          |
| an ESS below 100                          | `low-ess`         | yes          |

Any of them stops a pass of `check`. They apply to the settled draws, which are those after any
transient. The highest R-hat of many variables breaks its limit by chance, which the limits allow
for. Many short chains have a high R-hat even when they are stationary, so it has no limit there,
and `requirements/forgetting.py` takes its place.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import Flags, Floats
from wassdiag.measures.mixing import SHORTEST_SPLIT, Mixing
from wassdiag.measures.summary import RunSummary
from wassdiag.rounding import rounded_up

# The first two are from Vehtari et al. (2021). The third is the older limit of Gelman et al.,
# "Bayesian Data Analysis", beyond which chains have plainly not met.
USUAL_R_HAT, USUAL_ESS, HIGH_R_HAT = 1.01, 400, 1.1
# Below this, the same book's limit, an error is itself too uncertain to build an interval on.
LOWEST_ESS = 100
# A run with twice the usual ESS breaks the limit on R-hat with at most this chance.
BY_CHANCE = 0.005
# From this many chains on, a run may be of the kind that has many short ones (Margossian et al.,
# 2024, "Nested R-hat"). They are short if each has under so many draws, or so low an ESS. The ESS
# then comes out at about half the truth.
MANY_CHAINS, _SHORT_CHAIN, _SHORT_ESS = 16, 200, 10
# An ESS near 400 has an error of about 15%, both now and once the run is longer. This margin is 1.6
# errors of their ratio. A lower ESS is noisier, but is then underestimated, which is a margin too.
# The `longer` cells of the calibration study measure how often it is enough.
_MARGIN = 1.4


class Standard(NamedTuple):
    """What is asked of a run. The default is what the gates on a distance need."""

    # The ESS that `check` asks for. Without it, a short run is only small, and does not mix poorly.
    min_ess: float | None = None
    # The number of runs that share the chance of a false alarm.
    runs: int = 1
    # Whether the run is all that shows where the target lies, so that it must prove to be there.
    stands_for_target: bool = False


class Limits(NamedTuple):
    """The variables that break each limit beyond chance, and the figures that were judged."""

    mixing: Mixing
    needed_ess: float
    # Whether the run is one of many short chains, to which the limits on R-hat do not apply.
    are_short: bool
    low_ess: Flags
    raised_r_hat: Flags
    # An R-hat so high that the chains disagree.
    high_r_hat: Flags

    @property
    def ess(self) -> Floats:
        """The lower of each variable's bulk and tail ESS."""
        return np.minimum(self.mixing.ess_bulk, self.mixing.ess_tail)

    @property
    def slow(self) -> Flags:
        """The variables that mix poorly."""
        return self.low_ess | self.raised_r_hat


def broken_limits(
    summary: RunSummary, mixing: Mixing, standard: Standard, *, has_diverged: bool
) -> Limits:
    """Hold each variable's R-hat and ESS against the limits.

    Divergences are evidence of their own, so beside them no R-hat is put down to chance.
    """
    from scipy.special import fdtri

    needed, (chains, length, _) = standard.min_ess or float(USUAL_ESS), summary.by_chain.shape
    ess = np.minimum(mixing.ess_bulk, mixing.ess_tail)
    tests = max(int(np.count_nonzero(~np.isnan(mixing.r_hat + ess))), 1) * standard.runs
    is_short = length * summary.stride < _SHORT_CHAIN or bool((ess < _SHORT_ESS * chains).any())
    are_short = chains > 1 and (length < SHORTEST_SPLIT or (chains >= MANY_CHAINS and is_short))

    # In a stationary run, (R-hat² - 1) × ESS is about χ², with a term for each half chain. Chains
    # of a few draws have a rough variance within them too, which makes it a multiple of an F.
    freedom, within = 2 * chains - 1, max(2 * chains * (length // 2 - 1), 1)
    chi_squared = fdtri(freedom, within, 1 - BY_CHANCE / tests) * (freedom + 1)
    # R-hat judges the spread too, which NUTS often explores more slowly than the bulk or the tails.
    own_ess = np.fmin(ess, chains * length / summary.times[1])
    # A low ESS must not excuse a high R-hat, so each variable is given at least a healthy run's.
    healthy_ess = min(2.0 * needed, 2 * USUAL_ESS, chains * length / 2)
    by_chance = np.sqrt(1 + chi_squared / np.maximum(own_ess, healthy_ess))
    usual, high = np.maximum(by_chance, USUAL_R_HAT), np.maximum(by_chance, HIGH_R_HAT)
    if are_short:
        usual = high = np.inf
    elif has_diverged:
        usual = USUAL_R_HAT

    is_low = ess < needed
    if standard.min_ess is None:
        is_low = np.maximum(ess, chains) < min(needed / (1 + are_short), chains * length / 3)
    return Limits(mixing, needed, are_short, is_low, mixing.r_hat > usual, mixing.r_hat > high)


def draws_needed(settled: RunSummary, limits: Limits) -> int:
    """Return the draws after warm-up that each chain needs to meet the limits, to two digits.

    The ESS grows in proportion to the settled draws, and R-hat² - 1 shrinks in proportion.
    """
    run = settled.run
    factor = float(np.nanmax(limits.needed_ess / limits.ess, initial=1))
    if not limits.low_ess.any() and limits.raised_r_hat.any():
        highest = float(limits.mixing.r_hat[limits.raised_r_hat].max())
        factor = (highest**2 - 1) / (USUAL_R_HAT**2 - 1)
    # Where the chains differ in length, the figures are those of only some of their draws.
    measured = int(run.lengths[settled.chain_numbers].min())
    needed = _MARGIN * max(min(factor, 1e6) * len(settled.chain_numbers) / run.chains, 1) * measured
    needed += max(int(run.kept[settled.chain_numbers[0]][0]) - run.recording.warmup_draws, 0)
    return rounded_up(needed)
