"""Turing, whose data frames can hold its internal statistics beside the variables."""

from collections.abc import Set

from wassdiag.findings import Controls
from wassdiag.readers.samplers.sampler import Sampler


class Turing(Sampler):
    name = "Turing"
    draw_columns = ("iteration", "iter")
    statistics = frozenset(
        {
            "n_steps",
            "is_accept",
            "is_adapt",
            "acceptance_rate",
            "tree_depth",
            "hamiltonian_energy",
            "hamiltonian_energy_error",
            "max_hamiltonian_energy_error",
            "numerical_error",
            "nom_step_size",
            "logjoint",
        }
    )
    doubtful_statistics = frozenset({"lp", "step_size", "log_density", "logprior", "loglikelihood"})
    controls = Controls(
        name,
        target="the target acceptance rate δ of NUTS",
        depth="max_depth",
        dense="metricT=DenseEuclideanMetric",
        start="initial_params",
    )

    def has_signed(self, names: Set[str]) -> bool:
        # MCMCChains numbers the draws in `iteration`, and FlexiChains in `iter`.
        is_numbered = not names.isdisjoint(self.draw_columns)
        return is_numbered and names >= {"chain", "logprior", "loglikelihood"}


SAMPLER = Turing()
