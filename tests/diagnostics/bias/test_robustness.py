"""Whatever the draws, the result is finite, consistent with itself, and can be reported."""

import json

import numpy as np
import pytest

import wassdiag

COLUMNS = [
    lambda z, rng: z,
    lambda z, rng: np.zeros_like(z) + rng.choice([0, 0.1]),
    lambda z, rng: 1.0 * (z > rng.choice([0, 2.5])),
    lambda z, rng: np.exp(3 * z),
    lambda z, rng: z * 10.0 ** rng.integers(-8, 8),
    lambda z, rng: z + 1e9,
    lambda z, rng: z[:, :1] + 0 * z,
    lambda z, rng: z.cumsum(axis=1),
]


def awkward_run(kinds, rng):
    shape = rng.choice([1, 2, 5, 40]), rng.choice([8, 9, 30, 101])
    columns = [COLUMNS[kind](rng.normal(size=shape), rng) for kind in kinds]
    return np.dstack([*columns, sum(columns)])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", [*range(60), 949])
def test_awkward_runs(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(len(COLUMNS), size=(2, rng.choice([1, 2, 6, 40])))
    unit = rng.choice([1, 1e-60, 1e60])
    x, y = (unit * awkward_run(kinds[k], rng) for k in (0, rng.integers(2)))
    options = {"tolerance": "10%", "tolerance_each": "10%", "judge": "estimate"}
    result = wassdiag.bias(x, y, **options, max_samples=int(rng.choice([4, 300])))
    json.dumps(result.to_dict(), allow_nan=False)
    assert max(map(len, str(result).splitlines())) <= 80
    estimates = [one.distance for one in result.marginals]
    if result.distance:
        parts = [part for part in vars(result.parts).values() if part]
        assert sum(part.value for part in parts) == pytest.approx(result.distance.value, 1e-9, 0)
        estimates += [result.distance, *parts]
    assert all(0 <= one.ci[0] <= one.value <= one.ci[1] for one in estimates)
