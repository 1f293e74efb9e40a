"""A chain that is off in a combination of the variables, though in no single one."""

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.checks.agreement import MOST_COMPARED_CHAINS, time_within_chains
from wassdiag.diagnostics.converge.plan import Plan
from wassdiag.estimators.chains.odd_chains import Oddity
from wassdiag.estimators.combination.search import Draws
from wassdiag.estimators.combination.words import formula
from wassdiag.estimators.combination.worst import worst_combination
from wassdiag.results.bias import BADLY_OFF

# A search takes the cube of the variables, and is made for every chain.
MOST_SEARCHED = 256
_LEVEL = 0.005
# The groups behind the errors, each of which must be this many autocorrelation times long.
_GROUPS, _GROUP_TIMES = (16, 8), 4
_QUANTILES = (np.arange(64) + 0.5) / 64


def odd_combinations(plan: Plan) -> list[Oddity]:
    """Each chain's worst combination against the others, where it is badly off.

    The search gains from more draws than the stationary stretch has, but that must bear it out.
    """
    windows, chains, dimension = plan.windows, plan.windows.chains, len(plan.windows.run.names)
    if not (2 <= chains <= MOST_COMPARED_CHAINS and 2 <= dimension <= MOST_SEARCHED):
        return []
    side = settled = plan.settled.as_saved()
    start = max(windows.first + windows.span // 4, windows.run.recording.warmup_draws)
    if plan.stretch is None and start < settled.kept[0][0]:
        side = windows.stretch(start).as_saved()
    length = side.survey.shape[1]
    effective, longest = length / time_within_chains(side, typical=True), time_within_chains(side)
    groups = next((k for k in _GROUPS if length >= k * _GROUP_TIMES * longest), None)
    if groups is None:
        return []
    # Each half of the search must hold every chain, so the halves are in time.
    halves = np.split(side.survey[:, : length - length % 2], 2, axis=1)
    found = []
    for chain in range(chains):
        rest = np.concatenate([np.delete(half, chain, axis=0) for half in halves])
        x = Draws(rest.reshape(-1, dimension), (chains - 1) * effective)
        y = Draws(np.concatenate([half[chain] for half in halves]), effective)
        worst = worst_combination(x, y, side.run.errors, groups, _LEVEL / chains, 0.95, False)
        if not (worst and worst.differs and worst.distance.value >= BADLY_OFF):
            continue
        late = _chain_distance(settled.survey @ worst.weights, chain)
        if late > min(worst.distance.value, 1) / 2:
            name = formula(side.run.labels(), worst.terms, x.values, y.values)
            size = worst.distance.value**0.5
            found.append(Oddity(chain, f"the {worst.differs[0]} of {name}", size))
    return sorted(found, key=lambda one: -one.size)


def _chain_distance(places: Floats, chain: int) -> float:
    """From the other chains, as a share of their variance."""
    own, rest = places[chain], np.delete(places, chain, axis=0)
    gap = np.mean((np.quantile(own, _QUANTILES) - np.quantile(rest, _QUANTILES)) ** 2)
    return float(gap / rest.var()) if rest.var() else np.inf
