"""Any table to a `Recording`, by way of its columns' roles."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from wassdiag.errors import InputError
from wassdiag.findings import Finding
from wassdiag.phrases import listing
from wassdiag.readers import limits
from wassdiag.readers.convention import ARVIZ
from wassdiag.readers.guesses.end_to_end import split_at_restarts
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.statistics import Role, columns_with
from wassdiag.readers.tables.cells import Cells
from wassdiag.readers.tables.lists import spread_lists
from wassdiag.readers.tables.long import PLACES, label_columns, spread_wide
from wassdiag.readers.tables.roles import SAMPLE_STATS, Roles, assign_roles, plain_name
from wassdiag.readers.tables.row_keys import RowKeys
from wassdiag.readers.tables.side_by_side import stack_chains
from wassdiag.readers.tables.wide import read_wide

if TYPE_CHECKING:
    import pandas as pd
# These are the headings of ArviZ, CmdStan, RStan, posterior, brms, coda, NumPyro, Turing and
# pandas. No model would give the first kind of name to a parameter.
_ONLY_OF_SUMMARIES = re.compile(
    r"x?\d[\d.]*(%|\.)|(hdi|hpd|eti)_?\d.*|[lu].95.*ci|(bulk|tail).ess|ess.(bulk|tail|mean|sd|per).*"
    r"|(mcse|se).(mean|sd)|naive.se|time.series.se|est\.error|eff\.samp|mcse|(split.)?r.?hat"
)
_OF_SUMMARIES = re.compile(
    r"mean|median|sd|std|stddev|st\.dev\.?|mad|min|max|lower|upper|count|estimate|ess|n.eff(/s)?|q[\d.]+"
)


def read_frame(request: Request, frame: "pd.DataFrame", format: str) -> Recording:
    limits.check_limit(request.source, frame.shape[1], limits.MAX_VARIABLES, "columns")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif frame.index.dtype.kind == "O" and not request.is_plain:
        refuse_summaries(request.source, list(map(str, frame.columns)), _row_labels(frame.index))
    frame = spread_lists(request.source, frame)
    return read_cells(request, Cells(frame, list(frame.columns)), format)


def read_cells(request: Request, cells: Cells, format: str, *, may_stack: bool = True) -> Recording:
    headers = cells.names or [str(number) for number in range(cells.width)]
    names = [plain_name(name, request.group or "posterior") for name in headers]
    if any(name is None or name.startswith(SAMPLE_STATS) for name in names):
        request = request.written_by(ARVIZ)
    elif cells.width and not request.is_plain:
        labels = _row_labels(cells.frame.iloc[:, 0]) if cells.kinds[0] == "O" else []
        refuse_summaries(request.source, [str(name) for name in names[bool(labels) :]], labels)
    convention = request.convention([name for name in names if name])
    roles = assign_roles(request, cells, names, convention)
    _refuse_coda_chain(request.source, cells, roles)
    reasons = {
        str(
            headers[k] if names[k] is None else (cells.names and names[k]) or f"column {k + 1}"
        ): reason
        for k, reason in roles.reasons.items()
    }
    stacked = stack_chains(cells, names, roles) if may_stack else None
    if stacked and not (stacked.is_guess and request.is_plain):
        reasons |= {str(names[k]): convention.reason(str(names[k])) for k in stacked.lost}
        recording = read_cells(request, stacked.cells, f"{format}, chains side by side")
        if stacked.is_guess:
            undo = partial(read_cells, request, cells, format, may_stack=False)
            guess = Finding.of(
                "stacked-chains", request.source, "side by side", count=recording.chains
            )
            recording = replace(recording, other_reading=undo).with_findings(guess)
        return _reshaped(recording, reasons)
    keys = RowKeys(request.source, cells, roles)
    if indices := label_columns(cells, names, roles, keys):
        wide, beside = spread_wide(request.source, cells, names, roles, keys, indices)
        reasons = {
            name: why for name, why in reasons.items() if name not in {names[k] for k in indices}
        }
        reasons |= {str(names[k]): "beside the values of a long table" for k in beside}
        spread = _reshaped(read_frame(request, wide, f"{format}, long"), reasons)
        return replace(spread, findings=cells.findings)
    recording = read_wide(request.source, cells, names, roles, keys, format)
    recording = replace(recording, reasons=reasons).following(convention, request)
    is_settled = (
        request.origin or request.is_plain or request.interleaved or roles.chain is not None
    )
    is_fit = bool(columns_with(recording, Role.LOG_Q))
    return recording if is_settled or is_fit else split_at_restarts(recording)


def _row_labels(column: Any) -> list[str]:
    """Return a column's cells if each is a different name, as those of a summary's rows are."""
    is_text = column.dtype.kind == "O" and len(column) <= limits.MAX_VARIABLES
    labels = [str(cell) for cell in column] if is_text and column.is_unique else []
    return labels if labels and any(map(str.isalpha, labels[0][:2])) else []


def _reshaped(recording: Recording, reasons: dict[str, str]) -> Recording:
    """Correct the record of what was set aside, after a table has been reshaped.

    Reshaping leaves some columns behind, and adds others that the user never wrote.
    """
    ignored = tuple(one for one in recording.ignored if one not in PLACES)
    return replace(recording, ignored=ignored, reasons={**reasons, **recording.reasons})


def _refuse_coda_chain(source: str, cells: Cells, roles: Roles) -> None:
    if cells.names is not None or roles.draw is None or cells.width != 2:
        return
    if not cells.frame.iloc[:, roles.draw].is_unique:
        raise InputError(
            f"{source} looks like a CODA chain without its index file. "
            "Give the directory that holds both."
        )


def refuse_summaries(source: str, names: Sequence[str], labels: Sequence[str]) -> None:
    """Refuse a table if its numeric columns, or the labels of its rows, are named as summaries.

    A model can have parameters called `mean` and `sd`, so names like those count only in a table
    whose rows have labels.
    """
    for headings, has_labels in (names, bool(labels)), (labels, True):
        certain = [name for name in headings if _ONLY_OF_SUMMARIES.fullmatch(name.lower())]
        likely = [name for name in headings if _OF_SUMMARIES.fullmatch(name.lower())]
        is_most = 2 * len(certain + likely) > max(len(headings), 2)
        if is_most and (has_labels or (likely and certain)):
            raise InputError(
                f"{source} is a table of summaries ({listing(likely + certain, 4)}), not of draws. "
                "Give the sampler's own output, which has a row for each draw. If these are "
                "parameters, give --convention plain."
            )
