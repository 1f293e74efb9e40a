"""The form of every number that has an error."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Estimate:
    """A value and an interval for its expectation. `se` is None where that is not symmetric."""

    value: float
    se: float | None
    ci: tuple[float, float]

    def to_dict(self) -> dict[str, Any]:
        return {"value": self.value, "se": self.se, "ci": list(self.ci)}
