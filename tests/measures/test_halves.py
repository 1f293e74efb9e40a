from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wassdiag
from tests.helpers import recording_of
from tests.processes import autoregressive, importance_sample
from wassdiag.measures.burn_in import after_burn_in
from wassdiag.measures.selection import select
from wassdiag.measures.summary import summarise
from wassdiag.measures.thinning import half_size, split_in_halves
from wassdiag.readers.convention import Weights


def summary_of(data, burn_in=0, weights=None):
    (run,), _ = select([replace(recording_of(data), weights=weights)])
    return summarise(after_burn_in(run, burn_in))


def numbered(*lengths):
    """Draw t of chain c has the value 100 c + t."""
    rows = [(c, 100.0 * c + t) for c, length in enumerate(lengths) for t in range(length)]
    return pd.DataFrame(rows, columns=["chain", "x"])


@pytest.mark.parametrize(
    ("lengths", "burn_in", "thin", "n", "first", "second"),
    [
        ((8,), 0, 1, 4, [0, 1, 2, 3], [4, 5, 6, 7]),
        ((4, 4, 4), 0, 1, 6, [0, 1, 2, 3, 100, 101], [102, 103, 200, 201, 202, 203]),
        ((2, 7), 0, 1, 4, [0, 1, 100, 101], [102, 103, 104, 105]),
        ((10, 10), 3, 2, 4, [3, 5, 7, 9], [103, 105, 107, 109]),
        ((8, 8), "50%", 1, 4, [4, 5, 6, 7], [104, 105, 106, 107]),
        ((5, 5, 5, 5), 0, 1, 4, [0, 1, 100, 101], [200, 201, 300, 301]),
    ],
)
def test_split_rules(lengths, burn_in, thin, n, first, second):
    halves = split_in_halves(summary_of(numbered(*lengths), burn_in), thin, n)
    assert [half.ravel().tolist() for half in halves] == [first, second]


def test_thinning_evens_out_and_no_more(rng):
    fast, slow, also_slow = (autoregressive(rng, 4, 4000, 1, rho) for rho in (0, 0.9, 0.9))
    uneven = wassdiag.bias(fast, slow)
    # A correlation of 0.9^k gives an autocorrelation time of 1.3 at k = 19.
    assert 14 <= uneven.approximation.thin <= 26
    assert wassdiag.bias(slow, also_slow).n >= 2000
    assert wassdiag.bias(fast, fast[::-1, :1000]).n == 2000


def test_overrides_and_the_cap(rng):
    x, y = rng.normal(size=(2, 4, 1000, 1))
    result = wassdiag.bias(x, y, thin=2, ref_thin=4, burn_in=100, ref_burn_in="20%")
    assert (result.reference.thin, result.reference.burn_in, result.n) == (4, 200, 400)
    assert (result.approximation.thin, result.approximation.burn_in) == (2, 100)
    capped = wassdiag.bias(x, y, max_samples=200)
    assert (capped.n, capped.reference.thin) == (200, 10)


def test_resampling_recovers_the_target_in_halves_that_share_no_draw(rng):
    values, log_weights = importance_sample(rng, 20_000, 2, spread=2)
    summary = summary_of({"x": values, "w": log_weights}, weights=Weights("w", True))
    first, second = split_in_halves(summary, 1, half_size(summary.run))
    assert np.concatenate([first, second]).std() == pytest.approx(1, abs=0.02)
    assert len(np.intersect1d(first[:, 0], second[:, 0])) <= 1


@pytest.mark.parametrize("sort", [False, True])
def test_weights_in_every_form(rng, sort):
    values, log_weights = importance_sample(rng, 4000, 2, spread=3)
    if sort:  # as nested sampling leaves them
        order = np.argsort(log_weights[0])
        values, log_weights = values[:, order], log_weights[:, order]
    exact = {"x": rng.normal(size=(4, 200, 2))}
    found = wassdiag.bias(exact, {"x": values, ".log_weight": log_weights}, tolerance="20%")
    assert (found.verdict, found.warnings, found.approximation.weights) == (
        "pass",
        (),
        ".log_weight",
    )
    plain = wassdiag.bias(exact, {"x": values, "w": 7 * np.exp(log_weights)}, weights="w")
    logs = wassdiag.bias(exact, {"x": values, "w": log_weights - 900}, log_weights="w")
    assert plain.estimates == logs.estimates == found.estimates
    assert wassdiag.bias(exact, {"x": values}, tolerance="20%").verdict == "fail"


def test_negative_weights_are_refused(rng):
    run = {"x": rng.normal(size=(1, 50)), "w": rng.normal(size=(1, 50))}
    with pytest.raises(wassdiag.InputError, match="--log-weights"):
        wassdiag.bias(run, run, weights="w")
