"""What a run's verdict does not rest on."""

from collections.abc import Sequence

import numpy as np

from wassdiag.evidence.run_evidence import RunEvidence
from wassdiag.findings import Finding
from wassdiag.measures.run import Run
from wassdiag.phrases import chains_named, listing
from wassdiag.readers.log_density import log_density_columns
from wassdiag.readers.statistics import Role, role_of
from wassdiag.results.check import NotChecked

_NOT_SAVED = "not saved"


def left_out(run: Run, findings: Sequence[Finding]) -> list[NotChecked]:
    """Return the files, chains and variables that were given, and were not judged."""
    recording, parts = run.recording, []
    for one in findings:
        if one.code == "files-skipped":
            files = one.facts["files"].items()
            parts += [NotChecked(name, what or "not taken for draws") for name, what in files]
        elif one.code == "non-finite":
            parts.append(NotChecked(listing(one.variables, 3), "not finite"))
        elif one.code == "short-chains":
            parts.append(NotChecked(chains_named(one.chains), "too few draws"))
        elif one.code == "text-columns":
            parts.append(NotChecked(listing(one.facts["names"], 3), "text"))
    if recording.excluded:
        parts.append(NotChecked(chains_named(recording.excluded), "left out by --exclude-chain"))
    return parts


def not_measured(evidence: RunEvidence) -> list[NotChecked]:
    """Return the requirements that could not be applied to a run's chains."""
    run, record, parts = evidence.run, evidence.record, []
    if run.chains == 1:
        parts.append(NotChecked("the agreement of chains", "there is only one"))
    if evidence.kept.by_chain.shape[1] == 1:
        parts.append(NotChecked("whether the chains still move", "each has one draw"))
    columns = log_density_columns(run.recording)
    is_a_variable = {*columns} & {*run.columns.tolist()} or Role.LOG_P in map(role_of, run.names)
    if evidence.log_densities is None and not is_a_variable:
        reason = "constant or not finite" if columns else _NOT_SAVED
        is_excluded = columns and run.excluded.issuperset(columns)
        parts.append(
            NotChecked("the log density", "left out by --exclude" if is_excluded else reason)
        )
    if record.divergences is None:
        # Without this sign of a Hamiltonian sampler, energy and tree depth may well not apply.
        return [*parts, NotChecked("divergences", _NOT_SAVED)]
    if np.isnan(record.bfmi_by_chain).all():
        parts.append(
            NotChecked("E-BFMI", "too few energies" if record.has_energies else _NOT_SAVED)
        )
    return [*parts, NotChecked("tree depth", _NOT_SAVED)] if record.lacks_depth else parts
