"""Cobaya: a weight and the log posterior, the parameters, then each log prior and chi-square."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from wassdiag.findings import Finding
from wassdiag.readers.convention import Weights
from wassdiag.readers.formats.text import read_text
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.files import of_one_run
from wassdiag.readers.samplers.sampler import Sampler, is_from

_CHAIN_FILE = re.compile(r"(?:(.*)\.)?[0-9]+\.txt")
_SIDE_FILE = re.compile(
    r".*\.(ya?ml|checkpoint|covmat|progress|dill_pickle|logZ|locked|(minimum|bestfit)(\.txt)?)"
)
_ROUNDING = 1e-3


class Cobaya(Sampler):
    name = "Cobaya"
    signature = frozenset({"weight", "minuslogpost"})
    weights = Weights("weight")
    counts_repeats = True
    marks_own_columns = True

    def is_bookkeeping(self, name: str) -> bool:
        return name.partition("__")[0] in ("minuslogpost", "minuslogprior", "chi2")

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        if not any(path.name.endswith(("input.yaml", "updated.yaml")) for path in files):
            return []
        found = {path: _CHAIN_FILE.fullmatch(path.name) for path in files}
        return of_one_run(
            directory, {path: match[1] or "" for path, match in found.items() if match}
        )

    def side_files(self, files: list[Path]) -> list[Path]:
        return [path for path in files if _SIDE_FILE.fullmatch(path.name)]

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        if not re.match(rb"#?\s*weight\s+minuslogpost\s", text):
            return None
        return read_text(request.written_by(self.name), text)

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        is_collection = is_from("cobaya", source) and hasattr(source, "data")
        return (request.written_by(self.name), source.data) if is_collection else None

    def doubts(self, recording: Recording) -> list[Finding]:
        """Return a warning if the run was sampled at a temperature above 1.

        Cobaya saves the log posterior divided by the temperature, but its two terms undivided.
        """
        columns = [recording.column_of(name) for name in ("minuslogpost", "minuslogprior", "chi2")]
        values = [recording.values_of(column, 0) for column in columns if column is not None]
        if len(values) < len(columns) or not np.ptp(values[0]) > 0:
            return []
        with np.errstate(all="ignore"):
            low, temperature, high = np.quantile(
                (values[1] + values[2] / 2) / values[0], [0.1, 0.5, 0.9]
            )
        if not high - low < _ROUNDING < temperature - 1:
            return []
        return [
            Finding.of(
                "tempered-draws", recording.source, temperature=float(temperature), can_reset=True
            )
        ]


SAMPLER = Cobaya()
