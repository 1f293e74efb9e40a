"""Turing, whose data frames hold its internal statistics beside the variables."""

from wassdiag.readers.samplers.sampler import Sampler


class Turing(Sampler):
    statistics = frozenset(
        {
            "n_steps",
            "is_accept",
            "is_adapt",
            "acceptance_rate",
            "log_density",
            "tree_depth",
            "hamiltonian_energy",
            "hamiltonian_energy_error",
            "max_hamiltonian_energy_error",
            "numerical_error",
            "nom_step_size",
            "logprior",
            "loglikelihood",
            "logjoint",
        }
    )
    doubtful_statistics = frozenset({"step_size"})

    def is_bookkeeping(self, name: str) -> bool:
        return name.lower() == "lp"


SAMPLER = Turing()
