import numpy as np
import pytest

from wassdiag.arrays import sorted_with_order, variances


@pytest.mark.parametrize("width", [1, 2, 64, 1001])
def test_one_sort_gives_values_and_order(width, rng):
    noise = rng.normal(size=width)
    rows = np.array([noise, np.round(noise), 1e12 + noise, 1e-310 * noise, 0 * noise, -1e9 + noise])
    ordered, order = sorted_with_order(rows)
    assert np.array_equal(ordered, np.sort(rows))
    assert np.array_equal(ordered, np.take_along_axis(rows, order, 1))
    assert (np.sort(order) == np.arange(width)).all()


def test_variances_in_slabs(rng):
    draws = 1e6 + rng.normal(size=(3, 500, 400))
    draws[..., 0] = 0.1
    assert variances(draws)[1:] == pytest.approx(draws.var(axis=(0, 1), ddof=1)[1:], rel=1e-9)
    assert variances(draws)[0] == 0
