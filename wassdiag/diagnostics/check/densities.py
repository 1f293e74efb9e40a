"""The log densities that were saved with a fit's draws, or the reason why it cannot be judged."""

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats, as_double
from wassdiag.estimators.fit.errors import Densities
from wassdiag.estimators.fit.reweighting import LOWEST_ESS
from wassdiag.findings import Finding
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.weights import read_weights
from wassdiag.parameters import is_derived
from wassdiag.readers.convention import Weights
from wassdiag.readers.statistics import Role, role_of, statistic

# This only bounds the time of the search for coordinates.
_MOST_COLUMNS = 1000


def densities_of(fit: RunSummary, given: Weights | None) -> Densities | Finding:
    """Return the densities at the draws in memory, or else why the draws cannot be judged."""
    recording, source, kept = fit.run.recording, fit.run.source, fit.sampled.kept

    def saved(role: Role) -> Floats | None:
        """Return a density, unless it is a placeholder: constant, or not calculated."""
        if not (chains := statistic(recording, role)):
            return None
        values = np.concatenate([own[rows] for own, rows in zip(chains, kept, strict=False)])
        # Stan gives a log p of minus infinity to a draw that the model rejects.
        is_valid = values < np.inf if role is Role.LOG_P else np.isfinite(values)
        return values if is_valid.all() and values.min() < values.max() else None

    log_p, log_q = saved(Role.LOG_P), saved(Role.LOG_Q)
    if not fit.variances[~fit.run.is_derived].any():
        return Finding.of("not-mcmc", source, "one point")
    if recording.copies:
        return Finding.of("not-mcmc", source, "resampled")
    if given:
        log_ratios = read_weights(recording, kept, given)
    elif recording.lacks_jacobian:
        return Finding.of("not-mcmc", source, "no Jacobian")
    elif log_p is None or log_q is None:
        return Finding.of("not-mcmc", source, "no densities")
    else:
        log_ratios = log_p - log_q
    if (count := int((log_ratios > -LARGEST_VALUE).sum())) < LOWEST_ESS:
        return Finding.of("low-ess", source, "small fit", usable=count, draws=len(log_ratios))
    return Densities(log_ratios, log_q, _possible_coordinates(fit, given))


def _possible_coordinates(fit: RunSummary, given: Weights | None) -> Floats:
    """Read any unconstrained copies, such as PyMC's `sigma_log__`, and then all the parameters.

    The regression needs them all, whichever are chosen to be judged.
    """
    recording, count = fit.run.recording, len(fit.run.recording.variables)
    copies = [
        k
        for k, one in enumerate(recording.aside, count)
        if one.array.endswith("__") and not role_of(one.name)
    ]
    parameters = [k for k, name in enumerate(recording.names) if not is_derived(name)]
    weights = given and recording.column_of(given.column)
    wanted = [column for column in (*copies, *parameters) if column != weights][:_MOST_COLUMNS]
    if not wanted:
        return as_double(fit.draws[:, :_MOST_COLUMNS])
    chains = [(range(k, k + 1), rows) for k, rows in enumerate(fit.sampled.kept) if len(rows)]
    return np.vstack([recording.store.read(*chain, np.array(wanted))[0] for chain in chains])
