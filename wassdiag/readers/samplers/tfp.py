"""TensorFlow Probability, whose traced kernel results can be saved with the draws."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.findings import Controls
from wassdiag.readers.arrays.axes import DRAWS_FIRST, ONE_CHAIN
from wassdiag.readers.formats.numpy_objects import branches_of, statistics_in
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.statistics import bare_name
from wassdiag.readers.variables import UNNAMED

_OF_EACH_DRAW = (
    "is_accepted",
    "has_divergence",
    "diverging",
    "log_accept_ratio",
    "target_log_prob",
)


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
        parts, trace = branches_of(states) or {UNNAMED: states}, source.trace
        statistics, rank = statistics_in(request.source, trace), _leading_rank(parts, trace)
        if rank > 2:
            parts, statistics = (_as_one_batch(one, rank) for one in (parts, statistics))
        axes = request.axes or (ONE_CHAIN if rank < 2 else DRAWS_FIRST)
        groups = {"posterior": parts, "sample_stats": statistics}
        return replace(request, group=None, axes=axes), groups


def _leading_rank(parts: Mapping[str, Any], trace: Any) -> int:
    """Return the number of axes of draws and chains. The draws always come first.

    A flag or a density has one value for each draw of each chain, and so shows that number. Without
    one, a second axis is taken to be of chains.
    """
    ranks = [np.ndim(one) for name, one in _leaves_of(trace) if bare_name(name) in _OF_EACH_DRAW]
    if getattr(trace, "dtype", None) in (bool, np.bool_):
        ranks.append(np.ndim(trace))
    of_parts = [np.ndim(one) for one in parts.values() if branches_of(one) is None]
    return min([min(ranks, default=2), *of_parts])


def _leaves_of(trace: Any) -> Iterator[tuple[str, Any]]:
    for name, branch in (branches_of(trace) or {}).items():
        yield from _leaves_of(branch) if branches_of(branch) else [(str(name), branch)]


def _as_one_batch(arrays: Mapping[str, Any], rank: int) -> dict[str, Any]:
    """Join several axes of chains into one."""
    return {
        name: np.reshape(one, (len(one), -1, *np.shape(one)[rank:]))
        if np.ndim(one) >= rank
        else one
        for name, one in arrays.items()
    }


SAMPLER = TensorFlowProbability()
