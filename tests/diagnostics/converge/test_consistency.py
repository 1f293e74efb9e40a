"""`converge` never contradicts its own trace, whatever the shape of the run or of its start."""

from functools import cache

import numpy as np
import pytest

import wassdiag
from tests.helpers import words
from tests.processes import autoregressive

SEEDS = range(72)


def joint_start(rng, values):
    """Tie the signs of three variables at first, which changes no mean, spread or correlation."""
    until = rng.integers(1, values.shape[1])
    signs = np.sign(values[:, :until, :3].prod(axis=2))
    values[:, :until, 0] *= signs


def spreading(rng, values):
    values *= np.linspace(rng.uniform(0, 1), 1, values.shape[1])[:, None]


def shrinking(rng, values):
    values *= np.linspace(rng.uniform(1, 4), 1, values.shape[1])[:, None]


def decaying(rng, values):
    time = values.shape[1] * 10 ** rng.uniform(-2, 0)
    values += rng.uniform(0, 2) * np.exp(-np.arange(values.shape[1]) / time)[:, None]


def fading_shape(rng, values):
    """Tie the signs of three variables until some point early in the second half."""
    until = int(values.shape[1] * rng.uniform(0.6, 0.75))
    values[:, :until, 0] *= np.sign(values[:, :until, :3].prod(axis=2))


def stationary(rng, values):
    pass


@cache
def traced(seed):
    rng = np.random.default_rng(seed)
    change = (joint_start, spreading, shrinking, decaying, fading_shape, stationary)[seed % 6]
    chains = int(rng.choice([4, 16, 64, 256, 512]))
    draws = int(rng.integers(10, 30)) * (20 if chains < 32 else 1)
    values = autoregressive(rng, chains, draws, int(rng.choice([3, 3, 10])), rng.uniform(0, 0.6))
    change(rng, values)
    options = {
        "method": str(rng.choice(["auto", "time-averaged", "split"])),
        "judge": str(rng.choice(["bounds", "estimate"])),
        "superchains": 4 if chains > 4 and rng.random() < 0.3 else None,
    }
    return wassdiag.converge(values, tolerance="100%", every=max(draws // 16, 1), **options)


def shows_a_distance(result):
    start = result.trace[0]
    return any(one and one.ci[0] > 0 for one in (start.U, start.L, start.V, start.L_max))


def is_not_flat(result):
    """Whether U falls, or is negative, by over twice its margin of error in the second half."""
    first, last = result.stationary or (result.iterations // 2, result.iterations)
    late = [one.U for one in result.trace if first <= one.iteration <= last]
    values = np.array([one.value for one in late])
    reaches = 2.2 * np.array([one.ci[1] - one.value for one in late])
    third = -(-len(late) // 3)
    fall = values[:third].mean() - values[-third:].mean()
    return fall > 2**0.5 * reaches.max() or (values < -reaches).any()


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_a_distance_at_the_start_is_never_called_stationary(seed):
    result = traced(seed)
    said = result.transient is False or "look stationary" in words(result)
    assert not (shows_a_distance(result) and said)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_trace_that_is_not_flat_never_passes(seed):
    result = traced(seed)
    assert not (is_not_flat(result) and result.verdict == "pass")
    assert not (result.trace[-1].U.ci[1] < 0 and result.verdict == "pass")


def test_those_runs_put_both_rules_to_the_test():
    for rule in shows_a_distance, is_not_flat:
        assert 5 <= sum(rule(traced(seed)) for seed in SEEDS) <= len(SEEDS) - 5


def test_a_start_that_only_the_bounds_can_see(rng):
    values = rng.normal(size=(1024, 24, 3))
    joint_start(rng, values[:, :4])
    result = wassdiag.converge(values, tolerance="100%", every=2)
    assert (result.transient, result.verdict) == (None, "pass")
    assert "the bounds show a distance at the start" in words(result)


def test_a_fall_that_only_the_bounds_can_see(rng):
    values = rng.normal(size=(1024, 24, 3))
    values[:, :17, 0] *= np.sign(values[:, :17].prod(axis=2))
    result = wassdiag.converge(values, tolerance="100%", every=2)
    assert is_not_flat(result)
    assert result.verdict == "inconclusive"
    assert "U still falls" in words(result)


def test_chains_that_are_tied_to_their_end_give_a_negative_u(rng):
    values = autoregressive(rng, 128, 40, 100, 0.5)
    values[:, 30] = values[:, -1]
    result = wassdiag.converge(values, tolerance="100%")
    assert result.verdict == "inconclusive"
    assert "levelled off" in words(result)
