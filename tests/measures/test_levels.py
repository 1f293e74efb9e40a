import numpy as np
import pytest

import wassdiag
from tests.helpers import codes


def printed(format):
    return np.vectorize(lambda value: float(format % value))


SAVED = {
    "double": lambda values: values,
    "single": lambda values: values.astype(np.float32),
    "six decimals": printed("%.6f"),
    "six digits": printed("%.6g"),
    "four decimals": printed("%.4f"),
    "single, printed": lambda values: printed("%.9g")(values.astype(np.float32)),
}


def law(rng, precision):
    """Sums are taken in the precision of the sampler, and all is then saved."""
    kind = np.float32 if "single" in precision else np.float64
    shares, free = rng.dirichlet(np.ones(4), size=(4, 300)), rng.normal(size=(4, 300, 5))
    free = free.astype(kind) - free.astype(kind).mean(axis=2, keepdims=True)
    variables = {
        "p": shares,
        "total": shares.astype(kind).sum(axis=2),
        "zero": free.sum(axis=2),
        "third": np.full((4, 300), 100 / 3),
        "tenths": rng.integers(8, size=(4, 300)) * 0.1,
        "sevenths": 50 + rng.integers(3, size=(4, 300)) / 7,
    }
    return {name: SAVED[precision](values.astype(float)) for name, values in variables.items()}


@pytest.mark.slow
@pytest.mark.parametrize("first", ["double", "single", "six digits"])
@pytest.mark.parametrize("second", SAVED)
def test_rounding_is_no_difference(first, second, rng):
    runs = law(rng, first), law(rng, second)
    result = wassdiag.bias(*runs, expect_same=True, standardize=True, ci_prob=0.999)
    assert (result.verdict, result.warnings) == ("pass", ())
    assert result.scale == pytest.approx(6)
    assert not any(one.differs for one in result.marginals)


def test_rounding_is_not_scaled_up_along_a_trace(rng):
    assert wassdiag.converge(law(rng, "single"), standardize=True).scale == pytest.approx(6, 0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda noise: 1e-21 * noise,
        lambda noise: 1 + 1e-10 * noise,
        lambda noise: (1e7 + np.round(noise)).astype(np.float32),
        lambda noise: (1000 + 0.002 * noise).astype(np.float32),
        lambda noise: printed("%.6g")(2e-9 * noise),
        lambda noise: 0.001 * (noise > 0.5),
    ],
)
def test_small_variation_that_a_source_can_hold_still_counts(make, rng):
    x, y, other, more = rng.normal(size=(4, 4, 300))
    small = make(x), make(y + 1)
    runs = [{"a": a, "b": b.astype(a.dtype)} for a, b in zip(small, (other, more), strict=True)]
    result = wassdiag.bias(*runs, expect_same=True, standardize=True)
    assert (result.verdict, result.marginals[0].variable) == ("fail", "a")


def test_three_digits_still_resolve_a_narrow_variable(rng):
    runs = (printed("%.3g")(rng.normal([0, mean], [1, 0.03], (4, 300, 2))) for mean in (9.5, 9.53))
    assert wassdiag.bias(*runs, standardize=True).distance.value == pytest.approx(1, rel=0.25)


def test_a_sum_of_rounded_terms_is_still_constant(rng):
    shares = rng.dirichlet(np.ones(40), size=(2, 4, 300))
    runs = [{"p": p[..., 0], "total": p.sum(axis=2)} for p in (shares[0], shares[1].round(6))]
    result = wassdiag.bias(*runs, expect_same=True, standardize=True)
    assert (result.verdict, result.warnings) == ("pass", ())


def test_constants_that_differ_beyond_rounding_fail(rng):
    runs = [
        {"a": rng.normal(size=(4, 300)).astype("f4"), "c": np.full((4, 300), value, "f4")}
        for value in (0.1, 0.10001)
    ]
    assert wassdiag.bias(*runs, expect_same=True).differences == ("the mean of c",)


def test_a_variable_that_rounding_erased_is_named(rng):
    exact, saved = rng.normal(size=(2, 4, 300, 2)) * [1, 1e-8]
    result = wassdiag.bias(exact, np.round(saved, 6), standardize=True, tolerance="50%")
    assert (codes(result), result.verdict) == ({"within-rounding"}, "pass")
