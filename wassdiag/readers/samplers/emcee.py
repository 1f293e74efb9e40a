"""emcee's HDF5 backend, which holds one array shaped (step, walker, variable)."""

from dataclasses import replace
from typing import Any

from wassdiag.notices import Notice
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.named import Key
from wassdiag.readers.formats.netcdf import NetcdfFile
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.variables import UNNAMED


class Emcee(Sampler):
    def read_hdf5(self, request: Request, file: NetcdfFile, root: Any) -> Recording | None:
        for name, node in root.groups.items():
            is_emcee = "nwalkers" in node.ncattrs() and "chain" in node.variables
            if is_emcee and (request.group == name or request.group not in root.groups):
                return _read_backend(request, file, node)
        return None


def _read_backend(request: Request, file: NetcdfFile, node: Any) -> Recording:
    whole = file.array(node.variables["chain"], UNNAMED, ("draw", "chain", "element"))
    # emcee allocates all its steps ahead, and counts those that it has filled.
    steps = min(int(node.getncattr("iteration")), whole.draws)

    def fetch(key: Key) -> Any:
        wanted = slice(*key[0].indices(steps)) if isinstance(key[0], slice) else key[0]
        return whole.fetch((wanted, *key[1:]))

    filled = replace(whole, shape=(steps, *whole.shape[1:]), fetch=fetch)
    message = (
        f"The walkers of {request.source} are treated as chains. They are not independent, so the "
        "intervals may be too narrow; a second, separate run is the check."
    )
    recording = from_arrays(request, "emcee HDF5", [filled])
    return recording.with_notices(Notice("dependent-walkers", message))


SAMPLER = Emcee()
