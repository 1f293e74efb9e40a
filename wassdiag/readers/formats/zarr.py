"""Zarr stores."""

from pathlib import Path

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.readers.formats.xarray_objects import read_xarray
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request


def read_zarr(request: Request, directory: Path) -> Recording:
    source = request.source
    require("zarr", "zarr", f"Reading the Zarr store {source}")
    import xarray

    try:
        tree = xarray.open_datatree(directory, engine="zarr", consolidated=False)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{source} cannot be read as a Zarr store ({error}). Save it again with to_zarr."
        ) from error
    return read_xarray(request, tree, "Zarr")
