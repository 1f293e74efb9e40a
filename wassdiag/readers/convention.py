"""What a writer means by the names of its columns."""

from collections.abc import Sequence
from typing import NamedTuple

# Containers that show their origin by their layout.
ARVIZ, JAGS = "ArviZ", "JAGS or BUGS"
# R's posterior package keeps log weights among the variables, whoever drew them.
POSTERIOR_WEIGHTS = ".log_weight"
# The reasons for setting aside what ArviZ keeps in `sample_stats`, and text or complex numbers.
SAMPLERS_OWN, UNREAL = "the sampler's own", "not real numbers"


class Weights(NamedTuple):
    column: str
    is_log: bool = False


class Convention:
    """What a writer means by its column names. This base class assumes only model variables."""

    name: str | None = None
    weights: Weights | None = None
    # Those of a writer that has them under either of two names.
    other_weights: Weights | None = None
    # Whether weights that are whole numbers count the times that a chain stayed at a point.
    counts_repeats = False
    # Columns for a row's place in the run, where they lack the usual names. In lower case.
    chain_columns: tuple[str, ...] = ()
    draw_columns: tuple[str, ...] = ()
    # Whether the writer marks all its own columns, so that a plain `chain` may be the model's.
    marks_own_columns = False
    # Other writers through whose files its draws can come.
    saved_by: tuple[str, ...] = ()

    def is_bookkeeping(self, name: str) -> bool:
        return False

    def is_log_density(self, name: str) -> bool:
        """Return whether a column is a term of the log density, under the writer's own name."""
        return False

    def could_explain(self, names: Sequence[str], origin: str | None) -> bool:
        """Return whether this convention fits the source's origin and any of these columns."""
        places = (*self.chain_columns, *self.draw_columns)
        own = (self.is_bookkeeping(name) or name.lower() in places for name in names)
        is_weighted = self.weights is not None and self.weights.column in names
        return origin in (None, self.name, *self.saved_by) and (is_weighted or any(own))

    def is_certain(self, names: Sequence[str]) -> bool:
        """Return whether the names alone, whatever the values, show that the convention applies."""
        return True

    def sets_aside(self, name: str, *, is_scalar: bool = True) -> bool:
        is_weights = is_scalar and self.weights is not None and name == self.weights.column
        # Stan reserves this ending, and PyMC gives it to its transformed copies.
        return is_weights or name.partition("[")[0].endswith("__") or self.is_bookkeeping(name)

    def reason(self, name: str) -> str:
        """Return the reason that a report gives for setting this column aside."""
        is_own = self.marks_own_columns or not name.partition("[")[0].endswith("__")
        return f"{self.name}'s own" if is_own and self.name else "marked as internal"


class Plain(Convention):
    """What `--convention plain` asks for: every column that holds no position is a variable."""

    name = "plain"

    def sets_aside(self, name: str, *, is_scalar: bool = True) -> bool:
        return False
