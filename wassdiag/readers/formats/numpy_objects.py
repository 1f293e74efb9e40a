"""Unlabelled arrays in memory, alone or in a dict."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.notices import Notice
from wassdiag.readers.arrays.assembly import from_arrays
from wassdiag.readers.arrays.named import Key, NamedArray
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.variables import UNNAMED


def read_array(
    request: Request, array: Any, format: str = "array", fetch: Callable[[Key], Any] | None = None
) -> Recording:
    """Read one array shaped (chain, draw, ...), or (draw,)."""
    source = request.source
    array = _numeric(source, array)
    if array.dtype.names:
        return read_arrays(request, {name: array[name] for name in array.dtype.names}, format)
    if array.ndim == 2 and array.shape[0] > array.shape[1]:
        raise InputError(
            f"{source} has shape {array.shape}, which could be (draw, variable) or (chain, draw). "
            "Give it three axes (chain, draw, variable): x[None] for one chain, or "
            "x[:, :, None] for one variable."
        )
    return from_arrays(request, format, [_named(UNNAMED, array, array.ndim > 1, fetch)])


def read_arrays(
    request: Request, arrays: Mapping[Any, Any], format: str = "dict of arrays"
) -> Recording:
    """Read named arrays shaped (chain, draw, ...), or (draw, ...) if any has just one axis."""
    source = request.source
    named = {str(name): _numeric(f"{name} in {source}", array) for name, array in arrays.items()}
    named = {name: array for name, array in named.items() if array.ndim}
    has_chains = all(array.ndim > 1 for array in named.values())
    recording = from_arrays(
        request, format, [_named(name, array, has_chains) for name, array in named.items()]
    )
    if recording.chains > recording.draws and all(array.ndim == 2 for array in named.values()):
        message = (
            f"{source} was read as {recording.chains:,} chains of {recording.draws:,} draws. "
            "If it is one chain, give each array a first axis with x[None]."
        )
        return recording.with_notices(Notice("doubtful-shape", message))
    return recording


def _numeric(source: str, values: Any) -> Any:
    try:
        array = np.asanyarray(values)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{source} is not a rectangular array. Cut the chains to one length, or give a data "
            "frame with a chain column."
        ) from error
    if array.dtype.kind in "Oc":
        raise InputError(
            f"{source} does not hold real numbers. Give a path, an array shaped "
            "(chain, draw, ...), a dict of them, a data frame or an ArviZ object."
        )
    return array


def _named(
    name: str, array: Any, has_chains: bool, fetch: Callable[[Key], Any] | None = None
) -> NamedArray:
    leading = ("chain", "draw") if has_chains else ("draw",)
    axes = (*leading, *(f"axis {k}" for k in range(array.ndim)))[: array.ndim]
    return NamedArray(name, axes, array.shape, array.dtype.kind, fetch or array.__getitem__)
