from collections import namedtuple

import numpy as np
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest
import xarray as xr

import wassdiag
from tests.readers import writers
from tests.readers.writers import BETA, MU, NAMES, VALUES

Position = namedtuple("Position", "mu beta")
State = namedtuple("State", "position logdensity logdensity_grad")


def made_by(library, **members):
    """Stands in for an object of a sampler that the tests do not install."""
    return type("Stand", (), {"__module__": library, **members})()


def listed():
    cells = {"mu": MU.ravel(), "beta": BETA.reshape(-1, 2, 3).tolist()}
    return pyarrow.table({**cells, "chain": writers.frame().chain})


def tree():
    return xr.DataTree.from_dict({"posterior": writers.dataset(), "prior": -writers.dataset()})


@pytest.mark.parametrize(
    "make",
    [
        lambda: Position(MU, BETA),
        lambda: State(Position(MU, BETA), MU, Position(MU, BETA)),
        lambda: {"posterior": {"mu": MU, "beta": BETA}, "sample_stats": {"lp": MU}},
        lambda: [{"mu": MU[chain], "beta": BETA[chain]} for chain in range(2)],
        lambda: [pd.DataFrame(chain, columns=NAMES) for chain in VALUES],
        lambda: pyarrow.Table.from_pandas(writers.frame()),
        listed,
        lambda: tree()["posterior"],
        lambda: (
            writers.dataset().stack(sample=("chain", "draw")).isel(sample=slice(None, None, -1))
        ),
        lambda: made_by("numpyro", get_samples=lambda _, group_by_chain: {"mu": MU, "beta": BETA}),
        lambda: made_by(
            "emcee", get_chain=lambda _: VALUES.swapaxes(0, 1), get_log_prob=lambda _: MU.T
        ),
    ],
)
def test_objects_give_the_same_draws(make):
    np.testing.assert_array_equal(wassdiag.read(make()).to_array(), VALUES)


def test_list_columns_in_parquet(tmp_path):
    pyarrow.parquet.write_table(listed(), tmp_path / "run.parquet")
    draws = wassdiag.read(tmp_path / "run.parquet")
    assert list(draws.variables) == NAMES
    np.testing.assert_array_equal(draws.to_array(), VALUES)


def test_nested_names():
    assert wassdiag.read({"net": {"w": MU, "layers": [{"b": MU}]}}).variables == (
        "net.w",
        "net.layers.0.b",
    )
    with pytest.raises(wassdiag.InputError, match="more than one column"):
        wassdiag.read({"net": {"w": MU}, "net.w": MU})


def test_a_part_of_a_run_is_put_back_in_order():
    part = writers.dataset().stack(sample=("chain", "draw")).isel(sample=[30, 7, 2, 40, 9])
    np.testing.assert_array_equal(
        wassdiag.read(part).to_array()[..., 0], [MU[0, [2, 7]], MU[1, [6, 16]]]
    )


def test_weights_as_an_array_or_in_dynesty_results(rng):
    exact, wide = rng.normal(size=(2, 300, 2)), 2 * rng.normal(size=(900, 2))
    log_weights = -3 / 8 * (wide**2).sum(axis=1)
    expected = wassdiag.bias(exact, {"x": wide, "lw": log_weights}, log_weights="lw")
    assert expected.distance.value < 0.1
    results = made_by("dynesty", samples=wide, logwt=log_weights)
    assert wassdiag.bias(exact, results).estimates == expected.estimates
    assert wassdiag.bias(exact, wide[None], log_weights=log_weights).estimates == expected.estimates
    with pytest.raises(wassdiag.InputError, match=r"shape \(899,\).*\(1, 900\)"):
        wassdiag.bias(exact, wide[None], log_weights=log_weights[1:])


@pytest.mark.parametrize(
    "source",
    [
        None,
        3.5,
        object(),
        {1.5},
        iter([1.5]),
        b"1,2",
        len,
        {"a": object()},
        made_by("arviz"),
        made_by("x", columns=3),
        [["a"]],
    ],
    ids=lambda source: type(source).__name__,
)
def test_any_other_object_is_told_what_to_pass(source):
    with pytest.raises(wassdiag.InputError, match="Give a path, an array"):
        wassdiag.read(source)
