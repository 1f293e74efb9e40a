"""Which reader a source goes to. Files are told apart by content, never by extension."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError
from wassdiag.notices import Notice, listing
from wassdiag.readers.draws import Draws, recording_of
from wassdiag.readers.formats import (
    coda,
    frames,
    netcdf,
    numpy_files,
    numpy_objects,
    parquet,
    text,
    xarray_objects,
    zarr,
)
from wassdiag.readers.joined import join
from wassdiag.readers.paths import expand
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers import bookkeeping, is_side_file, samplers
from wassdiag.readers.streams import STANDARD_INPUT, open_content
from wassdiag.readers.tables.decoding import as_utf8


def read(source: object, *, group: str | None = None) -> Draws:
    """Read draws from a file, directory, glob, list of paths, array, dict, frame or ArviZ object.

    Arrays are shaped (chain, draw, ...). `group` picks an ArviZ group other than the posterior.

    >>> read({"mu": [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]})
    <Draws from the data: 2 chains × 3 draws × 1 variable>
    """
    return source if isinstance(source, Draws) else Draws(read_as("the data", source, group))


def read_as(role: str, source: Any, group: str | None) -> Recording:
    """`read` for the rest of the package. `role` names data that has no path."""
    if isinstance(source, Draws):
        return recording_of(source)
    if isinstance(source, Recording):
        return source
    request = Request(role, group, bookkeeping)
    paths = source if isinstance(source, list | tuple) else [source]
    if paths and all(isinstance(path, str | os.PathLike) for path in paths):
        return _read_paths(request, [os.fspath(path) for path in paths])
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if libraries & {"xarray", "arviz"}:
        return xarray_objects.read_xarray(request, source)
    if hasattr(source, "columns"):
        return frames.read_data_frame(request, source)
    if isinstance(source, Mapping):
        return numpy_objects.read_arrays(request, source)
    return numpy_objects.read_array(request, source)


def _read_paths(request: Request, paths: list[str]) -> Recording:
    name = "standard input" if paths == [STANDARD_INPUT] else listing(paths, 2)
    request = request.named(name)
    if len(paths) == 1 and zarr.is_zarr(name):
        return zarr.read_zarr(request, Path(name))
    expanded = [expand(path, is_side_file) for path in paths]
    files = [file for found, _ in expanded for file in found]
    if len({file.resolve() for file in files}) < len(files):
        raise InputError(f"{name} names a file twice. Give each chain once.")
    if run := coda.find_coda(files):
        recording = coda.read_coda(request, run)
    elif len(files) == 1:
        recording = _read_file(request, files[0])
    else:
        recording = join(name, [_read_file(request.named(str(file)), file) for file in files])
    if skipped := [file.name for _, passed in expanded for file in passed]:
        message = f"In {name}, {listing(skipped)} was not read. Use a glob to choose the files."
        return recording.with_notices(Notice("files-skipped", message))
    return recording


def _read_file(request: Request, path: Path) -> Recording:
    content, head = open_content(request.source, path)
    if head.startswith(netcdf.SIGNATURES):
        return _read_hdf5(request, netcdf.NetcdfFile(request.source, content))
    if head.startswith(numpy_files.NPY_SIGNATURE):
        return numpy_files.read_npy(request, content)
    if head.startswith(numpy_files.NPZ_SIGNATURE):
        return numpy_files.read_npz(request, content)
    if head.startswith(parquet.SIGNATURE) and b"\x15" in head:
        return parquet.read_parquet(request, content)
    decoded, notices = as_utf8(request.source, content)
    recording = _read_text(request, decoded)
    return replace(recording, notices=notices + recording.notices)


def _read_hdf5(request: Request, file: netcdf.NetcdfFile) -> Recording:
    with file.opened() as root:
        for sampler in samplers():
            if recording := sampler.read_hdf5(request, file, root):
                return recording
        return netcdf.read_netcdf(request, file, root)


def _read_text(request: Request, decoded: bytes) -> Recording:
    for sampler in samplers():
        if recording := sampler.read_text(request, decoded):
            return recording
    return text.read_text(request, decoded)


def input_paths(source: str) -> list[Path]:
    """Everything that reading a source may open, so that no output replaces it."""
    if source == STANDARD_INPUT:
        return [Path("/dev/stdin")]
    if zarr.is_zarr(source):
        return [Path(source)]
    files = expand(source, is_side_file)[0]
    run = coda.find_coda(files)
    return [run.index_path, *run.chains] if run else files
