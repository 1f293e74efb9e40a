"""R's .rds files that hold draws: coda's and posterior's objects, plain data, and some fits."""

import itertools
import math
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.readers import limits
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.table import read_frame
from wassdiag.readers.variables import element_name

if TYPE_CHECKING:
    import pandas as pd

SIGNATURE = re.compile(rb"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\n[23]\n\d{6}\n\d{4}")
WORKSPACE_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
# In R's default form: the length of a list that follows the header, and an array's count of axes.
_LIST = re.compile(rb"(?s)X\n.{12}(?:\0\0\0.[-\w.]*)?\0\0[\0-\x03]\x13(.{4})")
_DIM = re.compile(rb"\0\0\0\x03dim\0\0[\0\x02]\x0d\0\0\0([\x01-\x18])")
_EXPORT = 'write.csv(posterior::as_draws_df(fit), "draws.csv")'
# These fits hold R environments, which rdata cannot parse, and posterior does not know them. They
# are told by a name in the raw bytes: MCMCglmm's class, and the WAIC that Nimble saves with its
# draws.
_EXPORTS_OF_FITS = {
    b"\x08MCMCglmm": (
        'if (inherits(fit, "MCMCglmm")) fit <- list(fit); '
        'saveRDS(lapply(fit, function(m) cbind(m$Sol, m$VCV, m$CP)), "draws.rds")'
    ),
    b"\x05pWAIC": 'saveRDS(fit$samples, "draws.rds")',
}
# Each chain becomes a frame of its own, which is slow.
_MOST_CHAINS = 100_000


class _Chains(NamedTuple):
    """A list whose R class says that its elements are chains."""

    chains: list[Any]


def read_rds(request: Request, content: Path | bytes) -> Recording:
    source = request.source
    require("rdata", "r", f"Reading the R file {source}")
    import rdata

    classes = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "mcmc.list": _listed_chains,
        "draws_list": _listed_chains,
        "draws_matrix": _stacked_chains,
        "rvar": _random_variable,
        "draws_rvars": _random_variables,
    }
    data = content if isinstance(content, bytes) else content.read_bytes()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about each class that it leaves as plain data
            frame = _as_frame(
                _draws_of_fit(rdata.conversion.convert(_parsed(source, data), classes))
            )
    except InputError:
        raise
    except Exception as error:  # rdata has no error class of its own
        raise InputError(_refusal(source, data, "cannot be read as R data")) from error
    if frame is None:
        kinds = "an mcmc.list, a draws object, a matrix, a list of chains or a data frame"
        raise InputError(_refusal(source, data, f"does not hold {kinds}"))
    return read_frame(request, frame, "R data")


def _parsed(source: str, data: bytes) -> Any:
    import rdata

    def bounded(expand: Any) -> Any:
        def expand_if_short(state: Any) -> Any:
            limits.check_unpacked(source, 8 * int(state.value[0]), len(data))
            return expand(state)

        return expand_if_short

    # R saves 1:n as three numbers.
    forms = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    forms |= {name: bounded(forms[name]) for name in (b"compact_intseq", b"compact_realseq")}
    parse = partial(rdata.parser.parse_data, altrep_constructor_dict=forms, extension=".rds")
    limits.check_limit(source, _stated_width(data), limits.MAX_VARIABLES, "columns")
    parsed = parse(data)
    # The parser takes a cut vector for a short one, and would take more if there were more.
    if parsed.object.attributes is None and not data.startswith(b"A"):
        with suppress(AssertionError):
            parse(data + bytes(8))
            raise InputError(f"{source} is cut short. Copy or save it again.")
    return parsed


def _stated_width(data: bytes) -> int:
    """Return the number of a list's parts or of the first array's columns, whichever is more.

    These are taken from the raw bytes, because parsing a million names is slow.
    """
    parts, dim = _LIST.match(data), _DIM.search(data)
    shape = np.frombuffer(data[dim.end() : dim.end() + 4 * dim[1][0]], ">u4") if dim else ()
    return max(int.from_bytes(parts[1]) if parts else 0, math.prod(map(int, shape[1:])))


def workspace(source: str) -> InputError:
    return InputError(f"{source} is an R workspace. Load it in R, and export the fit: {_EXPORT}")


def _refusal(source: str, data: bytes, fault: str) -> str:
    """Return a message with the line of R that exports the draws of this kind of fit."""
    export = next((line for mark, line in _EXPORTS_OF_FITS.items() if mark in data), _EXPORT)
    return f'{source} {fault}. Export it in R: fit <- readRDS("{source}"); {export}'


def _listed_chains(chains: Any, attributes: Mapping[str, Any]) -> _Chains:
    return _Chains(list(chains.values() if isinstance(chains, Mapping) else chains))


def _stacked_chains(matrix: Any, attributes: Mapping[str, Any]) -> _Chains:
    count = int(attributes.get("nchains", [1])[0])
    return _Chains([matrix[rows] for rows in np.split(np.arange(len(matrix)), count)])


def _random_variable(_: Any, attributes: Mapping[str, Any]) -> _Chains:
    return _stacked_chains(attributes["draws"], attributes)


def _random_variables(variables: Mapping[str, _Chains], attributes: Mapping[str, Any]) -> _Chains:
    by_chain = zip(*(variable.chains for variable in variables.values()), strict=True)
    return _Chains(
        [
            {
                element: values
                for name, draws in zip(variables, chain, strict=True)
                for element, values in _elements(str(name), draws).items()
            }
            for chain in by_chain
        ]
    )


def _elements(name: str, draws: Any) -> dict[str, Any]:
    """Return a labelled column for each element of an array whose first axis holds the draws."""
    limits.check_limit(name, draws[0].size, limits.MAX_VARIABLES, "elements")
    dims, coords = getattr(draws, "dims", [None] * draws.ndim), getattr(draws, "coords", {})
    labels = [
        [str(label) for label in (draws[dim].values if dim in coords else range(1, size + 1))]
        for dim, size in zip(dims[1:], draws.shape[1:], strict=True)
    ]
    indices = [()] if labels == [["1"]] else list(itertools.product(*labels))
    columns = _values(draws).reshape(len(draws), -1).T
    return {element_name(name, index): one for index, one in zip(indices, columns, strict=True)}


def _values(array: Any) -> Any:
    return np.ma.filled(np.ma.asarray(getattr(array, "values", array), np.float64), np.nan)


def _draws_of_fit(value: Any) -> Any:
    """Return the draws within a result of Nimble, jagsUI or runjags, or else the value itself."""
    if not isinstance(value, Mapping):
        return value
    if holder := next((name for name in ("samples", "mcmc") if name in value), None):
        return _draws_of_fit(value[holder])
    # Any other list of matrices has one for each parameter, as RStan's `extract` gives it.
    are_chains = all(re.fullmatch(r"(?i)chain.?\d+", str(name)) for name in value)
    return list(value.values()) if are_chains else value


def _as_frame(value: Any) -> "pd.DataFrame | None":
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return value.reset_index(drop=True)
    if getattr(value, "ndim", 0) in (1, 2):
        return _matrix(value)
    if getattr(value, "ndim", 0) == 3:
        # posterior and RStan put the chain second, and coda names it and puts it last.
        is_last = str(getattr(value, "dims", "...")[2]).startswith("chain")
        count = value.shape[2 if is_last else 1]
        limits.check_limit("The array", count, _MOST_CHAINS, "chains")
        value = _Chains([value[:, :, k] if is_last else value[:, k] for k in range(count)])
    if isinstance(value, list) and value and all(getattr(one, "ndim", 0) == 2 for one in value):
        value = _Chains(value)
    if not isinstance(value, _Chains):
        return None
    frames = [
        pd.DataFrame(chain) if isinstance(chain, Mapping | pd.DataFrame) else _matrix(chain)
        for chain in value.chains
    ]
    return pd.concat(
        [frame.assign(**{".chain": number}) for number, frame in enumerate(frames)],
        ignore_index=True,
    )


def _matrix(values: Any) -> "pd.DataFrame":
    """Return an R matrix or vector as a data frame with a row for each draw."""
    import pandas as pd

    is_named = values.ndim == 2 and hasattr(values, "dims") and values.dims[1] in values.coords
    names = [str(name) for name in values[values.dims[1]].values] if is_named else None
    cells = _values(values).reshape(len(values), -1)
    return pd.DataFrame(cells, columns=names or [str(k + 1) for k in range(cells.shape[1])])
