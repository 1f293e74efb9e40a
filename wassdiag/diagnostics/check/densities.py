"""The log densities that were saved with a fit's draws, or the reason why it cannot be judged."""

import numpy as np

from wassdiag.arrays import LARGEST_VALUE, Floats, Indices, as_double
from wassdiag.estimators.fit.errors import Densities
from wassdiag.estimators.fit.reweighting import LOWEST_ESS
from wassdiag.evidence.setup import controls_of
from wassdiag.findings import Finding, Setup
from wassdiag.measures.precision import find_precision
from wassdiag.measures.summary import RunSummary
from wassdiag.measures.weights import read_weights
from wassdiag.parameters import is_derived
from wassdiag.readers.convention import Weights
from wassdiag.readers.statistics import Role, role_of, statistic

# This only bounds the time of the search for coordinates.
_MOST_COLUMNS = 1000
# Rounding acts as noise only if its step is within this share of the sd of what is rounded. Beyond
# that it follows the draws, and would be taken for an error of the fit.
_COARSE = 1 / 2
_USUAL_PATHS = 4


def densities_of(fit: RunSummary, given: Weights | None) -> Densities | Finding:
    """Return the densities at the draws in memory, or else why the draws cannot be judged."""
    recording, source, kept = fit.run.recording, fit.run.source, fit.sampled.kept

    def saved(role: Role) -> Floats | None:
        """Return a density, unless it is a placeholder: all zero, or not calculated."""
        if not (chains := statistic(recording, role)):
            return None
        values = np.concatenate([own[rows] for own, rows in zip(chains, kept, strict=False)])
        is_known = not np.isnan(values).all() and values.any() and not (values == np.inf).any()
        return values if is_known else None

    def unjudged(case: str, **facts: object) -> Finding:
        return Finding(
            "not-mcmc", source, case, facts=facts, setup=Setup(controls=controls_of(recording))
        )

    log_p, log_q = saved(Role.LOG_P), saved(Role.LOG_Q)
    log_q = log_q if log_q is not None and np.nanmin(log_q) < np.nanmax(log_q) else None
    why = "resampled" if recording.copies else recording.why_no_density
    if not fit.variances[~fit.run.is_derived].any():
        return unjudged("one point")
    if why == "resampled":
        return unjudged(why, pareto_k=recording.saved_pareto_k)
    if given:
        log_ratios, step = read_weights(recording, kept, given), 0.0
    elif why:
        return unjudged(why)
    elif log_p is None or log_q is None:
        return unjudged("no densities")
    else:
        # A draw that the model rejects has a log p of minus infinity, or else NaN.
        is_inside = np.isfinite(log_p) & np.isfinite(log_q)
        log_ratios = np.where(is_inside, log_p, -np.inf) - np.where(is_inside, log_q, 0)
        step = _rounding_step(log_p[is_inside]) if is_inside.any() else 0.0
        if step and step > _COARSE * log_p[is_inside].std():
            return unjudged("rounded", step=step)
    count, draws = int((log_ratios > -LARGEST_VALUE).sum()), len(log_ratios)
    if count < LOWEST_ESS:
        spilt = mostly_outside(source, 1 - count / draws)
        return spilt or Finding.of("low-ess", source, "small fit", usable=count, draws=draws)
    log_q = None if log_q is None else np.where(np.isfinite(log_q), log_q, 0)
    columns = _possible_coordinates(fit, given)
    return Densities(log_ratios, log_q, columns, step / 12**0.5, _paths(fit))


def mostly_outside(source: str, share: float) -> Finding | None:
    """Fail a fit if the model rejects half of its draws, whatever its margins look like."""
    return Finding.of("poor-fit", source, "outside", share=share) if share >= 1 / 2 else None


def _rounding_step(log_p: Floats) -> float:
    """Return the step to which log p was rounded, as text or in single precision."""
    size = float(np.median(np.abs(log_p))) or 1.0
    # Large values are whole numbers, whose precision shows only once they are scaled down.
    unit = 10 ** np.ceil(np.log10(size) + 1e-12)
    precision = find_precision(log_p[:, None] / unit)
    in_text = unit * max(precision.decimals, precision.digits / 10)
    is_single = np.array_equal(log_p.astype(np.float32), log_p)
    return float(max(in_text, is_single * np.spacing(np.float32(size))))


def _paths(fit: RunSummary) -> Indices:
    """Return the path of Pathfinder, or else the chain, from which each draw came."""
    recording, kept = fit.run.recording, fit.sampled.kept
    parts, column = [], recording.column_of("path__")
    for chain, rows in enumerate(kept):
        paths: Floats | Indices = np.zeros(len(rows))
        if column is not None:
            paths = recording.values_of(column, chain)[rows]
        elif recording.is_sorted and recording.rows:
            # Before it numbered its paths, Stan wrote them one after another.
            paths = recording.rows[chain].argsort().argsort()[rows]
            paths = paths * _USUAL_PATHS // recording.lengths[chain]
        parts.append(np.column_stack([np.full(len(rows), chain), paths]))
    return np.unique(np.vstack(parts), axis=0, return_inverse=True)[1].ravel()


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
