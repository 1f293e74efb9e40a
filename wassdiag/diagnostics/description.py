"""What a result says about the variables that were measured."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.measures.mixing import Mixing
from wassdiag.measures.run import Run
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


def health_of(mixing: Mixing, names: Sequence[str]) -> Health:
    """Return the worst R-hat and effective sample sizes, each with its variable."""
    if np.isnan(mixing.r_hat).all():
        return Health(None, None, None)

    def worst(values: Floats, column: np.intp) -> Worst:
        return Worst(min(float(values[column]), INFINITE_R_HAT), names[int(column)])

    bulk, tail = (worst(ess, np.nanargmin(ess)) for ess in (mixing.ess_bulk, mixing.ess_tail))
    return Health(worst(mixing.r_hat, np.nanargmax(mixing.r_hat)), bulk, tail)


def set_aside(run: Run) -> list[SetAside]:
    """Return the columns that stay set aside: not chosen by --var, and not used as weights."""
    recording = run.recording
    columns = recording.columns
    used = {columns[column].array for column in run.columns if column >= len(recording.variables)}
    reasons = recording.reasons.items()
    unused = (one for one in reasons if one[0] not in used and one[0] != recording.weighted_by)
    return [SetAside(run.source, name, reason) for name, reason in unused]
