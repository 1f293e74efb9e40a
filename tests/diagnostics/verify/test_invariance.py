"""`assert_invariant` is fair to slow kernels, and still sees wrong ones."""

import numpy as np
import pytest
from scipy import stats

import wassdiag
from wassdiag.testing import assert_invariant


def metropolis(log_density, propose):
    def kernel(states, seed):
        rng = np.random.default_rng(seed)
        proposals = propose(states, rng)
        ratios = log_density(proposals) - log_density(states)
        return np.where(-rng.exponential(size=states.shape) < ratios, proposals, states)

    return kernel


def by_steps(states, rng):
    return states + rng.normal(size=states.shape)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(0, 100, 10))
def test_a_random_walk_on_a_cauchy_law_passes(seed):
    kernel = metropolis(stats.cauchy.logpdf, by_steps)
    assert assert_invariant(stats.cauchy(), kernel, seed=seed).verdict == "pass"


def test_a_discrete_kernel_passes():
    law = stats.poisson([2, 7])
    kernel = metropolis(law.logpmf, lambda x, rng: x + rng.choice([-1, 1], x.shape))
    assert assert_invariant(law, kernel).bias.dimension == 2


def test_a_missing_proposal_ratio_fails():
    law = stats.gamma(3)
    kernel = metropolis(law.logpdf, lambda x, rng: x * rng.lognormal(size=x.shape))
    with pytest.raises(AssertionError, match=r"(?s)Fail: x is .* too low.*draws=16000, seed=2"):
        assert_invariant(law, kernel)


def test_named_states_may_be_changed_in_place_and_each_step_has_its_own_seed():
    seeds = []

    def kernel(states, seed):
        seeds.append(seed)
        states["b"][:] = np.random.default_rng(seed).normal(size=states["b"].shape)
        return {"b": states["b"], "a": states["a"]}

    def law(n, rng):
        return {"a": rng.exponential(size=n), "b": rng.normal(size=(n, 2))}

    result = assert_invariant(law, kernel, steps=3)
    assert len(set(seeds)) == 3 * len(result.stages)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_kernel_that_does_nothing_has_not_been_tested(kind):
    with pytest.raises(AssertionError, match=r"only 0\.0% of the chains moved"):
        assert_invariant(stats.norm(), lambda states, seed: states.astype(kind))


@pytest.mark.parametrize(
    ("law", "kernel", "options", "words"),
    [
        (np.zeros(100), lambda x, seed: x, {}, "give a law"),
        (stats.norm(), lambda x: x, {}, r"\(states, seed\)"),
        (stats.norm(), lambda x, seed: x[:5], {}, "of the shape"),
        (stats.norm(), lambda x, seed: None, {}, "not None"),
        (stats.norm(), lambda x, seed: x, {"steps": 0}, "steps"),
    ],
)
def test_bad_input(law, kernel, options, words):
    with pytest.raises(wassdiag.InputError, match=words):
        assert_invariant(law, kernel, **options)
