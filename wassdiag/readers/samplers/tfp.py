"""TensorFlow Probability, whose traced kernel results can be saved with the draws."""

from wassdiag.readers.samplers.sampler import Sampler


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


SAMPLER = TensorFlowProbability()
