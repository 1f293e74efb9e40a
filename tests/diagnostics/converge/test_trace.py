import numpy as np
import pytest

import wassdiag
from tests import oracle
from tests.helpers import CHANGES, codes
from tests.processes import autoregressive, autoregressive_distance


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("window", [1, 3])
def test_time_averaged_agrees_with_the_oracle(change, window, rng):
    chains = CHANGES[change](autoregressive(rng, 12, 40, 3, 0.5, (1, 4)))
    result = wassdiag.converge(
        chains, method="time-averaged", stationary="10:22", every=2, window=window
    )

    def cost(t):
        return oracle.cost(
            *(chains[:, s : s + window].reshape(12 * window, -1) for s in (40 - window, t))
        )

    baseline = np.array([cost(s) for s in range(10, 24 - window, 2)])
    assert (result.n, result.stationary) == (12 * window, (10, 22))
    for point in result.trace:
        plugin = cost(point.iteration)
        lower = oracle.signed_square(plugin**0.5 - np.sqrt(baseline).mean())
        found = point.plugin.value, point.U.value, point.L.value
        assert found == pytest.approx((plugin, plugin - baseline.mean(), lower), abs=1e-9 * plugin)


@pytest.mark.parametrize("with_reference", [False, True])
def test_split_agrees_with_the_oracle(with_reference, rng):
    chains = autoregressive(rng, 41, 30, 3, 0.5, (2, 0))
    reference = rng.normal(size=(1, 40, 3)) if with_reference else None
    result = wassdiag.converge(chains, every=3, reference=reference)
    assert (result.method, result.n, result.stationary) == ("split", 20, None)
    target = reference[0] if with_reference else chains[:40, -1]
    for point in result.trace:
        expected = oracle.bias(target, chains[:40, point.iteration])
        for name in ("plugin", "U", "L", "V", "L_max"):
            assert abs(getattr(point, name).value - expected[name]) < 1e-9 * expected["plugin"]


@pytest.mark.parametrize(("start", "method"), [((0, 5), "time-averaged"), ((3, 0), "split")])
def test_bounds_bracket_a_known_trace(start, method, rng):
    result = wassdiag.converge(autoregressive(rng, 256, 90, 5, 0.8, start), tolerance="20%")
    truth = autoregressive_distance(5, 0.8, start, 90)
    assert (result.method, result.verdict, result.warnings) == (method, "pass", ())
    for point in result.trace[:8]:
        assert point.lower.ci[0] <= truth[point.iteration] <= point.upper.ci[1]
    mixing = result.mixing_time
    assert 0 < mixing.lower <= np.argmax(truth <= mixing.tolerance) <= mixing.upper < 15
    # Later iterations are correlated with the last one.
    assert result.trace[-1].iteration < 80


def test_few_chains_pool_windows_and_the_crossing_is_refined(rng):
    result = wassdiag.converge(autoregressive(rng, 4, 3000, 2, 0.9, (0, 1e4)))
    # The usual window of 50 is doubled, because it would hold under three autocorrelation times.
    assert (result.window, result.n, result.warnings) == (100, 400, ())
    assert 60 < result.mixing_time.upper - 99 < 150
    steps = {
        point.iteration: step
        for point, step in zip(
            result.trace[1:], np.diff([p.iteration for p in result.trace]), strict=True
        )
    }
    assert steps[result.mixing_time.upper - 99] < result.every / 4


def test_reference_replaces_the_last_iteration(rng):
    chains, reference = autoregressive(rng, 64, 40, 2, 0.5, (0, 4)), rng.normal(size=(1, 64, 2))
    result = wassdiag.converge(chains, reference=reference, every=1)
    assert (result.trace[-1].iteration, result.warnings) == (39, ())
    assert result.trace[0].plugin.value == pytest.approx(oracle.cost(reference[0], chains[:, 0]))
    elsewhere = wassdiag.converge(chains, reference=rng.normal(size=(4, 200, 2)) + 1, tolerance=5)
    assert (codes(elsewhere), elsewhere.verdict) == ({"reference-differs"}, "inconclusive")
    split = wassdiag.converge(chains, reference=reference + 3, method="split", tolerance=1)
    assert split.verdict == "fail"


@pytest.mark.parametrize("chains", [4, 64])
def test_drifting_or_stuck_chains_do_not_pass(chains, rng):
    noise = rng.normal(size=(chains, 300, 2))
    stuck = noise + 9 * (np.arange(chains) % 2)[:, None, None]
    assert "separate-modes" in codes(wassdiag.converge(stuck))
    assert "no-plateau" in codes(wassdiag.converge(noise.cumsum(axis=1)))
    for run in (
        stuck,
        noise.cumsum(axis=1),
        noise + np.linspace(0, 4, 300)[:, None],
        noise[:, :1] + 0 * noise,
    ):
        assert wassdiag.converge(run, tolerance=1e9).verdict == "inconclusive"


def test_poor_choices_are_flagged(rng):
    chains = autoregressive(rng, 64, 60, 2, 0.7, (0, 0))
    assert "underdispersed-start" in codes(wassdiag.converge(chains, method="time-averaged"))
    assert "stationary-too-late" in codes(wassdiag.converge(chains, stationary=(30, 59)))
    strict = wassdiag.converge(chains, tolerance=0.05)
    assert (strict.verdict, strict.mixing_time.upper) == ("inconclusive", None)
    assert "times the chains would settle it" in strict.reason


def test_a_drift_that_only_the_longer_run_makes_clear_does_not_pass(rng):
    drifting, settling = autoregressive(rng, 8, 400, 2, 0.5).reshape(2, 4, 400, 2)
    # Over the second half this is a slope that alone would be let through.
    line = np.linspace(-1, 1, 200)
    drifting[:, 200:, 0] -= line * np.polyfit(line, drifting[:, 200:, 0].mean(axis=0), 1)[0]
    drifting[..., 0] += np.r_[np.linspace(-3, -0.35, 200), 0.35 * line]
    result = wassdiag.converge(drifting, tolerance=1e9)
    assert result.verdict == "inconclusive"
    assert "the mean of x[1] keeps moving" in result.warnings[0].message
    settling[:, :180, 0] += np.linspace(-3, 0, 180)
    assert wassdiag.converge(settling, tolerance=1e9).verdict == "pass"
