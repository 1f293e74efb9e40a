"""Whether chains, or runs, differ only in the order of a mixture's components."""

from collections.abc import Sequence

import numpy as np

from wassdiag.arrays import Floats, variances
from wassdiag.measures.labels import RelabelledStore, arrays_among, by_component
from wassdiag.measures.run import Run
from wassdiag.measures.usable_draws import Side
from wassdiag.notices import Notice, chains_of

_MOST_COMPONENTS, _SHORTEST_CHAIN = 32, 10
# The sd of the chains' means over that within them: before the order is mended, and after.
_APART, _TOGETHER = 1.0, 0.4


def check_labels(side: Side) -> list[Notice]:
    draws = side.survey
    if len(draws) < 2 or draws.shape[1] < _SHORTEST_CHAIN:
        return []
    spreads = np.sqrt(sum(map(variances, draws)) / len(draws))
    names = _switched(draws.mean(axis=1, dtype=np.float64), spreads, side.run)
    return _notice(f"{chains_of(side.run.source)} differ", names, side.run)


def check_labels_between(sides: Sequence[Side]) -> list[Notice]:
    """For two runs that each keep to one order."""
    means = np.array([side.pooled.mean(axis=0, dtype=np.float64) for side in sides])
    spreads = np.sqrt(np.mean([side.variances for side in sides], axis=0))
    names = _switched(means, spreads, sides[0].run)
    return _notice(f"{sides[0].run.source} and {sides[1].run.source} differ", names, sides[0].run)


def _notice(who: str, names: list[str], run: Run) -> list[Notice]:
    if not names:
        return []
    store = run.recording.store
    advice = f"If so, give --relabel {','.join(names)} to order them by {names[0]} in each draw."
    if isinstance(store, RelabelledStore):
        missing = [name for name in names if name not in store.names]
        advice = f"Add {','.join(missing)} to --relabel." if missing else f"Name {names[0]} first."
    message = f"{who} only in the order of the elements of {', '.join(names)}, as a mixture's "
    return [Notice("label-switching", f"{message}components can. {advice}", True)]


def _switched(means: Floats, spreads: Floats, run: Run) -> list[str]:
    """The array to order by and those that follow it, if that brings all the means together."""
    units = np.where(spreads > 0, spreads, np.inf)
    before = means.std(axis=0) / units
    if before.max() < _APART:
        return []
    variables = run.recording.columns
    arrays = arrays_among([variables[column] for column in run.columns])
    keys = [key for key, array in arrays.items() if 2 <= len(array) <= _MOST_COMPONENTS]
    for key in sorted(keys, key=lambda key: -before[arrays[key]].max()):
        count = len(arrays[key])
        order = np.argsort(means[:, arrays[key].reshape(count, -1)[:, :1]], axis=1)
        after, names = before.copy(), []
        for name in dict.fromkeys([key, *arrays]):
            if (table := by_component(arrays[name], count)) is not None:
                ordered = np.take_along_axis(means[:, table], order, axis=1)
                mended = ordered.std(axis=0) / np.hypot.reduce(units[table], axis=0) * count**0.5
                if mended.max() < before[table].max() / 2:
                    after[table] = mended
                    names.append(name)
        if key in names and after.max() < _TOGETHER:
            return names
    return []
