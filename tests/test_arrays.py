import numpy as np
import pytest

from wassdiag.arrays import as_rows, as_slice, sorted_with_order, variances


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


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("height", [1, 512, 1300])
def test_any_view_is_transposed_whole(rng, kind, height):
    draws = rng.normal(size=(height, 9)).astype(kind)
    for view in (draws, draws.T, draws[:, 2:7], draws[::3, ::2]):
        rows = as_rows(view)
        assert (rows.dtype, rows.flags.c_contiguous) == (np.float64, True)
        assert np.array_equal(rows, view.T)


@pytest.mark.parametrize(
    ("indices", "is_slice"),
    [
        ([4], True),
        ([1, 4, 7], True),
        ([], False),
        ([1, 2, 4], False),
        ([3, 3], False),
        ([5, 2], False),
    ],
)
def test_only_even_rising_steps_become_a_slice(indices, is_slice):
    key = as_slice(np.array(indices, np.intp))
    assert isinstance(key, slice) == is_slice
    assert np.arange(10)[key].tolist() == indices
