import numpy as np
import pytest
from scipy.signal import lfilter

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect
from wassdiag.readers.arrays import named
from wassdiag.readers.formats import numpy_files


def chains(rng, count, draws, correlation=0.5):
    return lfilter([1], [1, -correlation], rng.normal(size=(count, draws, 3)), axis=1)


@pytest.mark.parametrize(("count", "draws"), [(2, 1000), (4, 500), (64, 64), (300, 40)])
@pytest.mark.parametrize("correlation", [-0.4, 0.5, 0.99])
def test_draws_on_the_first_axis_are_noticed(count, draws, correlation, rng):
    run = chains(rng, count, draws, correlation)
    assert inspect(run).warnings == ()
    assert codes(inspect(run.swapaxes(0, 1))) == {"doubtful-axes"}
    np.testing.assert_array_equal(
        wassdiag.read(run.swapaxes(0, 1), axes="draw,chain").to_array(), run
    )


@pytest.mark.parametrize("change", [np.add, np.multiply])
def test_chains_in_order_of_size_are_still_chains(change, rng):
    run = change(rng.normal(size=(128, 60, 3)), np.linspace(0.1, 30, 128)[:, None, None])
    assert inspect(run).warnings == ()


def test_arrays_without_a_chain_axis(rng):
    beta, wide = rng.normal(size=(400, 3)), rng.normal(size=(400, 20))
    with pytest.raises(wassdiag.InputError, match="--axes draw"):
        wassdiag.read({"beta": beta})
    assert (
        codes(inspect({"z": wide})) == codes(inspect(wide.reshape(400, 4, 5))) == {"doubtful-axes"}
    )
    assert wassdiag.read({"beta": beta}, axes="draw").to_array().shape == (1, 400, 3)
    assert wassdiag.read({"beta": beta, "z": wide}).to_array().shape == (1, 400, 23)


def test_each_side_has_its_own_axes(tmp_path, cli, rng, monkeypatch):
    monkeypatch.setattr(named, "_CACHED_VALUES", 0)
    monkeypatch.setattr(numpy_files, "_MAPPED_BYTES", 1000)
    first, second = chains(rng, 4, 100), chains(rng, 2, 150)
    np.save(tmp_path / "a.npy", first)
    np.save(tmp_path / "b.npy", second.swapaxes(0, 1))
    options = "--axes", "draw,chain", "--ref-axes", "chain,draw", "--format", "json"
    found = cli("bias", tmp_path / "a.npy", tmp_path / "b.npy", *options).json
    assert found["estimates"] == wassdiag.bias(first, second).to_dict()["estimates"]
    assert "takes chain,draw" in cli("inspect", tmp_path / "a.npy", "--axes", "time").err
