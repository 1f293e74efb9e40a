"""Damaged copies of valid files, which must be read or refused with a message.

For a long run: python -m tests.readers.fuzz [MUTATIONS OF EACH FILE] [SEED]
"""

import json
import re
import shutil
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import wassdiag
from tests.readers import writers
from tests.readers.samplers import test_conventions as conventions
from tests.readers.samplers.test_conventions import LOG_P, A, B, rows
from tests.readers.samplers.test_layouts_of_tools import cosmosis
from wassdiag.diagnostics.inspect import inspect

TOKENS = [
    *(b"", b"\n", b",", b"\t", b" ", b"#", b'"', b"[", b"]", b"{", b"}", b"-", b"\0", b"\xff"),
    *(b"NA", b"null", b"nan", b"-inf", b"1e999", b"1e-320", b"0", b"9" * 30, b"[" * 70, b"chain"),
]
# These are parsed by the HDF5 and NetCDF libraries, which can crash on a damaged file.
_BY_LIBRARIES = ("netcdf", "emcee", "zarr")
_RECORDS = [{"mu": a, "theta": [a, b], "net": {"w": b}} for a, b in zip(A, B, strict=True)]
_TEXTS = {
    "JSON arrays": json.dumps({"mu": writers.MU.tolist(), "beta": writers.BETA.tolist()}),
    "JSON records": json.dumps(_RECORDS),
    "JSON lines": "\n".join(map(json.dumps, _RECORDS)),
    "CosmoSIS walkers": cosmosis("emcee", "prior post", 1.5, LOG_P, settings="#walkers=3\n"),
    "CosmoSIS nested": cosmosis("polychord", "post old_weight weight", LOG_P, 2, A**2)
    + "#nsample=40\n",
    "PTMCMC": rows(A, B, LOG_P, LOG_P + 7, 0.25, 1.0, separator="\t"),
    "NONMEM": "TABLE NO.  1: MCMC Bayesian Analysis: x\n ITERATION THETA1 MCMCOBJ\n"
    + rows(np.arange(-9, 51), A, -LOG_P),
    "nuts-rs": conventions.commas(
        "lp__ accept_stat__ stepsize__ treedepth__ n_leapfrog__ divergent__ energy__ a",
        LOG_P,
        0.9,
        np.exp(B),
        2,
        3,
        0,
        1.5,
        A,
    ),
    "side by side": conventions.commas("1.a 1.b 2.a 2.b", A, B, B, A),
    "guessed": conventions.commas(
        "a b lw weight time foo", A, B, LOG_P, A**2, np.cumsum(B**2), LOG_P
    ),
    "Stan": writers.stan_text(
        writers.VALUES[0], "num_warmup = 3;save_warmup = true", writers.VALUES[1, :3]
    ),
}


def _zip(method):
    def write(path):
        with zipfile.ZipFile(path, "w", method) as archive:
            archive.writestr("run.json", _TEXTS["JSON arrays"])

    return write


VALID = {
    **{name: one for name, one in writers.WRITERS.items() if not name.startswith(_BY_LIBRARIES)},
    **{
        name: lambda path, files=files: conventions.write(path, files)
        for name, files in conventions.DIRECTORIES.items()
    },
    **{name: lambda path, text=text: path.write_text(text) for name, text in _TEXTS.items()},
    **{
        f"rds {one.stem}": lambda path, one=one: shutil.copy(one, path)
        for one in sorted(Path(__file__).with_name("formats").glob("rds/*.rds"))
    },
    "zip": _zip(zipfile.ZIP_DEFLATED),
    "LZMA zip": _zip(zipfile.ZIP_LZMA),
    "bzip2 zip": _zip(zipfile.ZIP_BZIP2),
    "Parquet lists": lambda path: pd.DataFrame(_RECORDS).to_parquet(path, compression=None),
}


def mutated(data, rng):
    # Headers are short, and decide most.
    at = int(len(data) * rng.random() ** rng.choice([1, 4]))
    end, lines = at + int(rng.choice([1, 2, 8, 100])), data.splitlines(keepends=True)
    line, token = rng.integers(len(lines) or 1), TOKENS[rng.integers(len(TOKENS))]
    cells = re.split(rb"([\s,;:\[\]]+)", data)
    cell = 2 * int(len(cells) // 2 * rng.random() ** 2)
    changes = [
        data[:at],
        data[at:],
        data[:at] + data[end:],
        data[:at] + rng.bytes(1) + data[at + 1 :],
        data[:at] + token + data[at:],
        b"".join([*cells[:cell], token, *cells[cell + 1 :]]),
        b"".join(lines[:line] + lines[line + 1 :]),
        b"".join(lines[: line + 1] + lines[line:]),
        b"".join(lines[: line // 8 + 1]),
    ]
    return changes[rng.integers(len(changes))]


def damaged(name, count, seed, folder):
    """Yields the source once for each mutation, with one of its files changed."""
    VALID[name](source := folder / "run")
    files = sorted(one for one in source.rglob("*") if one.is_file()) or [source]
    rng = np.random.default_rng([seed, sorted(VALID).index(name)])
    for _ in range(count):
        file = files[rng.integers(len(files))]
        whole = data = file.read_bytes()
        for _ in range(rng.integers(1, 3)):
            data = mutated(data, rng)
        file.write_bytes(data)
        yield source
        file.write_bytes(whole)


def is_read(source):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            inspect(source, jobs=1)
    except wassdiag.InputError:
        return False
    return True


def main(count=500, seed=10_000):
    outcomes, slowest, faults = [], 0, set()
    for name in VALID:
        with tempfile.TemporaryDirectory() as folder:
            for number, source in enumerate(damaged(name, count, seed, Path(folder))):
                start = time.perf_counter()
                try:
                    outcomes.append(is_read(source))
                except Exception as error:
                    own = [
                        one
                        for one in traceback.extract_tb(error.__traceback__)
                        if "wassdiag" in one.filename
                    ]
                    if (place := f"{own[-1].filename}:{own[-1].lineno}") not in faults:
                        print(f"{name}, mutation {number}: {place}: {error!r:.150}", flush=True)
                    faults.add(place)
                slowest = max(slowest, time.perf_counter() - start)
    print(
        f"{len(VALID)} sources, {count * len(VALID):,} mutations: {sum(outcomes):,} read, "
        f"{outcomes.count(False):,} refused, {len(faults)} places at fault; slowest {slowest:.1f} s"
    )
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
