"""The choice of a group, with its warm-up and statistics, in an ArviZ container."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.findings import Finding, with_code
from wassdiag.phrases import listing
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.arrays.sample_stats import SampleStats
from wassdiag.readers.convention import ARVIZ, SAMPLERS_OWN, Weights
from wassdiag.readers.recording import NO_DENSITY, Recording, as_rate
from wassdiag.readers.request import Request
from wassdiag.readers.statistics import MISFIT

ROOT = ""
OTHER_GROUP = "another group"
# The Laplace, ADVI and Pathfinder of pymc-extras add these groups.
_OF_FITS = frozenset({"fit", "optimizer_result", "pathfinder"})
_OF_RESAMPLING = ("pareto_k", "importance_sampling_method")


def from_groups(
    request: Request,
    format: str,
    groups: Sequence[str],
    arrays_of: Callable[[str], list[NamedArray]],
    attributes_of: Callable[[str], Mapping[str, Any]] = lambda _: {},
) -> Recording:
    """Read the group that was asked for, with its warm-up and the sampler's statistics.

    The default is the posterior, or the top level if there are no groups.
    """
    name = (request.group or "posterior").strip("/")
    request = request.written_by(ARVIZ)
    if not groups and name == "posterior":
        return _with_settings(from_arrays(request, format, arrays_of(ROOT)), attributes_of(ROOT))
    if name not in groups:
        choice = f"Choose one of {listing(groups, 12)} with" if groups else "It is flat, so omit"
        raise InputError(f"{request.source} has no group named {name}. {choice} --group.")
    warmup = arrays_of(f"warmup_{name}") if f"warmup_{name}" in groups else []
    stats = name.replace("posterior", "sample_stats") if name.endswith("posterior") else ""
    own = {one: SAMPLERS_OWN for one in (stats, f"warmup_{stats}") if stats and one in groups}

    def statistics(group: str) -> list[NamedArray]:
        try:
            return arrays_of(group) if group in own else []
        except InputError:
            # Statistics that cannot be read are no reason to refuse the draws.
            own[group] = MISFIT
            return []

    sample_stats = SampleStats(statistics(stats), statistics(f"warmup_{stats}"))
    recording = from_arrays(request, format, arrays_of(name), warmup, sample_stats)
    others = {one: OTHER_GROUP for one in groups if one not in (name, f"warmup_{name}")}
    recording = replace(recording, reasons={**recording.reasons, **others, **own})
    recording = _with_settings(recording, attributes_of(name))
    return as_any_fit(recording, groups, arrays_of) if name == "posterior" else recording


def as_any_fit(
    recording: Recording, groups: Sequence[str], arrays_of: Callable[[str], list[NamedArray]]
) -> Recording:
    """Mark a posterior as a fit by pymc-extras, if the groups beside it show that it is one."""
    saved = []
    # In version 0.10, the record of Pathfinder is among the statistics.
    for group in {"pathfinder", "sample_stats"}.intersection(groups):
        with suppress(InputError):
            saved += [one for one in arrays_of(group) if one.name in _OF_RESAMPLING]
    figures = {one.name: one.fetch(()) for one in saved if not one.shape}
    pareto_k, method = (figures.get(name) for name in _OF_RESAMPLING)
    if method is None and _OF_FITS.isdisjoint(groups):
        return recording
    is_resampled = method is not None and str(method).lower() != "none"
    return replace(
        recording,
        is_fit=True,
        library=recording.library or "pymc",
        why_no_density="resampled" if is_resampled else None,
        saved_pareto_k=None if pareto_k is None else float(pareto_k),
    )


def attributes_of_run(recording: Recording) -> dict[str, Any]:
    """Return the attributes from which a recording's settings are read back."""
    weights = recording.weights
    attributes = {
        "inference_library": recording.library or (recording.convention.name == "Stan" and "stan"),
        "thin": (recording.has_settings or recording.thin > 1) and recording.thin,
        "max_depth": recording.max_tree_depth,
        "delta": recording.target_acceptance,
        "metric": recording.has_dense_metric and "dense_e",
        # ArviZ has no names for these.
        "wassdiag_planned_draws": recording.planned_draws,
        "wassdiag_superchains": " ".join(map(str, recording.groups)),
        "wassdiag_fit": recording.is_fit and (recording.why_no_density or "yes"),
        "wassdiag_no_constants": recording.samples_every_variable and "yes",
        "wassdiag_walkers": with_code(recording.findings, "dependent-walkers") and "yes",
        "wassdiag_sorted": recording.is_sorted and "yes",
        f"wassdiag_{'log_' * bool(weights and weights.is_log)}weights": weights and weights.column,
    }
    return {name: value for name, value in attributes.items() if value}


def _with_own_attributes(recording: Recording, text: Callable[[str], str]) -> Recording:
    """Add what only `attributes_of_run` writes. Whatever no longer fits the draws is left out."""
    groups, fit = text("wassdiag_superchains").split(), text("wassdiag_fit")
    if len(groups) == recording.chains and all(map(str.isdecimal, groups)):
        recording = replace(recording, groups=tuple(map(int, groups)))
    for is_log in False, True:
        column = text(f"wassdiag_{'log_' * is_log}weights")
        if column and recording.column_of(column) is not None:
            recording = replace(recording, weights=Weights(column, is_log))
    if text("wassdiag_walkers"):
        recording = recording.with_findings(Finding.of("dependent-walkers", recording.source))
    planned = text("wassdiag_planned_draws")
    return replace(
        recording,
        is_fit=recording.is_fit or bool(fit),
        why_no_density=fit if fit in NO_DENSITY else None,
        samples_every_variable=bool(text("wassdiag_no_constants")),
        is_sorted=recording.is_sorted or bool(text("wassdiag_sorted")),
        planned_draws=int(planned) if planned.isdecimal() else recording.planned_draws,
    )


def _with_settings(recording: Recording, attributes: Mapping[str, Any]) -> Recording:
    """Add what ArviZ's attributes say. Stan's settings have a value for each chain."""

    def text(name: str) -> str:
        values = {str(value) for value in np.ravel(attributes.get(name, []))}
        return values.pop() if len(values) == 1 else ""

    def setting(name: str) -> int | None:
        match = re.fullmatch(r"([1-9][0-9]{0,8})(\.0)?", text(name))
        return int(match[1]) if match else None

    # ArviZ numbers the saved draws 0, 1, 2. Any other step in those numbers is a further thinning.
    recorded = setting("thin") or setting("num_thin")
    thin = recorded or 1

    def with_step(step: int) -> int:
        return thin if thin == step else thin * step

    # Draws that came from CmdStan's files have its settings, but no name of a library.
    is_stan = any(name.startswith("stan_version") for name in attributes)
    library = str(attributes.get("inference_library", "stan" if is_stan else "")).lower()
    # PyMC's samplers record their statistics and their time. Its variational fits have neither.
    is_variational = (
        library == "pymc"
        and "sampling_time" not in attributes
        and (recording.chains, len(recording.aside)) == (1, 0)
    )
    recording = _with_own_attributes(recording, text)
    return replace(
        recording,
        is_fit=recording.is_fit or is_variational,
        thin=with_step(recording.thin),
        warmup_thin=recording.warmup_thin and with_step(recording.warmup_thin),
        has_settings=recorded is not None,
        library=library or None,
        max_tree_depth=setting("max_depth") or setting("max_treedepth"),
        target_acceptance=as_rate(text("delta") or text("adapt_delta")),
        has_dense_metric=text("metric") == "dense_e",
    )
