"""Turing, whose data frames hold its internal statistics beside the variables."""

from wassdiag.readers.samplers.sampler import Sampler


class Turing(Sampler):
    name = "Turing"
    draw_columns = ("iteration",)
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
    signature = frozenset({"iteration", "chain", "logprior", "loglikelihood"})


SAMPLER = Turing()
