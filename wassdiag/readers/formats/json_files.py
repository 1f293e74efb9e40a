"""JSON, and lists of dicts in memory: a record for each draw, or posteriordb's list of chains."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers import limits
from wassdiag.readers.arrays.assembly import UNDRAWN
from wassdiag.readers.arrays.axes import CHAINS_FIRST, ONE_CHAIN, check_axes
from wassdiag.readers.convention import Convention
from wassdiag.readers.formats.numpy_objects import branches_of, read_array, read_arrays
from wassdiag.readers.joined import join
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.roles import has_role
from wassdiag.readers.tables.table import read_frame

# More dicts than this, each with a real number of its own, are draws.
_FEW = 32
# Chains of unequal shapes are read one by one, which is slow.
_MOST_UNEQUAL = 10_000


class _Posteriordb(Convention):
    name = "posteriordb"


def parse_json(source: str, text: bytes) -> Any:
    """Parse one JSON document, or JSON Lines as a list of documents."""
    text = text[:]
    try:
        if re.search(rb"\}[ \t]*\n\s*\{", text):
            return [json.loads(line) for line in text.splitlines() if line.strip()]
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} cannot be read as JSON ({error}). Save it again.") from error


def read_json(request: Request, text: bytes) -> Recording:
    document = parse_json(request.source, text)
    if is_list_of_dicts(document):
        recording = read_dicts(request, document, "JSON")
        if recording.format == "JSON" and not recording.convention.name:
            return replace(recording, convention=_Posteriordb())
        return recording
    if isinstance(document, dict):
        return read_arrays(request, document, "JSON")
    return read_array(request, document, "JSON")


def is_list_of_dicts(items: Any) -> bool:
    is_list = isinstance(items, list | tuple) and branches_of(items) is None
    return is_list and bool(items) and all(branches_of(item) for item in items)


def read_dicts(request: Request, items: Sequence[Any], format: str) -> Recording:
    """Read a list that has a dict for each draw, or a dict for each chain."""
    import pandas as pd

    first = branches_of(items[0]) or {}
    if _are_records(request, first, len(items)):
        frame = pd.DataFrame([dict(branches_of(item) or {}) for item in items])
        return read_frame(request, frame, f"{format}, a record for each draw")
    limits.check_limit(request.source, len(items), limits.MAX_CHAINS, "chains")
    chains = [branches_of(item) or {} for item in items]
    if len(items) > _FEW and all(_lengths(chain) == _lengths(first) for chain in chains):
        drawn = [name for name, length in _lengths(first).items() if length]
        arrays = {name: [chain[name] for chain in chains] for name in drawn}
        recording = read_arrays(replace(request, axes=CHAINS_FIRST), arrays, format)
        recording = recording.passing_over([str(one) for one in first if one not in drawn], UNDRAWN)
        doubts = [] if request.axes else check_axes(recording, [(len(items), recording.draws)])
        return recording.with_findings(*doubts)
    limits.check_limit(request.source, len(items), _MOST_UNEQUAL, "chains of unequal shapes")
    request = replace(request, axes=ONE_CHAIN)
    parts = [
        read_arrays(request.named(f"chain {number} of {request.source}"), chain, format)
        for number, chain in enumerate(chains, 1)
    ]
    return join(request.source, parts)


def _lengths(item: Mapping[Any, Any], depth: int = 0) -> dict[Any, int]:
    """Return the length of each entry: 0 for a scalar, and the longest part's for a dict."""
    lengths = {}
    for name, value in item.items():
        if (branches := branches_of(value)) is not None and depth < limits.MAX_AXES:
            lengths[name] = max(_lengths(branches, depth + 1).values(), default=0)
        else:
            is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
            lengths[name] = len(value) if is_list else 0
    return lengths


def _are_records(request: Request, first: Mapping[Any, Any], count: int) -> bool:
    lengths = _lengths(first)
    longest, scalars = max(lengths.values()), [name for name, size in lengths.items() if not size]
    if not longest:
        return True
    if request.axes == CHAINS_FIRST or count < 2:
        return False
    if len(set(lengths.values()) - {0}) > 1 and count > _FEW:
        return True
    is_real = any(np.asarray(first[name]).dtype.kind == "f" for name in scalars)
    is_numbered = any(has_role(str(name)) and "chain" not in str(name).lower() for name in scalars)
    is_many = count > min(longest, _FEW) and (is_real or is_numbered)
    return is_many or (count > longest and (bool(scalars) or request.axes == ONE_CHAIN))
