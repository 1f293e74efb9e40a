"""The form of every number that has an error."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Estimate:
    """A value with its interval. `se` is None where the error is on another scale.

    An interval that is open above ends in infinity, which is null in JSON.
    """

    value: float
    se: float | None
    ci: tuple[float, float]

    def over(self, unit: float) -> "Estimate":
        """Return this estimate as a share of `unit`, which must be positive."""
        low, high = self.ci
        return Estimate(self.value / unit, self.se and self.se / unit, (low / unit, high / unit))

    def to_dict(self) -> dict[str, Any]:
        ci = [None if limit == math.inf else limit for limit in self.ci]
        return {"value": self.value, "se": self.se, "ci": ci}
