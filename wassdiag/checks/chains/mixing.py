"""The policy on R-hat and the effective sample size (ESS), and the sampler's divergences.

| limit                                     | warning           | voids a pass |
| ----------------------------------------- | ----------------- | ------------ |
| R-hat above 1.01, or an ESS below 400     | `poor-mixing`     | no           |
| R-hat above 1.1                           | `chains-disagree` | yes          |
| an ESS below 100                          | `low-ess`         | yes          |

The limits apply to the settled draws, which are those after any transient. The highest R-hat of
many variables breaks its limit by chance, and many short chains have a high R-hat even when they
are stationary. The limits allow for both.
"""

from typing import NamedTuple

import numpy as np

from wassdiag.arrays import as_double, even_sample
from wassdiag.measures.run import Kept, picked
from wassdiag.measures.summary import RunSummary
from wassdiag.notices import Notice, counted, subject
from wassdiag.readers import divergent_draws

# The first two are from Vehtari et al. (2021). The third is the older limit of Gelman et al.,
# "Bayesian Data Analysis", beyond which chains have plainly not met.
_USUAL_R_HAT, _USUAL_ESS, _HIGH_R_HAT = 1.01, 400, 1.1
# Below this, the same book's limit, an error is itself too uncertain to build an interval on.
LOWEST_ESS = 100
# A run with twice the usual ESS breaks the limit on R-hat with at most this chance.
_BY_CHANCE = 0.005
# From this many chains on, a run may be of the kind that has many short ones (Margossian et al.,
# 2024, "Nested R-hat"). They are short if each has under so many draws, or so low an ESS. The ESS
# then comes out at about half the truth, and only a huge R-hat means anything: 10 says that the
# chains move a tenth as far as they lie apart.
_MANY_CHAINS, _SHORT_CHAIN, _SHORT_ESS, _FROZEN_R_HAT = 16, 200, 10, 10
# Sound runs that mix well often have a stray divergence or two in 4000 draws.
_STRAY_SHARE = 0.001
# Divergences gather at one end of a variable if their mean normal score is this far out, which is
# about a quartile. The centred eight-schools model gives twice that.
_GATHERED = 0.6
_MOST_LOCATED = 500


class BrokenLimits(NamedTuple):
    """Words for each limit that a run breaks beyond chance."""

    usual: list[str]
    # An R-hat so high that the chains disagree.
    high_r_hat: str | None = None


def broken_limits(summary: RunSummary, *, has_diverged: bool) -> BrokenLimits:
    """Hold the run's worst R-hat and ESS against the limits.

    Divergences are evidence of their own, so beside them no R-hat is put down to chance.
    """
    from scipy.special import fdtri

    mixing, names = summary.mixing, summary.run.names
    known = np.flatnonzero(~np.isnan(mixing.r_hat + mixing.ess_bulk))
    if not len(known):
        return BrokenLimits([])
    r_hat, bulk, tail = mixing.r_hat[known], mixing.ess_bulk[known], mixing.ess_tail[known]
    ess, (chains, length, _) = np.minimum(bulk, tail), summary.by_chain.shape
    are_short = chains >= _MANY_CHAINS and (
        length * summary.stride < _SHORT_CHAIN or ess.min() < _SHORT_ESS * chains
    )

    # In a stationary run, (R-hat² - 1) × ESS is about χ², with a term for each half chain. Chains
    # of a few draws have a rough variance within them too, which makes it a multiple of an F.
    freedom, within = max(2 * chains - 1, 3), max(2 * chains * (length // 2 - 1), 1)
    chi_squared = fdtri(freedom, within, 1 - _BY_CHANCE / len(known)) * (freedom + 1)
    by_chance = np.sqrt(1 + chi_squared / np.maximum(ess, min(2 * _USUAL_ESS, chains * length / 2)))
    usual, high = np.maximum(by_chance, _USUAL_R_HAT), np.maximum(by_chance, _HIGH_R_HAT)
    if are_short:
        usual = high = _FROZEN_R_HAT
    elif has_diverged:
        usual = _USUAL_R_HAT
    worst = f"R-hat is {r_hat.max():.3f} for {names[known[r_hat.argmax()]]}"
    found = [f"{worst}, above {_USUAL_R_HAT}"] if (r_hat > usual).any() else []

    # A short run of nearly independent draws is small, but does not mix poorly.
    least = min(_USUAL_ESS / (1 + are_short), chains * length / 3)
    if max(ess.min(), chains) < least:
        kind, name = "bulk" if bulk.min() <= tail.min() else "tail", names[known[ess.argmin()]]
        found.append(f"the {kind} ESS is {ess.min():.0f} for {name}, below {_USUAL_ESS}")
    return BrokenLimits(found, worst if (r_hat > high).any() else None)


def check_mixing(
    summary: RunSummary, broken: list[str], cause: str | None, when: str
) -> list[Notice]:
    """Return the warnings `poor-mixing` and `low-ess`.

    Their `cause`, if known, has the remedy. `when` says which draws were judged, if not all were.
    """
    run, (ess, column) = summary.run, summary.lowest_ess()

    def advice(needed: float, cause: str | None) -> str:
        if cause:
            return f"This follows from {cause}."
        if ess >= needed:
            return "Sample for longer, or reparametrise."
        return f"Sample at least {np.ceil(needed / ess):.0f} times as long, or reparametrise."

    notices = []
    if broken:
        message = f"{subject(run.source)} mixes poorly{when}: {'; '.join(broken)}."
        notices.append(Notice("poor-mixing", f"{message} {advice(_USUAL_ESS, cause)}"))
        cause = cause or "poor-mixing"
    if ess < LOWEST_ESS:
        message = (
            f"{subject(run.source)} has an effective sample size of {ess:.0f} for "
            f"{run.names[column]}{when}, and intervals need {LOWEST_ESS}. "
            f"{advice(LOWEST_ESS, cause)}"
        )
        notices.append(Notice("low-ess", message, undermines=True))
    return notices


def diverged(summary: RunSummary) -> Kept:
    """Return the kept iterations of each chain that diverged, or nothing if none did."""
    run = summary.run
    found = list(divergent_draws(run.recording) or ())
    if not any(map(len, found)):
        return []
    pairs = zip(found, run.kept, strict=False)
    kept = [np.intersect1d(own + run.recording.warmup_draws, chain) for own, chain in pairs]
    return kept if any(map(len, kept)) else []


def check_divergences(summary: RunSummary, where: Kept, *, mixes_poorly: bool) -> list[Notice]:
    """Return the warning `divergences`, unless they are a stray few in a run that mixes well."""
    run, count = summary.run, sum(map(len, where))
    if count <= (0 if mixes_poorly else _STRAY_SHARE * run.count):
        return []
    place = _gathering(summary, where)
    remedy = "Raise the target acceptance rate to 0.95 or more, or reparametrise"
    message = (
        f"{subject(run.source)} has {counted(count, 'divergence')} in {run.count:,} draws"
        f"{f', mostly when {place}' if place else ''}, so it may miss a part of the posterior. "
        f"{remedy}{': a funnel needs a non-centred form' if place.endswith('small') else ''}."
    )
    return [Notice("divergences", message)]


def _gathering(summary: RunSummary, where: Kept) -> str:
    """Return words such as "tau is small" for where the divergences gather, or none."""
    from scipy.special import ndtri

    picks = even_sample(np.arange(sum(map(len, where))), _MOST_LOCATED)
    # A chain that is stuck repeats one draw, which is one place however often it diverges there.
    places = np.unique(summary.draws_at(picked(where, picks)), axis=0)
    scores = as_double(summary.score_map()(places)).mean(axis=0)
    column = int(np.abs(scores).argmax())
    by_chance = -ndtri(_BY_CHANCE / (2 * len(scores))) / len(places) ** 0.5
    if abs(scores[column]) < max(_GATHERED, by_chance):
        return ""
    return f"{summary.run.names[column]} is {'small' if scores[column] < 0 else 'large'}"
