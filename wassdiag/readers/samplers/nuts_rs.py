"""nuts-rs, which writes CmdStan's columns, warm-up included, with no comments to mark it."""

from dataclasses import replace

import numpy as np

from wassdiag.arrays import Floats
from wassdiag.readers.formats.text import read_parts, repeated_headers
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.table import read_cells

_HEADER = b"lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,"
# The step size must change in this share of warm-up draws, then hold for this many draws.
_ADAPTING, _SETTLED = 0.8, 8


class NutsRs(Sampler):
    name = "nuts-rs"
    marks_own_columns = True

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        if not text.startswith(_HEADER) or b"\n#" in text:
            return None
        return read_parts(request, text, repeated_headers(request.source, text), self._read_chain)

    def _read_chain(self, request: Request, text: bytes) -> Recording:
        """CmdStan's files look the same once their comments are gone."""
        cells = parse_cells(request.source, text)
        recording = read_cells(request, cells, "CmdStan CSV (sample)")
        if recording.warmup_draws:
            return recording
        column = recording.column_of("stepsize__")
        assert column is not None
        warmup = max(_adapting(recording.values_of(column, k)) for k in range(recording.chains))
        convention = self if warmup else recording.convention
        return replace(
            recording, warmup_draws=warmup, warmup_is_inferred=True, convention=convention
        )


def _adapting(step_sizes: Floats) -> int:
    """The draws before the step size stops changing."""
    changes = np.flatnonzero(np.diff(step_sizes) != 0) + 1
    end = int(changes.max(initial=0))
    return (
        end if len(changes) > max(_ADAPTING * end, 1) and end + _SETTLED <= len(step_sizes) else 0
    )


SAMPLER = NutsRs()
