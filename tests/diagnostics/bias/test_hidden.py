"""Differences that are spread over many variables."""

import numpy as np
import pytest
from scipy import stats

import wassdiag
from tests.calibration import known_pairs as known
from tests.calibration.distance_cells import fitted
from tests.calibration.hidden_cells import autoregression, factors, simulate
from tests.helpers import codes, summary_of, words
from tests.processes import autoregressive
from wassdiag.estimators.distance.joint import joint_shape
from wassdiag.estimators.pair import RunPair
from wassdiag.reports.formats.documents import as_markdown

SKEWED = known.standardized(stats.loggamma(2))


def joint(x, y, *, moments_differ=False):
    runs = (summary_of(run.reshape(1, -1, run.shape[-1])) for run in (x, y))
    return joint_shape(RunPair(*runs, 16), 2000, moments_differ=moments_differ)


@pytest.mark.parametrize("spread", [1, 2])
def test_the_third_order_is_the_squared_skewness_in_any_axes(spread, rng):
    x, y = rng.normal(size=(2, 2000, 60))
    turn = stats.special_ortho_group.rvs(60, random_state=0)
    found, turned = (
        joint(SKEWED(x) @ axes, spread * y @ axes, moments_differ=spread > 1).third.term.value
        for axes in (np.eye(60), turn)
    )
    assert turned == pytest.approx(found, rel=1e-3)
    assert found == pytest.approx(spread * 60 * stats.loggamma(2).stats("s") ** 2 / 18, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "law",
    [
        lambda z, rng: np.exp(2 * z),
        lambda z, rng: 1.0 * (z > 1.5),
        lambda z, rng: z / rng.normal(size=(*z.shape[:2], 1)),
        lambda z, rng: rng.choice(rng.normal(size=(800, 20)), z.shape[:2]),
    ],
    ids=["lognormal", "rare events", "Cauchy", "resampled"],
)
def test_it_holds_its_level(law, rng):
    pairs = (
        [law(autoregressive(rng, 4, 400, 20, own), rng) for own in (0.7, 0)] for _ in range(20)
    )
    assert sum(joint(*pair).differs(0.01) for pair in pairs) <= 1


@pytest.mark.slow
@pytest.mark.parametrize(("law", "mixing"), [(stats.loggamma(2), 0.8), (stats.uniform(), 0)])
def test_a_rotated_shape_passes_no_gate(law, mixing, rng):
    pair = known.rotated(fitted("", 100, law))
    result = wassdiag.bias(*simulate(pair, mixing, 1000, rng), tolerance=pair.truth() / 1.2)
    assert result.estimates["V"].ci[1] < result.distance.ci[1] > pair.truth()
    assert (result.verdict != "pass", result.likely_range[1]) == (True, None)
    assert ("estimate-understates" in codes(result), bool(result._differences)) == (True, True)
    if mixing:
        assert result.distance.value == pytest.approx(pair.truth(), rel=0.3)


def test_the_order_of_the_variables_plays_no_part(rng):
    pair, order = autoregression(150, 0.9), rng.permutation(150)
    runs = [{f"v{k}": run[..., k] for k in range(150)} for run in simulate(pair, 0, 100, rng)]
    runs = [run | {"v7": np.exp(run["v7"]), "v9": run["v9"].round()} for run in runs]
    names = tuple(f"v{k}" for k in order)
    first = wassdiag.bias(*runs, log="v7")
    second = wassdiag.bias(*({name: run[name] for name in names} for run in runs), log="v7")
    assert (second.variables, second.logged) == (names, ("v7",))
    assert second.distance.value == pytest.approx(first.distance.value, abs=first.distance.se / 5)
    assert second.distance.value == pytest.approx(pair.truth(), rel=0.1)
    own, other = ({one.variable: one.quantiles for one in fit.marginals} for fit in (first, second))
    assert own == other
    assert all(names.index(a) < names.index(b) for a, b in (one.variables for one in second.pairs))


@pytest.mark.slow
def test_a_slow_reference_is_not_drowned_by_a_long_fit(rng):
    pair, order = autoregression(100, 0.6), rng.permutation(100)
    result = wassdiag.bias(*(run[..., order] for run in simulate(pair, 0.9, 1000, rng)))
    assert result.estimates["tractable"].value == pytest.approx(pair.truth(), rel=0.1)


def test_shared_factors_span_the_blocks(rng):
    pair = factors(400)
    result = wassdiag.bias(*simulate(pair, 0, 60, rng))
    assert result.distance.value == pytest.approx(pair.truth(), rel=0.25)
    assert result.estimates["tractable"].value > 0.7 * pair.truth()
    assert not ("allows for them" in words(result) and "may all be too low" in words(result))


def test_a_part_far_below_its_sum_keeps_its_own_digits(rng):
    x, y = rng.normal(size=(2, 4, 200, 2))
    result = wassdiag.bias(np.exp(x), 1e4 * y)
    row = next(line for line in as_markdown([result]).splitlines() if "from the shape" in line)
    _, value, share = (cell.split()[0] for cell in row.strip("| ").split(" | "))
    assert float(value) == pytest.approx(result.parts.shape.value, rel=0.1)
    assert float(share[:-1]) == pytest.approx(100 * float(value) / result.scale, rel=0.1)
    assert "0 (0, 0)" not in words(result)
