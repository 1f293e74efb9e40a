"""What a sampler records beside its draws, such as divergences, whatever it calls them.

Each statistic has a role, which its name gives once any prefix and index are taken off. So
`divergent__`, `hmc_state.diverging`, `sampler_0__diverging` and `is_divergent[2]` are all flags of
divergence. The readers only have to set such columns aside, and everything else asks by role.
"""

import re
from collections.abc import Sequence
from enum import Enum

import numpy as np

from wassdiag.arrays import Floats, Indices
from wassdiag.findings import Finding
from wassdiag.readers.recording import Guess, Recording
from wassdiag.readers.regrouping import regrouped


class Role(Enum):
    """What a statistic says about each draw."""

    DIVERGENCE = "a flag of divergence"
    AT_DEPTH_LIMIT = "a flag for the limit of tree depth"
    TREE_DEPTH = "a tree depth"
    STEPS = "a count of leapfrog steps"
    STEP_SIZE = "a step size"
    ACCEPTANCE = "an acceptance rate"
    ENERGY = "the Hamiltonian energy"
    LOG_P = "the log density of the posterior"
    LOG_Q = "the log density of a fit"


# Each role's names, in order of preference, as the samplers' sources spell them.
_NAMES = {
    Role.DIVERGENCE: (
        "divergent",  # Stan
        "n_divergent",  # Stan before 2.10
        "diverging",  # ArviZ, PyMC, nutpie and NumPyro
        "is_divergent",  # BlackJAX
        "has_divergence",  # TensorFlow Probability
        "numerical_error",  # Turing
    ),
    Role.AT_DEPTH_LIMIT: (
        "reached_max_treedepth",  # PyMC
        "reached_max_tree_depth",  # ArviZ 1.x, for NumPyro
        "maxdepth_reached",  # nutpie
        "reach_max_depth",  # TensorFlow Probability
    ),
    Role.TREE_DEPTH: (
        "treedepth",  # Stan
        "tree_depth",  # ArviZ and Turing
        "depth",  # nutpie, and PyMC before ArviZ renames it
        "num_trajectory_expansions",  # BlackJAX
    ),
    Role.STEPS: (
        "n_leapfrog",  # Stan
        "n_steps",  # ArviZ, nutpie and Turing
        "tree_size",  # PyMC before ArviZ renames it
        "num_steps",  # NumPyro
        "num_integration_steps",  # BlackJAX
        "leapfrogs_taken",  # TensorFlow Probability
    ),
    Role.STEP_SIZE: ("stepsize", "step_size"),
    Role.ACCEPTANCE: ("accept_stat", "acceptance_rate", "accept_prob", "mean_tree_accept"),
    Role.ENERGY: ("energy", "hamiltonian_energy"),
    # ADVI fills `lp__` with zeros, so `log_p__` comes first.
    Role.LOG_P: ("log_p", "lp", "logp", "model_logp", "logdensity", "target_log_prob", "logjoint"),
    # These are from Stan's ADVI, Laplace and Pathfinder, and the Pathfinder of pymc-extras.
    Role.LOG_Q: ("log_g", "log_q", "lp_approx", "logq"),
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names}
_FLAGS = (Role.DIVERGENCE, Role.AT_DEPTH_LIMIT)
_COUNTS = (Role.TREE_DEPTH, Role.STEPS)
# A model could have a whole number under one of these names.
_ORDINARY_COUNTS = ("n_steps", "num_steps", "tree_size", "tree_depth", "depth")
# A prefix ends in a dot, a slash or PyMC's two underscores, and Stan's names end in two.
_PARTS = re.compile(r"(?s)(?P<prefix>.*[./]|sampler_\d+__)?(?P<bare>.*?)(?:__)?(?:\[.*\])?")

# The reason for which a reader leaves out a statistic whose shape is not that of the draws.
MISFIT = "a statistic that does not fit the draws"


def bare_name(name: str) -> str:
    """Return a statistic's name in lower case, without its prefix, its ending or its index."""
    return _prefix_and_name(name)[1]


def _prefix_and_name(name: str) -> tuple[str, str]:
    match = _PARTS.fullmatch(name.lower())
    assert match
    return match["prefix"] or "", match["bare"]


def role_of(name: str) -> Role | None:
    """Return the role that a column has by its name, provided that it is the sampler's own."""
    return _ROLES.get(bare_name(name))


def is_unmistakable(name: str) -> bool:
    """Return whether this is the name of a flag or a count that only a sampler would have."""
    return role_of(name) in _FLAGS + _COUNTS and bare_name(name) not in _ORDINARY_COUNTS


def columns_with(recording: Recording, role: Role) -> list[int]:
    """Return the columns that have a role. There are several if each draw took several kernels.

    Each kernel has its own prefix or its own index. Where one kernel has a role under two names,
    only the preferred one counts.
    """
    found = [
        (column, *_prefix_and_name(one.name))
        for column, one in enumerate(recording.aside, len(recording.variables))
        if role_of(one.name) is role
    ]
    preferred = {
        prefix: name
        for _, prefix, name in sorted(found, key=lambda one: -_NAMES[role].index(one[2]))
    }
    return [column for column, prefix, name in found if preferred[prefix] == name]


def statistic(recording: Recording, role: Role) -> list[Floats] | None:
    """Return each chain's values of a statistic, warm-up included, or None if there are none.

    A draw that took several kernels has the sum of their steps, and the highest of their flags and
    depths. Any other statistic is that of the first kernel. A value that was not saved is NaN.
    """
    columns = columns_with(recording, role)
    if not columns:
        return None
    chains = _read(recording, columns if role in _FLAGS + _COUNTS else columns[:1])
    if not _suit(role, np.concatenate(chains)):
        return None
    if role is Role.STEPS:
        return [
            np.where(np.isnan(one).all(axis=1), np.nan, np.nansum(one, axis=1)) for one in chains
        ]
    return [np.fmax.reduce(one, axis=1) for one in chains]


def _read(recording: Recording, columns: Sequence[int]) -> list[Floats]:
    """Return some columns of each chain, shaped (iteration, column)."""
    store, wanted, lengths = recording.store, np.array(columns), recording.lengths
    if len({*lengths}) == 1:
        return list(store.read(range(len(lengths)), np.arange(lengths[0]), wanted))
    return [
        store.read(range(k, k + 1), np.arange(length), wanted)[0]
        if length
        else np.empty((0, len(wanted)))
        for k, length in enumerate(lengths)
    ]


def _suit(role: Role, values: Floats) -> bool:
    """Return whether some values were saved, and all of those could be a statistic of this role."""
    saved = values[~np.isnan(values)]
    if role in _FLAGS:
        return bool(len(saved) and np.isin(saved, (0, 1)).all())
    if role in _COUNTS:
        return bool(len(saved) and ((saved >= 0) & (saved == np.floor(saved))).all())
    return bool(len(saved))


def divergent_draws(recording: Recording) -> list[Indices] | None:
    """Return each chain's divergent draws, counted from the end of warm-up.

    Return None if the source does not record divergences.
    """
    flags = statistic(recording, Role.DIVERGENCE)
    if flags is None:
        return None
    return [np.flatnonzero(chain[recording.warmup_draws :] == 1) for chain in flags]


def count_divergences(recording: Recording) -> int | None:
    """Return the number of divergent draws after warm-up, or None if they were not recorded."""
    found = divergent_draws(recording)
    return None if found is None else sum(map(len, found))


def without_statistics(recording: Recording) -> Recording:
    """Set aside the flags and counts that were saved among the variables.

    Their values must bear their names out. A source that says who wrote it is believed, except that
    its flags of divergence are found if it has no others.
    """
    roles: tuple[Role, ...] = _FLAGS + _COUNTS
    if recording.origin_is_known:
        roles = () if columns_with(recording, Role.DIVERGENCE) else (Role.DIVERGENCE,)
    if recording.convention.marks_own_columns or not roles:
        return recording
    found = {
        one.name: role
        for column, one in enumerate(recording.variables)
        # Depth alone is far more often a length in the model.
        if (role := role_of(one.array)) and role in roles and bare_name(one.array) != "depth"
        if _suit(role, np.concatenate(_read(recording, [column])))
    }
    if not 0 < len(found) < len(recording.variables):
        return recording
    is_sure = any(map(is_unmistakable, found)) or bool(columns_with(recording, Role.DIVERGENCE))
    return regrouped(recording, {name: Guess(role.value, is_sure) for name, role in found.items()})


def check_statistics(recording: Recording) -> list[Finding]:
    """Warn of statistics that the source holds, but that cannot be used."""
    usable = {name for one in recording.aside for name in (one.name, one.array)}
    # Each has the kind of statistic that its values are not, unless its shape is at fault.
    faults: dict[str, str | None] = {
        name: None
        for name in (*recording.ignored, *recording.reasons)
        if name not in usable and (is_unmistakable(name) or recording.reasons.get(name) == MISFIT)
    }
    for role in _FLAGS + _COUNTS:
        if (columns := columns_with(recording, role)) and statistic(recording, role) is None:
            faults[recording.columns[columns[0]].array] = role.value
    if not faults:
        return []
    names, expected = tuple(faults), next(iter(faults.values()))
    return [Finding.of("statistics-ignored", recording.source, names=names, expected=expected)]
