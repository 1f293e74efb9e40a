"""BlackJAX, whose states hold the position beside its log density and gradient."""

from collections.abc import Sequence
from typing import Any

from wassdiag.readers.formats.numpy_objects import branches_of
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.variables import UNNAMED

_STEPS = "num_integration_steps"


class BlackJax(Sampler):
    name = "BlackJAX"
    signature = frozenset({"logdensity", "logdensity_grad"})

    def is_bookkeeping(self, name: str) -> bool:
        return name.partition(".")[0] in ("logdensity", "logdensity_grad", "momentum", _STEPS)

    def is_certain(self, names: Sequence[str]) -> bool:
        return True

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        # `scan` gives the states and their infos as a pair.
        is_pair = type(source) is tuple and len(source) == 2
        state, info = source if is_pair else (source, None)
        if not {"position", "logdensity"} <= set(getattr(type(state), "_fields", ())):
            return None
        if not hasattr(info, _STEPS):
            return request, state.position
        position = branches_of(state.position) or {UNNAMED: state.position}
        return request.written_by(self.name), {**position, _STEPS: getattr(info, _STEPS)}


SAMPLER = BlackJax()
