"""What a result says about the variables that were measured."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.measures.mixing import Mixing
from wassdiag.measures.run import Run
from wassdiag.measures.summary import RunSummary
from wassdiag.results.base import SetAside
from wassdiag.results.converge import Health, Worst
from wassdiag.rounding import INFINITE_R_HAT


def describe(run: Run, *others: Run) -> dict[str, Any]:
    """Return the fields of a `Measurement` that say what was measured."""
    return {
        "variables": run.names,
        "logged": tuple(run.names[column] for column in run.logged),
        "standardized": run.units is not None,
        "matched_by": "position" if run.by_position else "name",
        "renumbered": run.renumbered,
        "set_aside": tuple(part for one in (run, *others) for part in set_aside(one)),
    }


def health_of(mixing: Mixing, kept: RunSummary) -> Health:
    """Return the worst R-hats and effective sample sizes, each with its variable."""

    def worst(values: Floats, find: Callable[[Floats], np.intp]) -> Worst | None:
        if np.isnan(values).all():
            return None
        column = int(find(values))
        return Worst(min(float(values[column]), INFINITE_R_HAT), kept.run.names[column])

    nested = worst(kept.nesting.r_hat, np.nanargmax) if kept.nesting else None
    if not (r_hat := worst(mixing.r_hat, np.nanargmax)) and not nested:
        return Health(None, None, None)
    bulk, tail = (worst(ess, np.nanargmin) for ess in (mixing.ess_bulk, mixing.ess_tail))
    return Health(r_hat, bulk, tail, nested)


def set_aside(run: Run) -> list[SetAside]:
    """Return the columns that stay set aside: not chosen by --var, and not used as weights."""
    recording = run.recording
    columns = recording.columns
    used = {columns[column].array for column in run.columns if column >= len(recording.variables)}
    reasons = recording.reasons.items()
    unused = (one for one in reasons if one[0] not in used and one[0] != recording.weighted_by)
    return [SetAside(run.source, name, reason) for name, reason in unused]
