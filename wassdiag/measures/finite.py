"""Values that are not finite. Infinite and huge ones have ranks, and NaN has none."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, LOADED_VALUES, Flags, Indices
from wassdiag.measures.run import Run


class Survey(NamedTuple):
    """Counts of each variable's kept draws, shaped (chain, variable)."""

    missing: Indices
    # These are infinite, or too large to square.
    huge: Indices
    infinite: Indices

    @classmethod
    def of(cls, run: Run) -> "Survey":
        """Read every kept draw, and count those of each kind."""
        counts = np.zeros((3, len(run.kept), len(run.names)), np.intp)
        step, store = max(LOADED_VALUES // len(run.names), 1), run.recording.store
        for chains, kept in run.alike_chains(step):
            for start in range(0, len(kept), step):
                values = store.read(chains, kept[start : start + step], run.columns)
                if not max(values.max(), -values.min()) <= LARGEST_VALUE:
                    kinds = np.isnan(values), np.abs(values) > LARGEST_VALUE, np.isinf(values)
                    counts[:, chains.start : chains.stop] += np.sum(kinds, axis=2)
        return cls(*counts)

    def never_finite(self, count: int) -> Flags:
        """Return which variables are NaN in all of so many draws, or infinite in all."""
        return np.asarray(
            (self.missing.sum(axis=0) == count) | (self.infinite.sum(axis=0) == count)
        )


def with_ranks(run: Run, usable: Flags) -> Run:
    """Return the run with only these variables, and with stand-ins for their huge values."""
    return replace(run.with_variables(np.flatnonzero(usable)), bounds_values=True)
