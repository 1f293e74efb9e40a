"""A sampler's regression test, to copy into its test suite: pytest examples/ci_recipe.py"""

from functools import partial

import numpy as np
import pytest
from scipy import stats

from wassdiag.testing import assert_invariant, assert_sampler

CHAINS, DIMENSION = 4, 2
LAW = stats.multivariate_normal(np.zeros(DIMENSION))


def log_density(x):
    return -0.5 * (x**2).sum(axis=-1)


def step(x, seed, *, bug=False):
    """One step of Metropolis in each chain. The bug drops the half from the log density."""
    rng = np.random.default_rng(seed)
    proposal = x + 1.5 * rng.normal(size=x.shape)
    log_ratio = (2 if bug else 1) * (log_density(proposal) - log_density(x))
    return np.where((np.log(rng.random(len(x))) < log_ratio)[:, None], proposal, x)


def metropolis(draws, seed, *, bug=False):
    """The sampler under test, which returns draws shaped (chain, draw, variable)."""
    rng, x = np.random.default_rng(seed), np.zeros((CHAINS, DIMENSION))
    return np.stack([x := step(x, rng, bug=bug) for _ in range(draws)], axis=1)


def test_the_sampler_is_exact():
    assert_sampler(LAW, metropolis)


def test_each_step_keeps_the_law():
    assert_invariant(LAW, step)


def test_the_check_catches_a_bug():
    with pytest.raises(AssertionError, match=r"times the sd|too narrow"):
        assert_sampler(LAW, partial(metropolis, bug=True))
