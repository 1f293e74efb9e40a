"""What a result says about the variables that were measured."""

from typing import Any

from wassdiag.measures.run import Run


def describe(run: Run) -> dict[str, Any]:
    """The fields of a `Measurement` that say what was measured."""
    return {
        "variables": run.names,
        "logged": tuple(run.names[column] for column in run.logged),
        "standardized": run.units is not None,
        "matched_by": "position" if run.by_position else "name",
        "renumbered": run.renumbered,
    }
