"""BlackJAX, whose states hold the position beside its log density and gradient."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wassdiag.findings import Controls
from wassdiag.readers.formats.numpy_objects import branches_of
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.statistics import role_of
from wassdiag.readers.variables import UNNAMED

# Each of these has a part for each parameter.
_TREES = frozenset(
    {"logdensity_grad", "momentum", "trajectory_leftmost_state", "trajectory_rightmost_state"}
)


class BlackJax(Sampler):
    name = "BlackJAX"
    signature = frozenset({"logdensity", "logdensity_grad"})
    statistics = frozenset(
        {"is_divergent", "is_turning", "num_integration_steps", "num_trajectory_expansions"}
    )
    doubtful_statistics = frozenset({"logdensity", "energy", "acceptance_rate", "is_accepted"})
    controls = Controls(
        name,
        target="target_acceptance_rate",
        depth="max_num_doublings",
        dense="is_mass_matrix_diagonal=False",
        statistics="the info's energy and num_integration_steps, and the state's logdensity",
    )

    def is_bookkeeping(self, name: str) -> bool:
        return not _TREES.isdisjoint(name.split(".")) or super().is_bookkeeping(name)

    def is_certain(self, names: Sequence[str]) -> bool:
        return True

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        # `scan` gives the states and their infos as a pair.
        is_pair = type(source) is tuple and len(source) == 2
        state, info = source if is_pair else (source, None)
        if not {"position", "logdensity"} <= set(getattr(type(state), "_fields", ())):
            return None
        saved = {name: one for name, one in (branches_of(info) or {}).items() if role_of(name)}
        if not saved:
            return request, state.position
        position = branches_of(state.position) or {UNNAMED: state.position}
        return replace(request, group=None), {"posterior": position, "sample_stats": saved}


SAMPLER = BlackJax()
