"""Which reader a source goes to. Files are told apart by content, never by extension."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError
from wassdiag.notices import Notice, listing
from wassdiag.readers import labelled, netcdf, numpy_arrays, parquet
from wassdiag.readers.coda import find_coda, read_coda
from wassdiag.readers.content import STANDARD_INPUT, open_content
from wassdiag.readers.draws import Draws
from wassdiag.readers.files import expand
from wassdiag.readers.joined import join
from wassdiag.readers.table import read_frame
from wassdiag.readers.text import read_text


def read(source: object, *, group: str | None = None) -> Draws:
    """Read draws from a file, directory, glob, list of paths, array, dict, frame or ArviZ object.

    Arrays are shaped (chain, draw, ...). `group` picks an ArviZ group other than the posterior.

    >>> read({"mu": [[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]]})
    <Draws from the data: 2 chains × 3 draws × 1 variable>
    """
    return read_as("the data", source, group)


def read_as(role: str, source: Any, group: str | None) -> Draws:
    """`read`, with a name for data that has no path."""
    if isinstance(source, Draws):
        return source
    paths = source if isinstance(source, list | tuple) else [source]
    if paths and all(isinstance(path, str | os.PathLike) for path in paths):
        return _read_paths([os.fspath(path) for path in paths], group)
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if libraries & {"xarray", "arviz"}:
        return labelled.read_labelled(role, source, group)
    if hasattr(source, "columns"):
        import pandas as pd

        if "pandas" not in libraries:
            source = pd.DataFrame({name: source[name].to_numpy() for name in source.columns})
        return read_frame(role, source, group, "data frame")
    if isinstance(source, Mapping):
        return numpy_arrays.read_arrays(role, source)
    return numpy_arrays.read_array(role, source)


def _read_paths(sources: list[str], group: str | None) -> Draws:
    name = "standard input" if sources == [STANDARD_INPUT] else listing(sources, 2)
    if len(sources) == 1 and labelled.is_zarr(name):
        return labelled.read_zarr(name, Path(name), group)
    expanded = [expand(source) for source in sources]
    files = [file for found, _ in expanded for file in found]
    if len({file.resolve() for file in files}) < len(files):
        raise InputError(f"{name} names a file twice. Give each chain once.")
    if coda := find_coda(files):
        draws = read_coda(name, coda)
    elif len(files) == 1:
        draws = _read_file(name, files[0], group)
    else:
        draws = join(name, [_read_file(str(file), file, group) for file in files])
    if skipped := [file.name for _, passed in expanded for file in passed]:
        message = f"In {name}, {listing(skipped)} was not read. Use a glob to choose the files."
        return replace(draws, _notices=(*draws._notices, Notice("files-skipped", message)))
    return draws


def _read_file(source: str, path: Path, group: str | None) -> Draws:
    content, head = open_content(source, path)
    if head.startswith(netcdf.SIGNATURES):
        return netcdf.read_netcdf(source, content, group)
    if head.startswith(numpy_arrays.NPY_SIGNATURE):
        return numpy_arrays.read_npy(source, content)
    if head.startswith(numpy_arrays.NPZ_SIGNATURE):
        return numpy_arrays.read_npz(source, content)
    if head.startswith(parquet.SIGNATURE) and b"\x15" in head:
        return parquet.read_parquet(source, content, group)
    return read_text(source, content, group)


def input_paths(source: str) -> list[Path]:
    """Everything that reading a source may open, so that no output replaces it."""
    if source == STANDARD_INPUT:
        return [Path("/dev/stdin")]
    if labelled.is_zarr(source):
        return [Path(source)]
    files = expand(source)[0]
    coda = find_coda(files)
    return [coda.index_path, *coda.chains] if coda else files
