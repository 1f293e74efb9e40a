"""emcee's sampler and its HDF5 backend, which hold one array shaped (step, walker, variable)."""

from dataclasses import replace
from typing import Any

from wassdiag.errors import InputError
from wassdiag.notices import Notice
from wassdiag.phrases import listing
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.axes import DRAWS_FIRST
from wassdiag.readers.formats.netcdf_file import NetcdfFile
from wassdiag.readers.formats.numpy_objects import read_array
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler, is_from
from wassdiag.readers.variables import UNNAMED

_DEFAULT_GROUP = "mcmc"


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
        request = replace(request, axes=DRAWS_FIRST, origin=self.name)
        return request, with_caution(read_array(request, steps, "emcee sampler"))


def _read_backend(request: Request, file: NetcdfFile, group: str, node: Any) -> Recording:
    axes = ("draw", "chain", "element")
    whole = file.array(f"{group}/chain", node.variables["chain"], UNNAMED, axes)
    # emcee allocates all its steps ahead, and counts those that it has filled.
    steps = min(int(node.getncattr("iteration")), whole.draws)
    recording = from_arrays(request, "emcee HDF5", [whole.some_draws(0, steps)])
    others = [name for name in node.variables if name != "chain"]
    return with_caution(recording.passing_over(others, "emcee's own"))


def with_caution(recording: Recording) -> Recording:
    message = (
        f"The walkers of {recording.source} are treated as chains. They are not independent, so "
        "the intervals may be too narrow; a second, separate run is the check."
    )
    return recording.with_notices(Notice("dependent-walkers", message))


SAMPLER = Emcee()
