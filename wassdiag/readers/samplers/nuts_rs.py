"""nuts-rs, which writes CmdStan's columns, warm-up included, with no comments to mark it."""

from dataclasses import replace

from wassdiag.findings import Controls
from wassdiag.readers.formats.text import read_parts, repeated_headers
from wassdiag.readers.guesses.adaptation import adapting_draws
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.table import read_cells

_HEADER = b"lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,"


class NutsRs(Sampler):
    name = "nuts-rs"
    marks_own_columns = True
    controls = Controls("nutpie", target="target_accept", depth="maxdepth")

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
        if recording.warmup_draws or request.is_plain:
            return recording
        warmup = adapting_draws(recording)
        convention = self if warmup else recording.convention
        return replace(
            recording, warmup_draws=warmup, warmup_is_inferred=True, convention=convention
        )


SAMPLER = NutsRs()
