"""HDF5 files that hold a table as a compound data set, as PESummary and LIGO's catalogues do."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.phrases import listing
from wassdiag.readers import limits
from wassdiag.readers.arrays.axes import ONE_CHAIN
from wassdiag.readers.arrays.groups import OTHER_GROUP
from wassdiag.readers.formats.netcdf_file import HDF5_SIGNATURE, errors_explained
from wassdiag.readers.formats.numpy_objects import read_arrays
from wassdiag.readers.joined import join
from wassdiag.readers.paths import natural_key
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.streams import size_of

# PESummary's, for one table and for a group of chains, then those of the first catalogue.
_POSTERIORS = ("posterior_samples", "mcmc_chains", "overall_posterior", "posterior")


def read_tables(request: Request, content: Path | bytes, head: bytes) -> Recording | None:
    """Read a run from an HDF5 file's compound tables, or return None if it is stored otherwise."""
    if not head.startswith(HDF5_SIGNATURE):
        return None
    import h5py

    source = request.source
    opened = content if isinstance(content, Path) else io.BytesIO(content)
    with errors_explained(source), h5py.File(opened, "r") as file:
        is_grouped = isinstance(file.get(request.group or "posterior"), h5py.Group)
        if (is_grouped and not request.group) or "mcmc" in file or not (runs := _runs(file)):
            return None
        if (run := _chosen(request, list(runs), is_grouped)) is None:
            return None
        datasets = [file[path] for path in runs[run]]
        packed = size_of(content)
        limits.check_unpacked(
            source, sum(one.size * one.dtype.itemsize for one in datasets), packed
        )
        tables = [np.asarray(one) for one in datasets]
    request = replace(request, axes=ONE_CHAIN, group=None)
    parts = [
        read_arrays(request, {name: table[name] for name in table.dtype.names or ()}, "HDF5 table")
        for table in tables
    ]
    return join(source, parts).passing_over([one for one in runs if one != run], OTHER_GROUP)


def _runs(file: Any) -> dict[str, list[str]]:
    """Return the paths of each run's tables within the file."""
    import h5py

    runs: dict[str, list[str]] = {}

    def visit(path: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset) and node.dtype.names and node.ndim == 1 and node.size > 1:
            parent = path.rpartition("/")[0]
            runs.setdefault(parent if parent.endswith("mcmc_chains") else path, []).append(path)

    file.visititems(visit)
    return {run: sorted(paths, key=natural_key) for run, paths in runs.items()}


def _chosen(request: Request, runs: list[str], is_a_group: bool) -> str | None:
    group = (request.group or "").strip("/")
    within = [run for run in runs if not group or f"{run}/".startswith(f"{group}/")]
    if not within and is_a_group:
        return None
    named = ([run for run in within if run.lower().rpartition("/")[2] == n] for n in _POSTERIORS)
    choice = next(filter(None, named), within)
    if len(choice) != 1:
        fault = "holds several tables" if choice else f"has no table in {group}"
        raise InputError(
            f"{request.source} {fault}. Choose one of {listing(choice or runs, 12)} with --group."
        )
    return choice[0]
