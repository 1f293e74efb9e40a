"""How many gradients each draw took, given the steps that its sampler recorded."""

from typing import NamedTuple

from wassdiag.readers import Recording
from wassdiag.readers.statistics import Role, bare_name, columns_with, statistic


class Library(NamedTuple):
    """A library of Hamiltonian samplers, and how its count of steps relates to its gradients."""

    name: str
    # Statistics that no other library has, and the names by which ArviZ's attributes know it.
    marks: tuple[str, ...]
    aliases: tuple[str, ...]
    # Some libraries start each iteration by taking the gradient at the last draw again.
    starts_afresh: bool = False
    # With a choice of integrators a step may take several gradients, and that choice is not saved.
    has_other_integrators: bool = False


# The entries for PyMC, NumPyro and BlackJAX are checked by counting real calls, in
# `tests.calibration.gradient_counts`. The others follow the libraries' sources.
_NUTPIE = Library("nutpie", ("maxdepth_reached", "mean_tree_accept_sym"), ("nutpie",))
_LIBRARIES = (
    _NUTPIE,
    Library(
        "Stan", ("n_leapfrog",), ("stan", "cmdstan", "cmdstanpy", "pystan"), starts_afresh=True
    ),
    Library(
        "PyMC",
        ("perf_counter_diff", "process_time_diff", "tree_size"),
        ("pymc", "pymc3"),
        starts_afresh=True,
    ),
    Library(
        "Turing", ("hamiltonian_energy", "numerical_error", "nom_step_size"), (), starts_afresh=True
    ),
    Library("BlackJAX", ("num_integration_steps",), ("blackjax",), has_other_integrators=True),
    Library("NumPyro", ("num_steps",), ("numpyro",)),
    Library("TFP", ("leapfrogs_taken",), ()),
)


def library_of(run: Recording) -> Library | None:
    """Return the library that took a run's steps, or None if the source does not show it."""
    if run.convention.name == "nuts-rs":
        return _NUTPIE  # It writes its files under Stan's names.
    # Statistics are the better sign, since one library can run another's sampler.
    names = {bare_name(one.name) for one in run.aside}
    marked = (one for one in _LIBRARIES if not names.isdisjoint(one.marks))
    named = (one for one in _LIBRARIES if run.library in one.aliases)
    return next(marked, None) or next(named, None)


def step_count(run: Recording) -> str | None:
    """Return the name of the sampler's count of steps, or None if it has no usable one."""
    has_steps = statistic(run, Role.STEPS) is not None
    return run.columns[columns_with(run, Role.STEPS)[0]].array if has_steps else None


def gradients_beside_steps(run: Recording) -> int:
    """Return the gradients of one iteration that its count of steps leaves out."""
    library = library_of(run)
    return len(columns_with(run, Role.STEPS)) if library and library.starts_afresh else 0
