"""TensorFlow Probability, whose traced kernel results can be saved with the draws."""

from dataclasses import replace
from typing import Any

from wassdiag.findings import Controls
from wassdiag.readers.formats.numpy_objects import branches_of, statistics_in
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.variables import UNNAMED


class TensorFlowProbability(Sampler):
    name = "TFP"
    aliases = ("TensorFlow Probability",)
    statistics = frozenset(
        {
            "has_divergence",
            "leapfrogs_taken",
            "reach_max_depth",
            "log_accept_ratio",
            "is_accepted",
            "target_log_prob",
            "grads_target_log_prob",
            # The windowed samplers have these as well.
            "accept_ratio",
            "variance_scaling",
            "diverging",
            "n_steps",
        }
    )
    doubtful_statistics = frozenset({"energy", "step_size"})
    controls = Controls(
        name,
        target="target_accept_prob",
        depth="max_tree_depth",
        start="current_state",
        statistics="energy, leapfrogs_taken and target_log_prob from trace_fn",
    )

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        if not {"all_states", "trace"} <= set(getattr(type(source), "_fields", ())):
            return None
        states = source.all_states
        if type(states) in (list, tuple):
            states = {f"part{number}": part for number, part in enumerate(states, 1)}
        groups = {
            "posterior": branches_of(states) or {UNNAMED: states},
            "sample_stats": statistics_in(request.source, source.trace),
        }
        return replace(request, group=None), groups


SAMPLER = TensorFlowProbability()
