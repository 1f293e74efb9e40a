"""JSON: posteriordb's list of chains, or a dict of arrays."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers.arrays.axes import ONE_CHAIN
from wassdiag.readers.convention import POSTERIORDB
from wassdiag.readers.formats.numpy_objects import branches_of, read_array, read_arrays
from wassdiag.readers.joined import join
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request


def is_json(text: bytes) -> bool:
    return re.match(rb'\s*(\{\s*"|\[\s*[\[{])', text) is not None


def parse_json(source: str, text: bytes) -> Any:
    try:
        return json.loads(text[:])
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} cannot be read as JSON ({error}). Save it again.") from error


def read_json(request: Request, text: bytes) -> Recording:
    document = parse_json(request.source, text)
    if is_list_of_chains(document):
        return read_chains(request.written_by(POSTERIORDB), document, "JSON")
    if isinstance(document, dict):
        return read_arrays(request, document, "JSON")
    return read_array(request, document, "JSON")


def is_list_of_chains(chains: Any) -> bool:
    """Whether this is a list with a dict of draws for each chain."""
    is_list = isinstance(chains, list | tuple) and branches_of(chains) is None
    return is_list and bool(chains) and all(branches_of(chain) for chain in chains)


def read_chains(request: Request, chains: Any, format: str) -> Recording:
    request = replace(request, axes=ONE_CHAIN)
    if all(np.isscalar(value) for value in (branches_of(chains[0]) or {}).values()):
        raise InputError(
            f"{request.source} is a list of records, not of chains. Make a table of it with "
            "pandas.DataFrame, and give that or its CSV."
        )
    parts = [
        read_arrays(request.named(f"chain {number} of {request.source}"), chain, format)
        for number, chain in enumerate(chains, 1)
    ]
    return join(request.source, parts)
