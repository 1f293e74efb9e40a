"""The result of `inspect`."""

from dataclasses import asdict, dataclass
from typing import Any

from wassdiag.results.base import Result, SetAside


@dataclass(frozen=True)
class Summary:
    """One variable after warm-up. A statistic that is undefined is None."""

    variable: str
    mean: float | None
    sd: float | None
    ess: float | None
    r_hat: float | None
    ess_tail: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Inspection(Result):
    command = "inspect"
    source: str
    format: str
    chains: int
    superchains: int | None = None
    draws: int
    longest_chain: int
    warmup_draws: int
    # The sampler whose conventions were applied, and its column of weights.
    convention: str | None
    weights: str | None
    weights_are: str | None
    renumbered: bool
    divergences: int | None
    ignored: tuple[str, ...]
    summary: tuple[Summary, ...]
    set_aside: tuple[SetAside, ...] = ()

    def _fields(self) -> dict[str, Any]:
        plain = (
            "source",
            "format",
            "chains",
            "superchains",
            "draws",
            "longest_chain",
            "warmup_draws",
        )
        reading = ("convention", "weights", "weights_are", "renumbered", "divergences")
        return {
            **{name: getattr(self, name) for name in (*plain, *reading)},
            "variables": [one.variable for one in self.summary],
            "ignored": list(self.ignored),
            "set_aside": [asdict(one) for one in self.set_aside],
            "summary": [asdict(one) for one in self.summary],
        }
