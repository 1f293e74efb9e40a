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
# The shares of warm-up draws in which the step size changes, and lies outside its final band.
_MOVING, _OUTSIDE = 0.8, 0.25
# The fewest draws that show a fixed step size, and a jittered one.
_SETTLED, _JITTERED = 8, 40


class NutsRs(Sampler):
    name = "nuts-rs"
    marks_own_columns = True

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        if not text.startswith(_HEADER) or b"\n#" in text:
            return None
        return read_parts(request, text, repeated_headers(request.source, text), self._read_chain)

    def _read_chain(self, request: Request, text: bytes) -> Recording:
        """Read one file, and infer its warm-up from the step size.

        CmdStan's files look the same once their comments are gone, so this convention is credited
        only if warm-up is found.
        """
        cells = parse_cells(request.source, text)
        recording = read_cells(request, cells, "CmdStan CSV (sample)")
        column = recording.column_of("stepsize__")
        if column is None or recording.warmup_draws or request.is_plain:
            return recording
        warmup = max(_adapting(recording.values_of(column, k)) for k in range(recording.chains))
        convention = self if warmup else recording.convention
        return replace(
            recording, warmup_draws=warmup, warmup_is_inferred=True, convention=convention
        )


def _adapting(step_sizes: Floats) -> int:
    """Return the number of draws during which the step size was still adapting.

    Adaptation ends when the step size keeps to one value, or to the narrow band of its jitter.
    """
    count = len(step_sizes)
    is_fixed = not np.ptp(step_sizes[-_SETTLED:])
    last = step_sizes[-(_SETTLED if is_fixed else max(count // 5, _JITTERED)) :]
    # Uniform values overstep the range of n others by more than 12 / n of it once in e¹² times.
    margin = np.ptp(last) * 12 / len(last)
    is_outside = (step_sizes < last.min() - margin) | (step_sizes > last.max() + margin)
    end = int(np.flatnonzero(is_outside).max(initial=-1)) + 1
    # Where it is fixed, it must not merely have changed once.
    moves = np.count_nonzero(np.diff(step_sizes[: end + 1]))
    return end if moves > max(_MOVING * end, 1) and is_outside[:end].mean() > _OUTSIDE else 0


SAMPLER = NutsRs()
