"""TensorFlow Probability, whose traced kernel results can be saved with the draws."""

from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.findings import Controls
from wassdiag.readers.arrays.axes import DRAWS_FIRST, ONE_CHAIN
from wassdiag.readers.formats.numpy_objects import branches_of, statistics_in
from wassdiag.readers.request import Axes, Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.statistics import Role, role_of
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
        # The draws always come first.
        return replace(
            request, group=None, axes=request.axes or _axes(states, source.trace)
        ), groups


def _axes(states: Any, trace: Any) -> Axes:
    """Return the leading axes. A statistic with one value for each draw shows a single chain."""
    marks = statistics_in("the trace", trace).items()
    shapes = [np.shape(one) for name, one in marks if role_of(name) is not Role.STEP_SIZE]
    parts = (branches_of(states) or {UNNAMED: states}).values()
    shapes += [np.shape(one) for one in parts if branches_of(one) is None]
    return ONE_CHAIN if min(map(len, shapes), default=2) < 2 else DRAWS_FIRST


SAMPLER = TensorFlowProbability()
