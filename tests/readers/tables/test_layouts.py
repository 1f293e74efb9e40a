import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect

RUN = np.random.default_rng(0).normal(size=(2, 20, 2))


@pytest.mark.parametrize(
    "header",
    [
        "chain1.mu chain1.b.1. chain2.mu chain2.b.1.",
        "1.mu 1.b[1] 2.mu 2.b[1]",
        "X1.mu X1.b.1. X2.mu X2.b.1.",
        "chain:1.mu chain:1.b[1] chain:2.mu chain:2.b[1]",
        "mu.chain1 b[1].chain1 mu.chain2 b[1].chain2",
        "mu b.1. mu.1 b.1..1",
    ],
)
def test_chains_side_by_side(header, read):
    draws = read(pd.DataFrame(np.hstack(RUN), columns=header.split()).to_csv())
    assert draws.variables == ("mu", "b[1]")
    np.testing.assert_array_equal(draws.to_array(), RUN)


@pytest.mark.parametrize("header", ["X1.1 X1.2 X2.1 X2.2", "X1.a X2.a b c", "X1.a X1.b X2.a X2.c"])
def test_look_alikes_stay_one_chain(header):
    assert wassdiag.read(pd.DataFrame(np.hstack(RUN), columns=header.split())).chains == 1


@pytest.mark.parametrize("count", [2, 3, 4, 10])
def test_chains_end_to_end(count, rng):
    noise = rng.normal(size=(count, 300, 3))
    noise[:, 0] += 20
    run = lfilter([1], [1, -0.9], noise, axis=1)
    frame = pd.DataFrame(run.reshape(-1, 3), columns=list("abc"))
    np.testing.assert_array_equal(wassdiag.read(frame).to_array(), run)
    assert codes(inspect(frame)) == {"stacked-chains"}
    assert wassdiag.read(frame.assign(chain=1)).chains == 1


def test_one_chain_is_not_split(rng):
    runs = lfilter([1], [1, -0.9], rng.normal(size=(50, 1200, 2)), axis=1)
    assert {wassdiag.read(pd.DataFrame(run, columns=["a", "b"])).chains for run in runs} == {1}


def tidy(order):
    chain, draw, index = np.indices(RUN.shape).reshape(3, -1) + 1
    places = {".chain": chain, ".iteration": draw, ".draw": 20 * chain + draw}
    frame = pd.DataFrame({"i": index, "theta": RUN.ravel(), **places, "k": (chain + draw) % 3})
    return frame.sort_values(order, kind="stable")


@pytest.mark.parametrize("order", ["i", ".draw"])
def test_tidybayes_spread(order):
    draws = wassdiag.read(tidy(order))
    assert draws.variables == ("theta[1]", "theta[2]", "k")
    np.testing.assert_array_equal(draws.to_array()[..., :2], RUN)


def test_tidybayes_gather(read):
    long = tidy("i").melt([".chain", ".iteration", "i"], ["theta", "k"], ".variable", ".value")
    is_scalar = long[".variable"] == "k"
    long = long.assign(i=long.i.mask(is_scalar))[~is_scalar | (long.i == 1)]
    draws = read(long.replace("k", "draw").to_csv(index=False))
    assert draws.variables == ("theta[1]", "theta[2]", "draw")
    np.testing.assert_array_equal(draws.to_array()[..., :2], RUN)


def test_a_header_may_be_folded(read):
    draws = read('"rate\n(per day)","b\r\n2"\n1.5,2\n2.5,x\n')
    assert draws.variables == ("rate (per day)", "b 2")
    with pytest.raises(wassdiag.InputError, match="line 5"):
        inspect(draws)
