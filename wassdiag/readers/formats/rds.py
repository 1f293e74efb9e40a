"""R's .rds files that hold draws: coda's and posterior's objects, a matrix or a data frame."""

import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wassdiag.errors import InputError
from wassdiag.extras import require
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.tables.table import read_frame

if TYPE_CHECKING:
    import pandas as pd

SIGNATURE = re.compile(rb"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\n[23]\n\d{6}\n\d{4}")
WORKSPACE_SIGNATURES = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
_EXPORT = 'write.csv(posterior::as_draws_df(fit), "draws.csv")'


class _Chains(NamedTuple):
    """A list that R's class says is one of chains."""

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
        "rvar": lambda _, attributes: _stacked_chains(attributes["draws"], attributes),
        "draws_rvars": _random_variables,
    }
    data = content if isinstance(content, bytes) else content.read_bytes()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about each class that it leaves as plain data
            parsed = rdata.parser.parse_data(data, extension=".rds")
            frame = _as_frame(rdata.conversion.convert(parsed, classes))
    except Exception as error:  # rdata has no error class of its own
        raise InputError(_refusal(source, "cannot be read as R data")) from error
    if frame is None:
        kinds = "an mcmc.list, a draws object, a matrix or a data frame"
        raise InputError(_refusal(source, f"does not hold {kinds}"))
    return read_frame(request, frame, "R data")


def workspace(source: str) -> InputError:
    return InputError(f"{source} is an R workspace. Load it in R, and export the fit: {_EXPORT}")


def _refusal(source: str, fault: str) -> str:
    return f'{source} {fault}. Export it in R: fit <- readRDS("{source}"); {_EXPORT}'


def _listed_chains(chains: Any, attributes: Mapping[str, Any]) -> _Chains:
    return _Chains(list(chains.values() if isinstance(chains, Mapping) else chains))


def _stacked_chains(matrix: Any, attributes: Mapping[str, Any]) -> _Chains:
    count = int(attributes.get("nchains", [1])[0])
    return _Chains([matrix[rows] for rows in np.split(np.arange(len(matrix)), count)])


def _random_variables(variables: Mapping[str, _Chains], attributes: Mapping[str, Any]) -> _Chains:
    by_chain = zip(*(variable.chains for variable in variables.values()), strict=True)
    return _Chains(
        [
            {
                str(name): list(np.asarray(draws)) if draws[0].size > 1 else np.ravel(draws)
                for name, draws in zip(variables, chain, strict=True)
            }
            for chain in by_chain
        ]
    )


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
    """Rows are draws."""
    import pandas as pd

    is_named = values.ndim == 2 and hasattr(values, "dims") and values.dims[1] in values.coords
    names = [str(name) for name in values[values.dims[1]].values] if is_named else None
    cells = np.ma.filled(np.ma.asarray(getattr(values, "values", values), np.float64), np.nan)
    cells = cells.reshape(len(cells), -1)
    return pd.DataFrame(cells, columns=names or [str(k + 1) for k in range(cells.shape[1])])
