"""The columns in which a sampler saved its log density, or a term of it such as the log prior."""

import re

import numpy as np

from wassdiag.arrays import LARGEST_VALUE
from wassdiag.readers.guesses.densities import is_named_as_density, sign_by_name
from wassdiag.readers.guesses.dependence import key_of
from wassdiag.readers.recording import Recording
from wassdiag.readers.statistics import Role, bare_name, columns_with, role_of

# These are the names of a term, as against the whole.
_OF_A_TERM = re.compile(r"prior|lik|lkl|chi|deviance|^(ln|log)(l|pr|lh)$")


def log_density_columns(recording: Recording) -> list[int]:
    """Return the columns that surely hold a log density, with that of the posterior first.

    They are among those that were set aside, and either their names or the sampler's convention
    say what they are.
    """
    convention, own = recording.convention, columns_with(recording, Role.LOG_P)
    unsure = {name for name, guess in recording.guesses.items() if not guess.is_sure}
    named = {
        column: key
        for column, one in enumerate(recording.aside, len(recording.variables))
        if not one.index and one.name not in unsure and not role_of(one.name)
        if is_named_as_density(key := key_of(bare_name(one.name)))
        or convention.is_log_density(one.name)
    }
    return own + sorted(named, key=lambda column: bool(_OF_A_TERM.search(named[column])))


def in_log_density(recording: Recording, column: int) -> float:
    """Return the factor that turns a column into a log density, such as -1/2 for a deviance.

    PyMC and ArviZ can save NumPyro's potential energy as `lp` without changing its sign. A log
    density falls as the Hamiltonian energy rises, so the energy shows that.
    """
    factor = sign_by_name(key_of(bare_name(recording.columns[column].name)))
    energies = columns_with(recording, Role.ENERGY)
    if energies and recording.library == "numpyro":
        chain = int(np.argmax(recording.lengths))
        own, energy = (recording.values_of(k, chain) for k in (column, energies[0]))
        is_finite = np.abs(own) + np.abs(energy) < LARGEST_VALUE
        if np.diff(own[is_finite]) @ np.diff(energy[is_finite]) * factor > 0:
            return -factor
    return factor


def is_a_term(recording: Recording, column: int) -> bool:
    """Return whether a column is only a term of the log density, such as the log-likelihood."""
    return bool(_OF_A_TERM.search(key_of(bare_name(recording.columns[column].name))))
