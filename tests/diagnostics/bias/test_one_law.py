"""Gates pass between runs of one law, and a law can be the reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import wassdiag
from tests.calibration.region_cells import funnel
from wassdiag.testing import assert_same_distribution, assert_within

KINDS = {
    "plain": lambda z: z,
    "constant": lambda z: np.full_like(z, 0.3),
    "zero": lambda z: 0 * z,
    "binary": lambda z: 1.0 * (z > 0.5),
    "count": lambda z: np.floor(np.exp(z / 2) * 3),
    "rounded": lambda z: z.round(1),
    "duplicated": lambda z: z[..., [0, 0, 1]],
    "summed": lambda z: np.concatenate([z, z.sum(axis=-1, keepdims=True)], axis=-1),
    "simplex": lambda z: special.softmax(z / 2, axis=-1),
    "ordered": lambda z: np.sort(z, axis=-1),
    "correlation": lambda z: np.stack([1 + 0 * z[..., 0], *[np.tanh(z[..., 0] / 2)] * 2], axis=-1),
}


@pytest.mark.slow
@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(
    kinds=st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=4, unique=True),
    rank_normalize=st.booleans(),
)
def test_two_long_runs_of_one_law_pass_every_gate(kinds, rank_normalize):
    rng = np.random.default_rng(len(kinds))
    x, y = (
        {kind: KINDS[kind](rng.normal(size=(4, 1000, 2))) for kind in ("plain", *kinds)}
        for _ in range(2)
    )
    options = dict.fromkeys(("tolerance", "tolerance_each", "tolerance_any"), "50%")
    options |= {"rank_normalize": rank_normalize, "max_samples": 500, "ci_prob": 0.999}
    for result in (
        wassdiag.bias(x, y, expect_same=True, **options),
        wassdiag.compare(x, y, judge="estimate", **options),
    ):
        assert result.verdict == "pass", result.reason


LAWS = {
    "lognormal": stats.lognorm(1.5),
    "half-Cauchy": stats.halfcauchy(),
    "Poisson": stats.poisson(3),
    "multivariate t": stats.multivariate_t([0, 1], df=4),
    "Dirichlet": stats.dirichlet([1, 2, 3]),
}


@pytest.mark.slow
@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_an_exact_sampler_passes_against_its_law_and_a_wrong_one_does_not(law, rng):
    draws, options = law.rvs(size=4000, random_state=rng), {"max_samples": 300, "ci_prob": 0.999}
    assert_same_distribution(law, draws, **options)
    with pytest.raises(AssertionError, match="fail"):
        assert_same_distribution(law, 1.4 * draws, **options)


def test_a_function_or_a_vector_of_laws_as_the_reference(rng):
    options = {"max_samples": 300, "ci_prob": 0.999}
    assert_same_distribution(funnel, funnel(4000, rng), **options)
    law, draws = stats.norm([0, 5], [1, 2]), [0, 5] + [1, 2] * rng.normal(size=(4, 500, 2))
    result = assert_within(law, draws, tolerance_each="5%", **options)
    assert (result.reference.draws, result.reference.source) == (10_000, "the reference law")
    assert result.to_dict() == assert_within(law, draws, tolerance_each="5%", **options).to_dict()

    def named(n, rng):
        return {"b": rng.normal(5, 2, n), "a": rng.normal(size=n)}

    assert_same_distribution(named, {"a": draws[..., 0], "b": draws[..., 1]}, **options)
    assert wassdiag.race(law, draws, draws[::-1] + 1, tolerance="5%").runs[0].source == "run 1"


@pytest.mark.parametrize("seed", [0, 1, 42])
def test_the_law_is_not_drawn_with_a_usual_seed(seed):
    draws = stats.norm().rvs(10_000, random_state=np.random.default_rng(seed))
    assert not wassdiag.bias(stats.norm(), draws, max_samples=100).warnings


@pytest.mark.parametrize(
    ("law", "message"),
    [
        (stats.norm(), "the reference law has 1 variable"),
        (stats.multivariate_normal(np.zeros(2)), "the reference law has 2 variables"),
        (np.random.Generator, "not the class"),
        (stats.gamma, "Give the distribution its parameters"),
        (lambda n: np.zeros(n), r"must take \(n, rng\)"),
        (lambda n, rng: rng.normal(size=(3, n)), "with n rows"),
    ],
)
def test_a_law_that_does_not_fit_is_refused(law, message, rng):
    with pytest.raises(wassdiag.InputError, match=message):
        wassdiag.bias(law, rng.normal(size=(400, 3)))


def test_a_law_is_no_run(rng):
    with pytest.raises(wassdiag.InputError, match="no chains"):
        wassdiag.race(rng.normal(size=(4, 100)), stats.norm())
