"""Simulated draws as CSV files that a user can try the commands on."""

from collections.abc import Mapping
from pathlib import Path

from wassdiag.arrays import Floats
from wassdiag.errors import InputError
from wassdiag.reports.writing.files import write_whole


def save_samples(directory: Path, runs: Mapping[str, Floats]) -> None:
    files = {directory / f"{name}.csv": _as_csv(values) for name, values in runs.items()}
    try:
        directory.mkdir(parents=True, exist_ok=True)
        taken = [path for path in files if path.exists() and path.read_bytes() != files[path]]
    except OSError as error:
        raise InputError(
            f"{directory} cannot be used ({error.strerror}). Choose another."
        ) from error
    if taken:
        raise InputError(f"{taken[0]} exists and would be replaced. Choose another directory.")
    write_whole(files)


def _as_csv(values: Floats) -> bytes:
    lines = ["chain,draw," + ",".join(f"theta[{k + 1}]" for k in range(values.shape[2]))]
    for chain, draws in enumerate(values.tolist(), 1):
        lines += [f"{chain},{t},{','.join(map(repr, draw))}" for t, draw in enumerate(draws, 1)]
    return "\n".join([*lines, ""]).encode()
