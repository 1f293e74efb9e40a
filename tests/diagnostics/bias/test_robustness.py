"""Whatever the draws, the result is finite, consistent with itself, and can be reported."""

import json

import numpy as np
import pytest

import wassdiag
from tests.helpers import AWKWARD_COLUMNS, awkward_run


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", [*range(60), 949])
def test_awkward_runs(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(len(AWKWARD_COLUMNS), size=(2, rng.choice([1, 2, 6, 40])))
    unit = rng.choice([1, 1e-60, 1e60])
    x, y = (unit * awkward_run(kinds[k], [8, 9, 30, 101], rng) for k in (0, rng.integers(2)))
    options = {"tolerance": "10%", "tolerance_each": "10%", "judge": "estimate"}
    options |= {"tolerance_any": "10%", "expect_same": True, "rank_normalize": seed % 3 == 0}
    result = wassdiag.bias(x, y, **options, max_samples=int(rng.choice([4, 300])))
    json.dumps(result.to_dict(), allow_nan=False)
    assert max(map(len, str(result).splitlines())) <= 80
    estimates = [one.distance for one in result.marginals]
    estimates += [one.unit_free for one in (*result.marginals, *result.parameters)]
    estimates += filter(
        None, [result.unit_free, result.worst_combination and result.worst_combination.distance]
    )
    if result.distance:
        parts = [part for part in vars(result.parts).values() if part]
        assert sum(part.value for part in parts) == pytest.approx(result.distance.value, 1e-9, 0)
        estimates += [result.distance, *parts]
    assert all(0 <= one.ci[0] <= one.value <= one.ci[1] for one in estimates)
