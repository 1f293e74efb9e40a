"""Which reader a source goes to. Files are told apart by content, never by extension."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError
from wassdiag.notices import Notice, listing
from wassdiag.readers.arrays.axes import parse_axes
from wassdiag.readers.draws import Draws, recording_of
from wassdiag.readers.formats import (
    archives,
    coda,
    frames,
    json_files,
    netcdf,
    netcdf_file,
    numpy_files,
    numpy_objects,
    parquet,
    rds,
    text,
    xarray_objects,
    zarr,
)
from wassdiag.readers.joined import join
from wassdiag.readers.paths import expand, is_zarr
from wassdiag.readers.recording import Recording
from wassdiag.readers.repeats import expand_repeats
from wassdiag.readers.request import Request
from wassdiag.readers.samplers import CHOOSER, recognise, samplers
from wassdiag.readers.streams import STANDARD_INPUT, open_content
from wassdiag.readers.tables.decoding import as_utf8

AxesOption = str | Sequence[str] | None


def read(
    source: object,
    *,
    group: str | None = None,
    axes: AxesOption = None,
    index_from: int | None = None,
) -> Draws:
    """Read draws from a file, directory, glob, list of paths, array, dict, frame or sampler.

    Args:
        source: The run.
        group: An ArviZ group other than the posterior.
        axes: The leading axes of unlabelled arrays: "chain,draw", "draw,chain" or "draw".
        index_from: 0 or 1, the number of an array's first element.

    >>> read({"mu": [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]})
    <Draws from the data: 2 chains × 3 draws × 1 variable>
    """
    if isinstance(source, Draws) and index_from is None:
        return source
    return Draws(read_as("the data", source, group, axes, index_from))


def read_as(
    role: str,
    source: Any,
    group: str | None,
    axes: AxesOption = None,
    index_from: int | None = None,
) -> Recording:
    """`read` for the rest of the package. `role` names data that has no path."""
    if index_from not in (None, 0, 1):
        raise InputError(f"--index-from takes 0 or 1, not {index_from!r}.")
    request = Request(role, group, parse_axes("--axes", axes), recognise)
    recording = expand_repeats(_read_any(request, source))
    return recording if index_from is None else recording.numbered_from(int(index_from))


def _read_any(request: Request, source: Any) -> Recording:
    if isinstance(source, Draws | Recording):
        return recording_of(source) if isinstance(source, Draws) else source
    for sampler in samplers():
        if (inner := sampler.unwrap(request, source)) is not None:
            return _read_any(*inner)
    paths = source if isinstance(source, list | tuple) else [source]
    if paths and all(isinstance(path, str | os.PathLike) for path in paths):
        return _read_paths(request, [os.fspath(path) for path in paths])
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if libraries & {"xarray", "arviz"}:
        return xarray_objects.read_xarray(request, source)
    if hasattr(source, "columns"):
        return frames.read_data_frame(request, source)
    if numpy_objects.branches_of(source) is not None:
        return numpy_objects.read_arrays(request, source)
    if json_files.is_list_of_chains(source):
        return json_files.read_chains(request, source, "list of chains")
    if paths and all(hasattr(part, "columns") for part in paths):
        return join(request.source, [frames.read_data_frame(request, part) for part in paths])
    return numpy_objects.read_array(request, source)


def _read_paths(request: Request, paths: list[str]) -> Recording:
    name = "standard input" if paths == [STANDARD_INPUT] else listing(paths, 2)
    request = request.named(name)
    expanded = [expand(path, CHOOSER) for path in paths]
    named = [file for found, _ in expanded for file in found]
    if len({os.path.realpath(file) for file in named}) < len(named):
        raise InputError(f"{name} names a file twice. Give each chain once.")
    # The shell may have expanded a glob.
    files = CHOOSER.without_side_files(named)
    if run := coda.find_coda(files):
        recording = coda.read_coda(request, run)
    elif len(files) == 1:
        recording = _read_file(request, files[0])
    else:
        recording = join(name, [_read_file(request.named(str(file)), file) for file in files])
    passed = [file for _, others in expanded for file in others] + sorted({*named} - {*files})
    if skipped := [file.name for file in passed]:
        message = f"In {name}, {listing(skipped)} was not read. Use a glob to choose the files."
        return recording.with_notices(Notice("files-skipped", message))
    return recording


def _read_file(request: Request, path: Path) -> Recording:
    if is_zarr(path):
        return zarr.read_zarr(request, path)
    request = replace(request, path=path)
    content, head = open_content(request.source, path)
    if head.startswith(netcdf_file.SIGNATURES):
        return _read_hdf5(request, netcdf_file.NetcdfFile(request.source, content, head))
    if head.startswith(numpy_files.NPY_SIGNATURE):
        return numpy_files.read_npy(request, content)
    if head.startswith(archives.SIGNATURE):
        return archives.read_archive(request, content)
    if head.startswith(parquet.SIGNATURE) and b"\x15" in head:
        return parquet.read_parquet(request, content)
    if rds.SIGNATURE.match(head):
        return rds.read_rds(request, content)
    if head.startswith(rds.WORKSPACE_SIGNATURES):
        raise rds.workspace(request.source)
    if head.startswith(archives.OLD_SPREADSHEET_SIGNATURE):
        raise archives.spreadsheet(request.source)
    decoded, notices = as_utf8(request.source, content)
    recording = _read_text(request, decoded)
    return replace(recording, notices=notices + recording.notices)


def _read_hdf5(request: Request, file: netcdf_file.NetcdfFile) -> Recording:
    with file.opened() as root:
        for sampler in samplers():
            if recording := sampler.read_hdf5(request, file, root):
                return recording
        return netcdf.read_netcdf(request, file, root)


def _read_text(request: Request, decoded: bytes) -> Recording:
    for sampler in samplers():
        if recording := sampler.read_text(request, decoded):
            return recording
    if json_files.is_json(decoded):
        return json_files.read_json(request, decoded)
    return text.read_text(request, decoded)


def input_paths(source: str) -> list[Path]:
    """Everything that reading a source may open, so that no output replaces it."""
    if source == STANDARD_INPUT:
        return [Path("/dev/stdin")]
    files = expand(source, CHOOSER)[0]
    if run := coda.find_coda(files):
        return [run.index_path, *run.chains]
    return files + [other for file in files for one in samplers() for other in one.companions(file)]
