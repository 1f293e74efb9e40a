"""CmdStan's CSV files, whose comments say which rows are draws."""

import itertools
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from wassdiag.errors import InputError, NoDrawsYetError
from wassdiag.findings import Controls, Finding
from wassdiag.readers.formats.text import read_parts, repeated_headers
from wassdiag.readers.recording import Recording, as_rate
from wassdiag.readers.request import Request
from wassdiag.readers.samplers.sampler import Sampler, is_from
from wassdiag.readers.tables.cells import parse_cells
from wassdiag.readers.tables.dialect import find_dialect
from wassdiag.readers.tables.lines import comment_lines, is_blank, is_comment, lines_of
from wassdiag.readers.tables.table import read_cells

_FIRST_COMMENT = b"stan_version_major"
# CmdStanR follows the word with a time, a chain and a random tag.
_BYPRODUCT = re.compile(r"(?:^|[-_])(?:stdout|profile|diagnostic)(?:[-_][0-9a-f]+)*\.")
# Those three files begin with CmdStan's arguments or progress, with the heading of a profile, or
# have a momentum p_x beside a parameter x. A model's own name may hold such a word.
_BYPRODUCT_START = re.compile(rb"\s*(?:method = |Iteration: |Gradient evaluation|name,thread_id)")
_SINGLE_PATH = re.compile(r"_path_[0-9]+(?=\.csv)")
_SETTING = re.compile(rb'[ \t"]*#\s*(\w+)\s*=\s*([\w.+-]*)')
# These are the lines that name the model and its data.
_IDENTITY = re.compile(rb"(?m)^# *(?:model *=|data\s*# *file *=).*")
# The settings lie within the first size, and the header of a very wide model within the second.
_HEAD_BYTES, _HEADER_BYTES = 1 << 16, 1 << 23
_FITS = ("variational", "laplace", "pathfinder")
_ROW_COUNTS = ("output_samples", "num_psis_draws", "draws")


class Stan(Sampler):
    name = "Stan"
    aliases = ("CmdStan",)
    signature = frozenset({"lp__"})
    marks_own_columns = True
    controls = Controls(
        name,
        target="adapt_delta",
        depth="max_treedepth",
        dense="metric=dense_e",
        start="init",
        non_centring="In Stan, declare {array} with <{offset}multiplier={scale}>.",
        ordering="an ordered vector",
        densities="Stan saves both unless calculate_lp is false. In a file of your own, call them "
        "log_p__ and log_q__.",
        unresampled="psis_resample=false",
        digits="sig_figs=12",
    )

    def side_files(self, files: list[Path]) -> list[Path]:
        names = {path.name for path in files}
        # Pathfinder can save each path beside the resampled draws.
        paths = {name for name in names if _SINGLE_PATH.search(name)}
        paths = {name for name in paths if _SINGLE_PATH.sub("", name) in names}
        return [path for path in files if path.name in paths or _is_byproduct(path)]

    def read_text(self, request: Request, text: bytes) -> Recording | None:
        head = text[:_HEAD_BYTES]
        if _FIRST_COMMENT not in head and not re.search(rb'(?m)^"?lp__"?[,;\t]', head):
            return None
        starts = [start for start, end in comment_lines(text) if _FIRST_COMMENT in text[start:end]]
        if not starts:
            return read_parts(request, text, repeated_headers(request.source, text), _read_output)
        return read_parts(request.written_by(self.name), text, starts[1:], _read_output)

    def chain_of(self, path: Path) -> str | None:
        with suppress(OSError), path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
            if (
                _FIRST_COMMENT in head
                and _settings(head, comment_lines(head)).get("method") == "sample"
            ):
                return repr(_IDENTITY.findall(head))
        return None

    def doubts(self, recording: Recording) -> list[Finding]:
        is_unmarked = recording.method == "generate_quantities"
        return [Finding.of("unmarked-warmup", recording.source)] if is_unmarked else []

    def unwrap(self, request: Request, source: Any) -> tuple[Request, Any] | None:
        if not is_from("cmdstanpy", source):
            return None
        # Before version 2 the files were those of a fit's runset.
        owner = getattr(source, "runset", None) or getattr(source, "_runset", source)
        files = getattr(owner, "csv_files", None) or getattr(owner, "csv_file", None)
        return (request, files) if files else None


def _is_byproduct(path: Path) -> bool:
    """Return whether both the name and the content of a file say that it holds no draws."""
    if not _BYPRODUCT.search(path.name):
        return False
    with suppress(OSError), path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        header = next((line for _, line in lines_of(head) if not is_comment(line)), b"")
        names = [name for name in header.strip().split(b",") if not name.endswith(b"__")]
        has_momenta = bool(names) and b"p_" + names[0] in names
        return not head or has_momenta or bool(_BYPRODUCT_START.match(head))
    return False


def _read_output(request: Request, text: bytes) -> Recording:
    source = request.source
    spans = list(comment_lines(text))
    settings = _settings(text, spans)
    method = settings.get("method", "sample")
    if method in ("optimize", "optim", "diagnose", "log_prob"):
        raise InputError(
            f"{source} is the output of CmdStan's {method} method, which gives a point such as a "
            "mode, not draws. Run sample, variational, pathfinder or laplace."
        )
    if _count(settings, "num_samples") > 1 and not _has_draws(text):
        raise NoDrawsYetError(f"{source} holds no draws yet. Let the sampler finish its warm-up.")
    warmup = _warmup_rows(source, text, spans, settings) if method == "sample" else 0
    may_be_cut = (
        bool(settings) and not text.endswith(b"\n") and not _whole(source, text, settings, warmup)
    )
    cells = parse_cells(source, text, may_be_cut=may_be_cut)
    if cells.names and cells.names[:3] == ["lp__", "log_p__", "log_g__"]:
        # The first row is the mean of the approximation, and has no densities.
        is_mean = method == "variational" or all(cells.numbers(k)[0] == 0 for k in range(3))
        if is_mean:
            cells = cells.with_rows(slice(1, None))
    recording = read_cells(request, cells, f"CmdStan CSV ({method})")
    if not settings:
        return recording
    warmup = warmup or recording.warmup_draws
    algorithm = " ".join(filter(None, (method, settings.get("algorithm"))))
    thin = max(_count(settings, "thin", 1), 1)
    return replace(
        recording,
        warmup_draws=warmup,
        thin=thin,
        has_settings=True,
        method=algorithm,
        planned_draws=_thinned(settings, _count(settings, "num_samples")) or None,
        # RStan calls it max_treedepth.
        max_tree_depth=_count(settings, "max_depth", _count(settings, "max_treedepth")) or None,
        target_acceptance=as_rate(settings.get("delta") or settings.get("adapt_delta")),
        has_dense_metric=settings.get("metric") == "dense_e",
        is_fit=method in _FITS,
        why_no_density="no Jacobian" if settings.get("jacobian") in ("0", "false") else None,
        chains_are_marked=True,
    )


def _settings(text: bytes, comments: Iterable[tuple[int, int]]) -> dict[str, str]:
    """Return the first value that the comments give to each name."""
    settings: dict[str, str] = {}
    for start, end in comments:
        if match := _SETTING.match(text, start, end):
            settings.setdefault(match[1].decode(), match[2].decode().lower())
    return settings


def _has_draws(text: bytes) -> bool:
    """Return whether the header is followed by a row that has been written to its end."""
    whole = (line for start, line in lines_of(text) if start + len(line) < len(text))
    rows = (line for line in whole if not is_blank(line) and not is_comment(line))
    return len(list(itertools.islice(rows, 2))) == 2


def _count(settings: dict[str, str], name: str, default: int = 0) -> int:
    value = settings.get(name, "")
    return int(value) if value.isdecimal() and len(value) < 12 else default


def _thinned(settings: dict[str, str], draws: int) -> int:
    return -(-draws // max(_count(settings, "thin", 1), 1))


def _rows_before(source: str, text: bytes, end: int) -> int:
    """Count the rows of values that start before the offset `end`."""
    every = lines_of(text, find_dialect(source, text).start)
    lines = (line for _, line in itertools.takewhile(lambda one: one[0] < end, every))
    return sum(not is_blank(line) and not is_comment(line) for line in lines)


def _warmup_rows(
    source: str, text: bytes, spans: list[tuple[int, int]], settings: dict[str, str]
) -> int:
    for start, end in spans:
        if b"Adaptation terminated" in text[start:end]:
            return _rows_before(source, text, start)
    if (
        settings.get("save_warmup") not in ("1", "true")
        or settings.get("algorithm") == "fixed_param"
    ):
        return 0
    # RStan calls it warmup.
    return _thinned(settings, _count(settings, "num_warmup", _count(settings, "warmup")))


def _whole(source: str, text: bytes, settings: dict[str, str], warmup: int) -> bool:
    """Return whether the file has all the rows that its settings promise.

    If so, a missing final line end is the work of an editor, and not of an interrupted run.
    """
    expected = {_count(settings, name) for name in _ROW_COUNTS} - {0}
    if "output_samples" in settings:
        expected = {count + 1 for count in expected}
    if "num_samples" in settings:
        expected = {warmup + _thinned(settings, _count(settings, "num_samples"))}
    return _rows_before(source, text, len(text)) in expected


SAMPLER = Stan()
