"""CosmoSIS: a header behind #, settings as #key=value, and the sampler's own columns last."""

import re
from dataclasses import replace

import numpy as np

from wassdiag.errors import InputError
from wassdiag.readers.convention import Weights
from wassdiag.readers.guesses.order import interleaved
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.emcee import with_caution
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.tables.cells import Cells, parse_cells
from wassdiag.readers.tables.lines import comment_lines
from wassdiag.readers.tables.table import read_cells

_SETTING = re.compile(rb"#(\w+)=(\S*)")
_ENSEMBLES = ("emcee", "zeus", "kombine")
# These search for a mode or visit fixed points.
_NOT_SAMPLING = (
    *("maxlike", "pmaxlike", "minuit", "gridmax", "fisher", "test"),
    *("grid", "star", "snake", "list", "latin_hypercube"),
)
_WEIGHTS = ("weight", "log_weight", "old_weight", "old_log_weight")


class CosmoSis(Sampler):
    name = "CosmoSIS"
    doubtful_statistics = frozenset(
        {"prior", "like", "post", "old_post", "component", "distance", *_WEIGHTS}
    )
    weights = Weights("log_weight", is_log=True)
    other_weights = Weights("weight")
    marks_own_columns = True

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        if not text.startswith(b"#") or b"\n#n_varied=" not in text:
            return None
        found = (_SETTING.match(text, *span) for span in comment_lines(text))
        settings = {match[1].decode(): match[2].decode() for match in found if match}
        sampler = settings.get("sampler", "")
        if sampler in _NOT_SAMPLING:
            raise InputError(
                f"{request.source} is the output of CosmoSIS's {sampler} sampler, whose points "
                "are not draws from the posterior. Run a sampler such as emcee or nautilus."
            )
        cells = parse_cells(request.source, text)._replace(
            names=re.findall(r"[^\s,;]+", text[1 : text.find(b"\n")].decode())
        )
        if len(cells.names or ()) != cells.width:
            raise InputError(f"The first line of {request.source} does not name its columns.")
        if not {"weight", "log_weight"}.isdisjoint(cells.names or ()):
            cells = _last_rows(cells, settings.get("nsample", ""))
        cells = cells if request.is_plain else _with_one_weight(cells)
        recording = read_cells(request.written_by(self.name), cells, f"CosmoSIS ({sampler})")
        recording = replace(recording, method=sampler)
        walkers = settings.get("walkers", "")
        if sampler not in _ENSEMBLES or not walkers.isdecimal() or request.interleaved:
            return recording
        if not 0 < int(walkers) <= recording.lengths[0]:
            raise InputError(f"{request.source} has fewer rows than its {walkers} walkers.")
        return with_caution(interleaved(recording, int(walkers)))


def _last_rows(cells: Cells, count: str) -> Cells:
    """Return only the last `count` rows.

    MultiNest and PolyChord write all their points again at each update, and population Monte Carlo
    writes those of the rounds in which its proposal was still adapting.
    """
    first = cells.height - int(count) if count.isdecimal() else 0
    if first <= 0:
        return cells
    return cells.with_rows(slice(first, None))


def _with_one_weight(cells: Cells) -> Cells:
    """Combine several columns of weights into one, `log_weight`.

    Importance sampling keeps the old chain's weights, by which its own must be multiplied.
    """
    names = cells.names or []
    columns = {name: cells.numbers(names.index(name)) for name in _WEIGHTS if name in names}
    if len(columns) < 2:
        return cells
    with np.errstate(all="ignore"):
        total = sum(values if "log" in name else np.log(values) for name, values in columns.items())
    place = names.index("log_weight") if "log_weight" in names else len(names)
    frame = cells.frame.copy()
    frame[place] = total
    return cells._replace(table=frame, names=[*names[:place], "log_weight", *names[place + 1 :]])


SAMPLER = CosmoSis()
