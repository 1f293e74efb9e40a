"""What a result says about the variables that were measured."""

from typing import Any

from wassdiag.measures.run import Run
from wassdiag.results.base import SetAside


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


def set_aside(run: Run) -> list[SetAside]:
    """Return the columns that stay set aside: not chosen by --var, and not used as weights."""
    recording = run.recording
    columns = recording.columns
    used = {columns[column].array for column in run.columns if column >= len(recording.variables)}
    reasons = recording.reasons.items()
    unused = (one for one in reasons if one[0] not in used and one[0] != recording.weighted_by)
    return [SetAside(run.source, name, reason) for name, reason in unused]
