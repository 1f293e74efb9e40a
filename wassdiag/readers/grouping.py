"""Which of the sources that a command is given are the chains of one run."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeGuard

from wassdiag.errors import InputError
from wassdiag.readers.directories import columns_of, has_no_rows, numbered_series
from wassdiag.readers.formats.coda import find_coda
from wassdiag.readers.paths import natural_key
from wassdiag.readers.samplers import CHOOSER, chain_of


def group_sources(
    sources: Sequence[object], is_one_chain: Callable[[str], bool]
) -> tuple[list[object], list[Path]]:
    """Return the runs in the order given, with a list of paths for each that is in several files.

    A shell expands `output_*.csv` into separate arguments. They are one run if their names differ
    only in a number, they are of one model, and each holds one chain. Anything other than a plain
    file, such as a directory or a quoted glob, is a run by itself.

    With the runs come the files that were left out, as a sampler's logs and settings are.
    """
    named = {Path(one): one for one in reversed(sources) if _is_file(one)}
    files = CHOOSER.without_side_files(list(named)[::-1]) if len(named) > 1 else list(named)
    run_of = {file: run for run in _runs_among(files, is_one_chain) for file in run}
    runs: list[object] = []
    seen: set[Path] = set()
    for source in sources:
        if not _is_file(source):
            runs.append(source)
        elif run := run_of.get(path := Path(source)):
            if len(run) == 1:
                runs.append(source)
            elif path not in seen:
                runs.append([named[file] for file in sorted(run, key=natural_key)])
            seen.update(run)
    return runs, [file for file in list(named)[::-1] if file not in run_of]


def _is_file(source: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(source, str | os.PathLike) and os.path.isfile(source)  # noqa: PTH113


def _runs_among(files: list[Path], is_one_chain: Callable[[str], bool]) -> list[list[Path]]:
    if len(files) < 2:
        return [files]
    with suppress(InputError):
        if (coda := find_coda(files)) and {*files} <= {coda.index_path, *coda.chains}:
            return [files]
    kinds: dict[tuple[str | None, object], list[Path]] = defaultdict(list)
    waiting = []
    for file in files:
        if has_no_rows(file):
            waiting.append(file)
        else:
            # Some samplers say in a file's first lines that it is one chain, and of what.
            model = chain_of(file)
            kinds[model, None if model else columns_of(file)].append(file)
    runs: list[list[Path]] = []
    for (model, _), alike in kinds.items():
        for series in numbered_series(alike):
            is_run = len(series) == 1 or model or is_one_chain(str(series[0]))
            runs += [series] if is_run else [[file] for file in series]
    # A file that has no rows yet is a chain of the run whose numbering it shares.
    alone: list[Path] = []
    for file in waiting:
        fitting = (run for run in runs if len(numbered_series([*run, file])) == 1)
        next((run for run in fitting if run[1:] or is_one_chain(str(run[0]))), alone).append(file)
    return runs + numbered_series(alone)
