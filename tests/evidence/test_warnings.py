import numpy as np
import pytest

import wassdiag
from tests.helpers import codes
from tests.processes import autoregressive, random_walk


def shift(run, where, by):
    run[where] += by
    return run


FAULTS = {
    "chains-disagree": lambda run, rng: shift(run, 0, 0.7),
    "chains-drift": lambda run, rng: shift(run, np.s_[:, :30], 3),
    "separate-modes": lambda run, rng: shift(run, np.s_[:2], 9),
    "low-ess": lambda run, rng: autoregressive(rng, 4, 300, 2, 0.97),
    "heavy-tails": lambda run, rng: rng.standard_cauchy(run.shape),
    "repeated-draws": lambda run, rng: rng.choice(run.reshape(-1, 2), (4, 300)),
}


@pytest.mark.parametrize("code", FAULTS)
def test_a_fault_warns_and_cannot_pass(code, rng):
    x, y = rng.normal(size=(2, 4, 300, 2))
    result = wassdiag.bias(x, FAULTS[code](y, rng), tolerance=1e12)
    assert code in codes(result)
    assert result.verdict == "inconclusive"
    assert code in result.reason


def test_crossed_spreads_are_flagged(rng):
    x, y = rng.normal(size=(2, 4, 100, 30))
    stretch = np.tile([3, 0.1], 15)
    result = wassdiag.bias(x * stretch, y * stretch[::-1])
    assert {"not-overdispersed", "bounds-conflict"} <= codes(result)
    assert result.likely_range[1] is None
    assert "likely at least" in str(result)


def test_warnings_about_options(rng):
    fast, slow = autoregressive(rng, 4, 300, 2), autoregressive(rng, 4, 300, 2, 0.6)
    assert "uneven-mixing" in codes(wassdiag.bias(fast, slow, thin=1))
    assert "dependent-draws" in codes(
        wassdiag.bias(slow, slow, variance="jackknife", thin=1, max_samples=60)
    )
    lopsided = fast * [1, 50], autoregressive(rng, 4, 300, 2) * [1, 50]
    assert codes(wassdiag.bias(*lopsided, tolerance="5%")) == {"dominant-variable"}
    assert codes(wassdiag.bias(*lopsided, standardize=True)) == set()


@pytest.mark.parametrize(
    "simulate",
    [
        lambda rng: autoregressive(rng, 256, 10, 2, 0.9),
        lambda rng: random_walk(rng, 4, 1000, 2),
        lambda rng: 1.0 * rng.poisson(2, (4, 200, 2)),
    ],
    ids=["many short chains", "rejections", "counts"],
)
def test_healthy_runs_have_no_warning(simulate, rng):
    assert wassdiag.bias(simulate(rng), simulate(rng)).warnings == ()
