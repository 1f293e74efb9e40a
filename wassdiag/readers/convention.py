"""What a writer means by the names of its columns."""

from typing import NamedTuple

# Containers that show their origin by their layout.
ARVIZ, JAGS, POSTERIORDB = "ArviZ", "JAGS or BUGS", "posteriordb"
# R's posterior package keeps log weights among the variables, whoever drew them.
POSTERIOR_WEIGHTS = ".log_weight"


class Weights(NamedTuple):
    column: str
    is_log: bool = False


class Convention:
    """As it stands, the convention of a writer that saves only the model's variables."""

    name: str | None = None
    weights: Weights | None = None
    # Whether weights that are whole numbers count the times that a chain stayed at a point.
    counts_repeats = False
    # Columns for a row's place in the run, where they lack the usual names. In lower case.
    chain_columns: tuple[str, ...] = ()
    draw_columns: tuple[str, ...] = ()
    # Whether the writer marks all its own columns, so that a plain `chain` may be the model's.
    marks_own_columns = False

    def is_bookkeeping(self, name: str) -> bool:
        return False

    def sets_aside(self, name: str, *, is_scalar: bool = True) -> bool:
        is_weights = is_scalar and self.weights is not None and name == self.weights.column
        # Stan reserves this ending, and PyMC gives it to its transformed copies.
        return is_weights or name.endswith("__") or self.is_bookkeeping(name)

    def reason(self, name: str) -> str:
        """Why it sets a column aside."""
        is_own = self.marks_own_columns or not name.endswith("__")
        return f"{self.name}'s own" if is_own and self.name else "marked as internal"
