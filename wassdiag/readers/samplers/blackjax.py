"""BlackJAX, whose states hold the position beside its log density and gradient."""

from collections.abc import Sequence
from typing import Any

from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler


class BlackJax(Sampler):
    name = "BlackJAX"
    signature = frozenset({"logdensity", "logdensity_grad"})

    def is_bookkeeping(self, name: str) -> bool:
        return name.partition(".")[0] in ("logdensity", "logdensity_grad", "momentum")

    def is_certain(self, names: Sequence[str]) -> bool:
        return True

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        is_state = {"position", "logdensity"} <= set(getattr(type(source), "_fields", ()))
        return (request, source.position) if is_state else None


SAMPLER = BlackJax()
