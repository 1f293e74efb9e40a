"""Whether chains are stationary and agree with each other."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, Indices, doubled
from wassdiag.checks.agreement import disagreement, odd_chain, separate_modes
from wassdiag.checks.drift import drift, lingering_drift
from wassdiag.estimators.chains.odd_chains import Oddity
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice, chains_of
from wassdiag.workers import in_threads

# Each test's chance of a false alarm, shared among the variables.
_LEVEL = 1e-3
_VALUES_PER_PART = 1 << 21


def check_chains(side: Side, remedy: str, oddities: Sequence[Oddity]) -> list[Notice]:
    """At most one warning. `remedy` is the cure for drift."""
    draws = side.survey
    if side.run.recording.chains == 1 and not side.run.recording.origin_is_known:
        remedy += " If it is several chains stacked end to end, mark them with a chain column."
    varying = np.flatnonzero(side.variances)
    if not len(varying) or draws.shape[1] < 2:
        return []
    parts = np.array_split(varying, min(draws.size // _VALUES_PER_PART + 1, len(varying)))

    def check(part: Indices) -> list[Notice]:
        names = [side.run.names[column] for column in part]
        return _check(doubled(draws.take(part, axis=2)), names, side, remedy, _LEVEL / len(parts))

    if found := next(filter(None, in_threads(check, parts)), None):
        return found
    if odd := odd_chain(oddities):
        return [_disagree(side.run.source, odd)]
    return []


def check_lingering(last_three_quarters: Side, remedy: str) -> list[Notice]:
    run = last_three_quarters.run
    found = lingering_drift(doubled(last_three_quarters.survey), run.names, _LEVEL)
    return [_drifting(run.source, found, remedy)] if found else []


def _drifting(source: str, how: str, remedy: str) -> Notice:
    return Notice("chains-drift", f"{chains_of(source)} still drift: {how}. {remedy}", True)


def _disagree(source: str, how: str) -> Notice:
    message = f"{chains_of(source)} disagree: {how}. Run them for longer, or reparametrise."
    return Notice("chains-disagree", message, True)


def _check(
    draws: Floats, names: Sequence[str], side: Side, remedy: str, level: float
) -> list[Notice]:
    """The most specific warning that applies."""
    source, scaled = side.run.source, draws - draws.mean(axis=(0, 1))
    scaled /= np.sqrt(np.einsum("cti,cti->i", scaled, scaled) / scaled[..., 0].size)
    if found := separate_modes(scaled, names):
        message = f"{chains_of(source)} stay in separate modes: {found}. The distance "
        cure = "depends on how many fell in each. Use a sampler that moves between them."
        return [Notice("separate-modes", message + cure, True)]
    # Each variable twice: for its location and for its spread.
    features = np.concatenate([scaled, np.abs(scaled)], axis=2)
    labels = [f"the {kind} of {name}" for kind in ("mean", "spread") for name in names]
    if found := drift(features, labels, level):
        return [_drifting(source, found, remedy)]
    if found := disagreement(features, names, level):
        # This R-hat is not that of all the kept draws, if the stretch begins later.
        start = int(next(chain for chain in side.kept if len(chain))[0])
        is_late = start > side.run.recording.warmup_draws + side.burn_in and not side.weighted
        return [_disagree(source, f"{found} from iteration {start:,} on" if is_late else found)]
    return []
