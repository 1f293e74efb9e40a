"""emcee's sampler and its HDF5 backend, which hold one array shaped (step, walker, variable)."""

from dataclasses import replace
from typing import Any

from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.phrases import listing
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.named import NamedArray
from wassdiag.readers.arrays.sample_stats import SampleStats
from wassdiag.readers.formats.netcdf_file import NetcdfFile
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler, is_from
from wassdiag.readers.variables import UNNAMED

_DEFAULT_GROUP, _LOG_DENSITY = "mcmc", "log_prob"
_AXES = ("draw", "chain", "element")


class Emcee(Sampler):
    name = "emcee"

    def read_hdf5(self, request: Request, file: NetcdfFile, root: Any) -> Recording | None:
        runs = [
            name
            for name, node in root.groups.items()
            if "nwalkers" in node.ncattrs() and "chain" in node.variables
        ]
        group = (request.group or "posterior").strip("/")
        if not runs or (group not in runs and group in root.groups):
            return None
        if group == "posterior" and group not in runs:
            group = runs[0] if len(runs) == 1 else _DEFAULT_GROUP
        if group not in runs:
            raise InputError(
                f"{request.source} has no group named {group}. "
                f"Choose one of {listing(runs, 12)} with --group."
            )
        return _read_backend(request.written_by(self.name), file, group, root.groups[group])

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        if not is_from("emcee", source) or not hasattr(source, "get_chain"):
            return None
        try:
            steps = source.get_chain()
        except AttributeError as error:
            raise InputError(f"{request.source} has no draws yet. Call run_mcmc.") from error
        request = request.written_by(self.name)
        arrays = [_in_memory(UNNAMED, steps)]
        saved = [source.get_log_prob()] if hasattr(source, "get_log_prob") else []
        densities = SampleStats([_in_memory(_LOG_DENSITY, one) for one in saved])
        recording = from_arrays(request, "emcee sampler", arrays, statistics=densities)
        return request, with_caution(recording)


def _in_memory(name: str, values: Any) -> NamedArray:
    return NamedArray(
        name,
        _AXES[: values.ndim],
        values.shape,
        values.dtype.kind,
        values.__getitem__,
        in_memory=values,
    )


def _read_backend(request: Request, file: NetcdfFile, group: str, node: Any) -> Recording:
    whole = file.array(f"{group}/chain", node.variables["chain"], UNNAMED, _AXES)
    # emcee allocates all its steps ahead, and counts those that it has filled.
    steps = min(int(node.getncattr("iteration")), whole.draws)
    densities = [
        file.array(f"{group}/{name}", array, name, _AXES[:2]).some_draws(0, steps)
        for name, array in node.variables.items()
        if name == _LOG_DENSITY
    ]
    recording = from_arrays(
        request, "emcee HDF5", [whole.some_draws(0, steps)], statistics=SampleStats(densities)
    )
    others = [name for name in node.variables if name != "chain"]
    return with_caution(recording.passing_over(others, "emcee's own"))


def with_caution(recording: Recording) -> Recording:
    caution = Finding.of("dependent-walkers", recording.source)
    return replace(recording, samples_every_variable=True).with_findings(caution)


SAMPLER = Emcee()
