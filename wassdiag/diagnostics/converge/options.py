"""The options of `converge`."""

import re
from dataclasses import dataclass

from wassdiag.diagnostics.options import check_choice, check_max_samples, check_probability
from wassdiag.errors import InputError
from wassdiag.measures.amounts import Amount
from wassdiag.measures.windows import Windows


@dataclass(frozen=True, kw_only=True)
class TraceOptions:
    """The options that shape a trace. None stands for `auto`, or for one that was not given."""

    method: str
    stationary: str | tuple[int, int] | None
    every: int | None
    max_samples: int
    ci_prob: float
    tolerance: Amount | None
    judge: str

    def __post_init__(self) -> None:
        check_probability(self.ci_prob)
        check_max_samples(self.max_samples)
        check_choice("--method", self.method, ("auto", "time-averaged", "split"))
        check_choice("--judge", self.judge, ("bounds", "estimate"))
        if self.method == "split" and self.stationary is not None:
            raise InputError("The split method needs no baseline stretch. Leave --stationary out.")


def parse_stretch(value: str | tuple[int, int], windows: Windows) -> tuple[int, int]:
    """Return the first and the last iteration that --stationary names."""
    text = value if isinstance(value, str) else ":".join(map(str, value))
    match = re.fullmatch(r"\s*([0-9]{1,12})\s*:\s*([0-9]{1,12})\s*", text)
    if (
        not match
        or int(match[1]) < windows.first
        or not int(match[1]) + windows.width - 1 <= int(match[2]) < windows.length
    ):
        window = f", that holds a window of {windows.width}" if windows.width > 1 else ""
        raise InputError(
            f"--stationary takes a range FIRST:LAST within {windows.first}:{windows.length - 1}, "
            f"the iterations of {windows.run.source}{window}, not {text!r}."
        )
    return int(match[1]), int(match[2])
