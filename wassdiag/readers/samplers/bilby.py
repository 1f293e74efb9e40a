"""Bilby, whose posterior table ends in the log-likelihood and the log prior."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.axes import ONE_CHAIN
from wassdiag.readers.convention import UNREAL, Weights
from wassdiag.readers.formats.json_files import parse_json
from wassdiag.readers.formats.netcdf_file import NetcdfFile
from wassdiag.readers.formats.numpy_objects import read_arrays
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.files import of_one_run
from wassdiag.readers.samplers.sampler import Sampler, is_from
from wassdiag.readers.streams import is_json

_RESULTS = ("_result.json", "_result.json.gz", "_result.json.zip", "_result.hdf5")


class Bilby(Sampler):
    name = "Bilby"
    signature = doubtful_statistics = frozenset({"log_likelihood", "log_prior"})
    weights = Weights("weights")

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        results = [path for path in files if path.name.endswith(_RESULTS) and _is_result(path)]
        return of_one_run(
            directory, {path: path.name.rpartition("_result")[0] for path in results}
        )[:1]

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        if not is_json(text) or b'"__dataframe__"' not in text:
            return None
        try:
            columns = parse_json(request.source, text)["posterior"]["content"].items()
        except (KeyError, TypeError, AttributeError):
            return None
        if odd := [name for name, cells in columns if not isinstance(cells, list)]:
            raise InputError(f"{odd[0]} in {request.source} is no list of draws. Save it again.")
        # Complex numbers are saved as dicts.
        unreal = [name for name, cells in columns if cells and isinstance(cells[0], dict)]
        real = {name: cells for name, cells in columns if name not in unreal}
        request = replace(request, axes=ONE_CHAIN, origin=self.name)
        return read_arrays(request, real, "Bilby JSON").passing_over(unreal, UNREAL)

    def read_hdf5(self, request: Request, file: NetcdfFile, root: Any) -> Recording | None:
        if "search_parameter_keys" not in root.variables or "posterior" not in root.groups:
            return None
        arrays = [
            file.array(
                f"posterior/{name}",
                variable,
                name,
                (*ONE_CHAIN, *variable.dimensions[1:])[: variable.ndim],
            )
            for name, variable in root.groups["posterior"].variables.items()
        ]
        return from_arrays(request.written_by(self.name), "Bilby HDF5", arrays)

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        is_result = is_from("bilby", source) and hasattr(type(source), "posterior")
        return (request.written_by(self.name), source.posterior) if is_result else None


def _is_result(path: Path) -> bool:
    """Return whether a file that is named like a Bilby result may be one.

    Other programs end a name in _result.json too, so a JSON file must mention the log evidence.
    """
    if path.suffix != ".json":
        return True
    with path.open("rb") as file:
        return b'"log_evidence"' in file.read(4096)


SAMPLER = Bilby()
