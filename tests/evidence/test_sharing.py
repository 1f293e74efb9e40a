import numpy as np
import pytest

import wassdiag
from tests.helpers import codes

LAWS = {
    "normal": lambda rng, shape: rng.normal(size=(*shape, 5)),
    "one variable": lambda rng, shape: rng.normal(size=(*shape, 1)),
    "one coin": lambda rng, shape: rng.integers(2, size=(*shape, 1)),
    "counts": lambda rng, shape: rng.poisson(3, size=(*shape, 4)),
    "sticky counts": lambda rng, shape: rng.poisson(2, size=(*shape, 2)).repeat(4, 1)[:, ::2],
    "many coins": lambda rng, shape: rng.random((*shape, 20)) < 0.2,
}
COPIES = {
    "all": lambda run, fresh: run,
    "one chain": lambda run, fresh: np.concatenate([fresh[:3], run[:1]]),
    "the second halves": lambda run, fresh: run[:, 200:],
    "in single precision": lambda run, fresh: run.astype(np.float32)[::-1],
    "to six decimals": lambda run, fresh: np.round(run * 1.0, 6)[::-1],
}


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("copy", COPIES)
def test_shared_draws_never_pass(law, copy, rng):
    run, fresh = (LAWS[law](rng, (4, 400)) for _ in range(2))
    result = wassdiag.bias(run, COPIES[copy](run, fresh), tolerance="1000%", max_samples=100)
    assert ("shared-draws" in codes(result), result.verdict) == (True, "inconclusive")


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("shape", [(4, 400), (1, 60)])
def test_chance_matches_are_no_sharing(law, shape, rng):
    runs = LAWS[law](rng, (4, 400)), LAWS[law](rng, shape)
    assert "shared-draws" not in codes(wassdiag.bias(*runs, max_samples=100))


def test_a_thinned_and_shuffled_copy_is_found(rng):
    run = rng.normal(size=(4, 30_000, 1))
    copy = rng.permutation(run[:, 3::70].ravel())
    assert "shared-draws" in codes(wassdiag.bias(run, copy, max_samples=100))


def test_coupled_runs_may_share_draws(rng):
    run = rng.normal(size=(4, 200, 2))
    assert wassdiag.bias(run, run, coupled=True, tolerance="1%").verdict == "pass"


def test_chains_are_no_reference_for_themselves(rng):
    run = rng.normal(size=(4, 500, 2))
    result = wassdiag.converge(run, reference=run, tolerance="1000%")
    assert ("shared-draws" in codes(result), result.verdict) == (True, "inconclusive")
