"""Which reader a source goes to. Files are told apart by content, never by extension."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError, NoDrawsYetError
from wassdiag.phrases import listing
from wassdiag.readers.directories import files_skipped, has_no_rows, several_runs
from wassdiag.readers.formats import (
    archives,
    coda,
    frames,
    hdf5_tables,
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
from wassdiag.readers.request import Request
from wassdiag.readers.samplers import CHOOSER, samplers
from wassdiag.readers.streams import STANDARD_INPUT, Printed, is_json, open_content
from wassdiag.readers.tables.decoding import as_utf8


def read_source(request: Request, source: Any) -> Recording:
    if isinstance(source, Recording):
        return source
    if isinstance(source, Printed):
        return _read_content(request, *open_content(request.source, source))
    for sampler in samplers():
        if (inner := sampler.unwrap(request, source)) is not None:
            return read_source(*inner)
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
    if json_files.is_list_of_dicts(source):
        return json_files.read_dicts(request, source, "list of dicts")
    if paths and all(hasattr(part, "columns") for part in paths):
        return join(request.source, [frames.read_data_frame(request, part) for part in paths])
    if paths is source and paths and all(_is_a_sampler(request, part) for part in paths):
        return join(request.source, [read_source(request, part) for part in paths])
    return numpy_objects.read_array(request, source)


def _is_a_sampler(request: Request, source: Any) -> bool:
    return any(sampler.unwrap(request, source) is not None for sampler in samplers())


def _read_paths(request: Request, paths: list[str]) -> Recording:
    name = "standard input" if paths == [STANDARD_INPUT] else listing(paths, 2)
    request = request.named(name)
    chooser = CHOOSER._replace(not_draws=lambda _: {}) if request.is_paired else CHOOSER
    expanded = [expand(path, chooser) for path in paths]
    named = [file for found in expanded for file in found.files]
    if len({os.path.realpath(file) for file in named}) < len(named):
        raise InputError(f"{name} names a file twice. Give each chain once.")
    files = CHOOSER.without_side_files(named)
    passed = {file: what for found in expanded for file, what in found.passed_over.items()}
    passed |= dict.fromkeys(sorted({*named} - {*files}), "")
    if run := coda.find_coda(files):
        recording = coda.read_coda(request, run)
    else:
        passed |= chooser.not_draws(files)
        files = [file for file in files if file not in passed]
        recording = _read_files(request, files, is_directory=expanded[0].is_directory)
    return recording.with_findings(*files_skipped(name, passed))


def _read_files(request: Request, files: list[Path], *, is_directory: bool) -> Recording:
    if len(files) == 1:
        return _read_file(request, files[0])
    read: list[Recording | str] = []
    for file in files:
        is_waiting = not request.is_paired and has_no_rows(file)
        try:
            read.append(file.name if is_waiting else _read_file(request.named(str(file)), file))
        except NoDrawsYetError:
            if request.is_paired:
                raise
            read.append(file.name)
    if not (parts := [one for one in read if isinstance(one, Recording)]):
        raise NoDrawsYetError(
            f"{request.source} holds no draws yet. Let the sampler finish its warm-up."
        )
    # Files with names of their own and several chains each are whole runs.
    is_numbered = len({re.sub(r"[0-9]+", "", file.name) for file in files}) == 1
    if (
        is_directory
        and not is_numbered
        and any(part.chains > 1 and part.rows is None for part in parts)
    ):
        raise several_runs(request.source, [file.name for file in files])
    return join(request.source, read)


def _read_file(request: Request, path: Path) -> Recording:
    if is_zarr(path):
        return zarr.read_zarr(request, path)
    return _read_content(replace(request, path=path), *open_content(request.source, path))


def _read_content(request: Request, content: Path | bytes, head: bytes) -> Recording:
    if head.startswith(netcdf_file.SIGNATURES):
        if tables := hdf5_tables.read_tables(request, content, head):
            return tables
        return _read_hdf5(request, netcdf_file.NetcdfFile(request.source, content, head))
    if head.startswith(numpy_files.NPY_SIGNATURE):
        return numpy_files.read_npy(request, content)
    if head.startswith(archives.SIGNATURE):
        return archives.read_archive(request, content, _read_text)
    if head.startswith(parquet.SIGNATURE) and b"\x15" in head:
        return parquet.read_parquet(request, content)
    if rds.SIGNATURE.match(head):
        return rds.read_rds(request, content)
    if head.startswith(rds.WORKSPACE_SIGNATURES):
        raise rds.workspace(request.source)
    if head.startswith(archives.OLD_SPREADSHEET_SIGNATURE):
        raise archives.spreadsheet(request.source)
    return _read_text(request, content)


def _read_hdf5(request: Request, file: netcdf_file.NetcdfFile) -> Recording:
    with file.opened() as root:
        for sampler in samplers():
            if recording := sampler.read_hdf5(request, file, root):
                return recording
        return netcdf.read_netcdf(request, file, root)


def _read_text(request: Request, content: Path | bytes) -> Recording:
    decoded, findings = as_utf8(request.source, content)
    recording = _read_decoded(request, decoded)
    return replace(recording, findings=findings + recording.findings)


def _read_decoded(request: Request, decoded: bytes) -> Recording:
    for sampler in samplers():
        if recording := sampler.read_text(request, decoded):
            return recording
    if is_json(decoded):
        return json_files.read_json(request, decoded)
    return text.read_text(request, decoded)


def input_paths(source: str) -> list[Path]:
    """Return every path that reading a source may open, so that no output replaces one."""
    if source == STANDARD_INPUT:
        return [Path("/dev/stdin")]
    files = expand(source, CHOOSER).files
    if run := coda.find_coda(files):
        return [run.index_path, *run.chains]
    return files + [other for file in files for one in samplers() for other in one.companions(file)]
