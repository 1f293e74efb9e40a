"""How a run was sampled, so that a remedy can use its sampler's words and skip what was done."""

from wassdiag.evidence.hamiltonian import HamiltonianRecord
from wassdiag.findings import Controls, Setup
from wassdiag.measures.gradients import library_of
from wassdiag.readers import Recording
from wassdiag.readers.samplers import samplers
from wassdiag.readers.statistics import bare_name


def setup_of(record: HamiltonianRecord, recording: Recording) -> Setup:
    """Return what a run's source and its sampler's statistics say of its settings."""
    is_hamiltonian = record.divergences is not None
    lacks = {"energy": not record.has_energies, "tree depth": record.lacks_depth}
    return Setup(
        controls=controls_of(recording),
        is_hamiltonian=is_hamiltonian,
        target=recording.target_acceptance,
        acceptance=record.acceptance,
        is_dense=recording.has_dense_metric,
        thin=recording.thin,
        unsaved=tuple(name for name, is_lacking in lacks.items() if is_lacking and is_hamiltonian),
    )


def controls_of(recording: Recording) -> Controls:
    """Return the options of the library that drew a run, if its source shows which that was."""
    library, statistics = library_of(recording), {bare_name(one.name) for one in recording.aside}
    known = [one for one in samplers() if one.controls.library]
    for name in library and library.name, recording.convention.name:
        for sampler in known:
            if name in (sampler.name, sampler.controls.library):
                return sampler.controls
    by_default = (
        one.controls for one in known if statistics and statistics == one.saved_by_default
    )
    return next(by_default, Controls())
