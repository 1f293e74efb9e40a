"""A sampler's regression test, to copy into its test suite: pytest examples/ci_recipe.py"""

import numpy as np
import pytest

from wassdiag.testing import assert_same_distribution, assert_within

CHAINS, DRAWS, DIMENSION = 4, 1000, 3


def log_density(x):
    return -0.5 * (x**2).sum(axis=-1)


def metropolis(rng, *, bug=False):
    """The sampler under test. The bug drops the half from the log density."""
    x = rng.normal(size=(CHAINS, DIMENSION))
    draws = np.empty((CHAINS, DRAWS, DIMENSION))
    for t in range(DRAWS):
        proposal = x + 1.2 * rng.normal(size=x.shape)
        log_ratio = (2 if bug else 1) * (log_density(proposal) - log_density(x))
        accept = np.log(rng.random(CHAINS)) < log_ratio
        draws[:, t] = x = np.where(accept[:, None], proposal, x)
    return draws


@pytest.fixture
def reference():
    # In a real suite this is a stored run that is trusted, such as "tests/reference.nc".
    return np.random.default_rng(1).normal(size=(CHAINS, DRAWS, DIMENSION))


def test_the_sampler_is_exact(reference):
    assert_same_distribution(reference, metropolis(np.random.default_rng(2)))


def test_the_sampler_is_close(reference):
    assert_within(reference, metropolis(np.random.default_rng(2)), "10%")


def test_the_check_catches_a_bug(reference):
    with pytest.raises(AssertionError, match="differ in the spread"):
        assert_same_distribution(reference, metropolis(np.random.default_rng(2), bug=True))
