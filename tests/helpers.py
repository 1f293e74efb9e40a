"""What the tests of several diagnostics share."""

import numpy as np

from wassdiag.measures.selection import select
from wassdiag.measures.summary import summarise
from wassdiag.readers import Source, read_runs

CHANGES = {
    "plain": lambda run: run,
    "tiny": lambda run: run * 1e-8,
    "huge": lambda run: run * 1e8,
    "offset": lambda run: run + 1e6,
    "repeated": lambda run: np.repeat(run[:, ::5], 5, axis=1),
    "one constant": lambda run: run * [1, 0, 1] + 0.1,
    "all constant": lambda run: run * 0 + run[0, 0],
    "one variable": lambda run: run[..., :1],
}


def recording_of(data):
    return read_runs([Source("the data", data)])[0]


def summary_of(data):
    (run,), _ = select([recording_of(data)])
    return summarise(run)


def values(result):
    return {name: estimate.value for name, estimate in result.estimates.items()}


def words(result):
    return " ".join(str(result).split())


def codes(result):
    return {notice.code for notice in result.warnings}


AWKWARD_COLUMNS = [
    lambda z, rng: z,
    lambda z, rng: np.zeros_like(z) + rng.choice([0, 0.1]),
    lambda z, rng: 1.0 * (z > rng.choice([0, 2.5])),
    lambda z, rng: np.exp(3 * z),
    lambda z, rng: z * 10.0 ** rng.integers(-8, 8),
    lambda z, rng: z + 1e9,
    lambda z, rng: z[:, :1] + 0 * z,
    lambda z, rng: z.cumsum(axis=1),
]


def awkward_run(kinds, lengths, rng):
    shape = rng.choice([1, 2, 5, 40]), rng.choice(lengths)
    columns = [AWKWARD_COLUMNS[kind](rng.normal(size=shape), rng) for kind in kinds]
    return np.dstack([*columns, sum(columns)])
