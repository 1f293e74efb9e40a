"""NONMEM's .ext files: a table for each method of estimation, with its summaries as last rows."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wassdiag.errors import InputError
from wassdiag.phrases import listing
from wassdiag.readers.recording import Recording
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.files import header_of
from wassdiag.readers.samplers.sampler import Sampler
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.table import read_cells

_TITLE = re.compile(rb"(?m)^TABLE NO\. *(\d+): *([^:\n]*).*\n(?= *ITERATION)")
# Rows at or below this iteration hold estimates and their errors.
_SUMMARIES = -1_000_000_000


class Nonmem(Sampler):
    name = "NONMEM"
    signature = frozenset({"iteration", "mcmcobj"})
    doubtful_statistics = frozenset({"mcmcobj", "obj"})
    draw_columns = ("iteration",)

    def draw_files(self, directory: Path, files: list[Path]) -> list[Path]:
        return [
            path for path in files if path.suffix == ".ext" and header_of(path)[:1] == ["table"]
        ]

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        titles = list(_TITLE.finditer(text)) if text.startswith(b"TABLE NO.") else []
        if not titles:
            return None
        ends = [title.start() for title in titles[1:]] + [len(text)]
        tables = [one for one in zip(titles, ends, strict=True) if b"Bayes" in one[0][2]]
        if not tables:
            methods = listing([title[2].decode().strip() for title in titles])
            raise InputError(
                f"{request.source} holds the iterations of {methods}, which are not draws. "
                "Run $ESTIMATION with METHOD=BAYES or NUTS."
            )
        title, end = tables[-1]
        # Blank lines keep the numbers of the others.
        before = b"\n" * text[: title.end()].count(b"\n")
        cells = parse_cells(request.source, before + text[title.end() : end])
        iterations = cells.numbers(0)
        rows = np.flatnonzero(~(iterations <= _SUMMARIES))
        cells = cells.with_rows(rows)
        recording = read_cells(request.written_by(self.name), cells, "NONMEM .ext")
        others = [f"table {one[1].decode()}" for one in titles if one is not title]
        warmup = int(np.count_nonzero(iterations[rows] <= 0))
        recording = replace(recording, warmup_draws=warmup, chains_are_marked=True)
        return recording.passing_over(others, "another step of the estimation")


SAMPLER = Nonmem()
