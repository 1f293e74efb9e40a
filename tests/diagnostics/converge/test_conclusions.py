"""The estimate along a trace, and the three things that a run can show."""

import json
import re

import numpy as np
import pytest

import wassdiag
from tests.helpers import AWKWARD_COLUMNS, awkward_run, codes
from tests.processes import autoregressive, autoregressive_distance


def words(result):
    return " ".join(str(result).split())


@pytest.mark.slow
@pytest.mark.parametrize("start", [(0, 2), (1, 0)])
@pytest.mark.parametrize("with_reference", [False, True])
def test_the_estimate_follows_a_known_trace(start, with_reference, rng):
    chains, truth = (
        autoregressive(rng, 256, 120, 20, 0.9, start),
        autoregressive_distance(20, 0.9, start, 120),
    )
    reference = rng.normal(size=(4, 1000, 20)) if with_reference else None
    result = wassdiag.converge(chains, reference=reference, tolerance=0.4, ci_prob=0.9999)
    for point in result.trace:
        assert point.distance.ci[0] <= truth[point.iteration] <= point.distance.ci[1]
    mixing, exact = result.estimated_mixing, np.argmax(truth <= 0.4)
    assert (result.transient, mixing.tolerance) == (True, 0.4)
    assert (
        wassdiag.converge(chains, reference=reference, tolerance=0.4, judge="estimate").verdict
        == "pass"
    )
    assert mixing.iteration == pytest.approx(exact, rel=0.25)
    assert mixing.ci[0] <= exact <= mixing.ci[1]
    assert "NUTS needs longer to adapt than to forget its start" in words(result)


def test_the_slowest_variables_come_in_order(rng):
    chains = np.dstack([autoregressive(rng, 256, 200, 1, rho, (3, 1)) for rho in (0.5, 0.92, 0.8)])
    # Their own yardsticks count, and one that starts in place is not named.
    chains = np.dstack([chains * [1, 0.01, 1], rng.normal(size=(256, 200))])
    slowest = wassdiag.converge(chains, tolerance="10%").slowest
    assert [one.variable for one in slowest] == ["x[2]", "x[3]", "x[1]"]
    assert slowest[0].iteration == pytest.approx(np.log(0.1 / 9) / np.log(0.92**2), rel=0.3)


@pytest.mark.parametrize("judge", ["bounds", "estimate"])
def test_no_transient_gives_no_count_and_no_rows_of_noise(judge, rng):
    result = wassdiag.converge(autoregressive(rng, 4, 1000, 5, 0.3), tolerance="40%", judge=judge)
    assert (result.transient, result.estimated_mixing, result.slowest) == (False, None, ())
    assert result.verdict == "pass"
    assert 0 < result.least_visible < 0.1 * result.scale
    assert re.search(
        "4 chains agree.*sd off would have been noticed.*No warm-up was saved", words(result)
    )
    assert not re.search(r"iteration \d|need about|log scale", words(result))


def test_a_run_that_cannot_tell_says_what_would_help(rng):
    result = wassdiag.converge(rng.normal(size=(4, 400, 2)).cumsum(axis=1))
    assert (result.transient, result.estimated_mixing, result.slowest) == (None, None, ())
    assert re.search(
        "Run longer: .* should do.* cannot tell how fast the chains converge", words(result)
    )


def test_intervals_along_a_flat_trace_are_steady(rng):
    trace = wassdiag.converge(rng.normal(size=(4, 1000, 5))).trace
    assert np.ptp([point.U.se for point in trace]) == 0
    # The pooled error allows for how much U varies, and not for much more.
    assert 1 < trace[0].U.se / np.std([point.U.value for point in trace]) < 2.5


def test_chains_with_opposite_correlations_disagree(rng):
    chains = rng.normal(size=(4, 1000, 2))
    chains[..., 1] = (
        np.array([[0.95], [0.95], [-0.95], [-0.95]]) * chains[..., 0] + 0.31 * chains[..., 1]
    )
    for judge in ("bounds", "estimate"):
        result = wassdiag.converge(chains, tolerance="25%", judge=judge)
        assert (codes(result), result.transient) == ({"chains-disagree"}, None)
        assert result.verdict == "inconclusive"
    assert {one.differs for one in result.by_chain} == {("the correlation of x[1] and x[2]",)}
    biased = wassdiag.bias(rng.normal(size=chains.shape), chains)
    assert (
        "in the correlation of x[1] and x[2]"
        in dict(w[:2] for w in biased.warnings)["chains-disagree"]
    )


@pytest.mark.parametrize(
    ("change", "what", "truth"),
    [
        (lambda z: z + 1, "the mean of x[2]", 1),
        (lambda z: 2 * z, "the spread of x[2]", 1),
        (np.sign, "the shape of x[2]", 2 - 2 * (2 / np.pi) ** 0.5),
    ],
)
def test_an_odd_chain_is_measured_against_the_rest(change, what, truth, rng):
    chains = rng.normal(size=(4, 2000, 3))
    chains[1, :, 1] = change(chains[1, :, 1])
    worst, *rest = wassdiag.converge(chains, ci_prob=0.999).by_chain
    assert (worst.chain, sorted(one.chain for one in rest)) == (2, [1, 3, 4])
    assert what in worst.differs
    assert worst.distance.ci[0] < truth < worst.distance.ci[1] < 2 * truth


def test_many_chains_are_not_listed(rng):
    assert len(wassdiag.converge(rng.normal(size=(32, 60, 2))).by_chain) == 32
    assert wassdiag.converge(rng.normal(size=(33, 60, 2))).by_chain == ()


STUCK = {
    "at one start": lambda z: np.ones_like(z),
    "at their own starts": lambda z: 9 * z[:, :1] + 0 * z,
    "but for a tremor": lambda z: 9 * z[:, :1] + 1e-6 * z,
    "one of four": lambda z: z * np.array([1, 1, 0, 1])[:, None, None],
}


@pytest.mark.parametrize("how", STUCK)
@pytest.mark.parametrize("judge", ["bounds", "estimate"])
def test_chains_that_do_not_move_are_stuck(how, judge, rng):
    result = wassdiag.converge(STUCK[how](rng.normal(size=(4, 400, 2))), tolerance=1e6, judge=judge)
    assert "chains-stuck" in codes(result)
    assert "separate-modes" not in codes(result)
    assert (result.verdict, result.transient) == ("inconclusive", None)


@pytest.mark.parametrize("bad", [np.nan, 1e200])
def test_burn_in_gets_past_a_bad_value_and_keeps_the_numbering(bad, rng):
    chains = autoregressive(rng, 64, 110, 2, 0.85, (9, 1))
    rest = wassdiag.converge(chains[:, 10:], tolerance="20%")
    chains[3, 2, 0] = bad
    with pytest.raises(wassdiag.InputError, match="--burn-in"):
        wassdiag.converge(chains)
    result = wassdiag.converge(chains, burn_in=10, tolerance="20%")
    assert [(p.iteration - 10, p.U, p.distance) for p in result.trace] == [
        (p.iteration, p.U, p.distance) for p in rest.trace
    ]
    assert result.estimated_mixing.iteration == rest.estimated_mixing.iteration + 10
    assert result.mixing_time.upper == rest.mixing_time.upper + 10
    with pytest.raises(wassdiag.InputError, match="within 10:109"):
        wassdiag.converge(chains, burn_in=10, stationary=(5, 60))
    with pytest.raises(wassdiag.InputError, match="after --burn-in"):
        wassdiag.converge(chains, burn_in=200)


def test_the_estimate_fails_chains_that_end_away_from_the_reference(rng):
    chains, reference = rng.normal(size=(2, 4, 400, 2))
    result = wassdiag.converge(chains, reference=reference + 1, tolerance=0.5, judge="estimate")
    assert (result.verdict, result.transient) == ("fail", None)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(40))
def test_awkward_runs_can_be_reported(seed):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(len(AWKWARD_COLUMNS), size=rng.choice([1, 2, 6, 70]))
    chains = awkward_run(kinds, [33, 40, 101], rng)
    chains[:, :2] *= rng.choice([1, 0, 1e20])
    chains *= rng.choice([1, 1e-60, 1e60])
    reference = chains[::-1, 9:] if rng.random() < 0.2 else None
    every = rng.choice(["auto", "auto", "5"])
    result = wassdiag.converge(
        chains, reference=reference, every=every, tolerance="10%", judge="estimate"
    )
    json.dumps(result.to_dict(), allow_nan=False)
    assert max(map(len, str(result).splitlines())) <= 80
    if mixing := result.estimated_mixing:
        assert mixing.ci[0] <= mixing.iteration <= (mixing.ci[1] or np.inf)


def test_a_sound_run_with_a_skewed_variable_has_no_transient_however_coarse_its_trace(rng):
    result = wassdiag.converge(np.exp(rng.normal(size=(32, 300, 1))), max_samples=100, window=3)
    assert 0.5 < result.least_visible / result.scale < 1
    assert result.transient is False
