"""The results of `demo`, beside their true values."""

from dataclasses import dataclass
from typing import Any

from wassdiag.results.base import Result
from wassdiag.results.bias import BiasResult
from wassdiag.results.converge import ConvergeResult


@dataclass(frozen=True, kw_only=True, repr=False)
class Demo(Result):
    command = "demo"
    bias: BiasResult
    true_bias: float
    converge: ConvergeResult
    true_trace: tuple[float, ...]
    true_mixing_time: int

    def _fields(self) -> dict[str, Any]:
        truth = {
            "bias": self.true_bias,
            "trace": list(self.true_trace),
            "mixing_time": self.true_mixing_time,
        }
        return {"truth": truth, "bias": self.bias.to_dict(), "converge": self.converge.to_dict()}
