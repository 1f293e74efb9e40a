"""Nested R-hat, how superchains are found, and that no result depends on their order."""

import numpy as np
import pytest

import wassdiag
from tests.helpers import recording_of, words
from tests.processes import autoregressive, autoregressive_distance
from tests.short_chains import Setting
from wassdiag.diagnostics.choosing import choose_runs
from wassdiag.diagnostics.inspect import inspect
from wassdiag.measures.mixing import RankedChains
from wassdiag.measures.summary import summarise
from wassdiag.measures.superchains import measure_nesting
from wassdiag.measures.thinning import half_size, split_in_halves


def from_starts(rng, chains, draws, superchains, correlation=0.85, width=3):
    """Chains whose first saved draw is their start."""
    setting = Setting(chains, draws, superchains, np.full(width, correlation), "wide", 0)
    return setting.simulate(rng)


@pytest.mark.parametrize(("superchains", "size"), [(2, 2), (3, 5), (8, 16)])
@pytest.mark.parametrize("draws", [4, 5, 20, 101])
def test_nested_r_hat_equals_arviz(superchains, size, draws, rng):
    from arviz_stats.base import array_stats

    values = from_starts(rng, superchains * size, draws, superchains)
    values[..., 2] = values[..., 2].round()
    # The two draws beside the median tie once folded, so rounding must not part them.
    values = np.round(values * 2**20) / 2**20
    groups = np.arange(superchains).repeat(size)
    (run,) = wassdiag.check(values, superchains=superchains, convention="plain").runs
    found = {one.variable: one.nested_r_hat for one in run.summary}
    for column in range(3):
        expected = array_stats.rhat_nested(values[..., column], groups)
        assert found[f"x[{column + 1}]"] == pytest.approx(float(expected), rel=1e-9)
    assert run.health.nested_r_hat.value == max(found.values())


def test_nested_r_hat_of_one_draw_is_the_papers(rng):
    from scipy import stats

    values = rng.normal(size=(4, 32)) + np.arange(4)[:, None]
    scores = stats.norm.ppf((stats.rankdata(values).reshape(4, 32) - 3 / 8) / (128 + 1 / 4))
    found = measure_nesting(RankedChains.of(values.reshape(1, 128, 1)), np.arange(4).repeat(32))
    between, within = scores.mean(axis=1).var(ddof=1), scores.var(axis=1, ddof=1).mean()
    assert found.r_hat == pytest.approx([np.sqrt(1 + between / within)])
    assert found.chance == pytest.approx([2 * stats.f_oneway(*scores).pvalue], rel=1e-6, abs=0)


@pytest.mark.parametrize("sizes", [[16] * 8, [2, 2], [40, 3, 9, 1, 20]])
def test_equal_first_draws_are_found_in_any_order(sizes, rng):
    labels = rng.permutation(np.arange(len(sizes)).repeat(sizes))
    values = rng.normal(size=(len(labels), 30, 2))
    values[:, 0] = rng.normal(size=(len(sizes), 2))[labels]
    found = recording_of(values).superchains
    np.testing.assert_array_equal(found == found[:, None], labels == labels[:, None])
    assert inspect(values).superchains == len(sizes)
    assert inspect(values, convention="plain").superchains is None
    np.testing.assert_array_equal(wassdiag.read(values).to_array(), values)


@pytest.mark.parametrize("chains", [4, 16, 256, 2048])
@pytest.mark.parametrize("width", [1, 3])
def test_values_that_are_equal_by_chance_make_no_superchains(chains, width, rng):
    shape = chains, 20, width
    for values in rng.poisson(2, shape), rng.normal(size=shape).round(1), rng.random(shape) < 0.5:
        assert recording_of(1.0 * values).superchains is None


@pytest.mark.parametrize("count", [0, -1, 2.5, "8", True, 5, 64])
def test_a_count_that_does_not_fit_is_refused(count, rng):
    with pytest.raises(wassdiag.InputError, match="--superchains"):
        inspect(rng.normal(size=(64, 10, 2)), superchains=count)


def test_the_option_spares_a_run_that_it_does_not_fit(rng):
    exact, run = rng.normal(size=(4, 500, 2)), rng.normal(size=(128, 10, 2))
    assert wassdiag.bias(exact, run, superchains=16).batches == 8


@pytest.mark.parametrize("seed", range(20))
def test_halves_never_part_a_superchain(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 12, rng.integers(2, 12))
    labels = rng.permutation(np.arange(len(sizes)).repeat(sizes))
    values = labels[:, None, None] + rng.uniform(0.1, 0.9, (len(labels), rng.integers(4, 30), 1))
    values[:, 0, 0] = labels + 0.5
    (run,) = choose_runs([recording_of(values)], None, None, None, None).runs
    thin = int(rng.integers(1, 3))
    n = half_size(run, thin)
    first, second = split_in_halves(summarise(run), thin, n)
    assert len(first) == len(second) == n
    assert not {*first.astype(int).ravel()} & {*second.astype(int).ravel()}


def without_numbers(document):
    """A document without the parts that give chains by their place in the source."""
    if isinstance(document, dict):
        return {k: without_numbers(one) for k, one in document.items() if k != "by_chain"}
    return list(map(without_numbers, document)) if isinstance(document, list) else document


COMMANDS = {
    "check": lambda run, exact, **options: wassdiag.check(run, **options),
    "converge": lambda run, exact, **options: wassdiag.converge(run, **options),
    "split": lambda run, exact, **options: wassdiag.converge(run, method="split", **options),
    "bias": lambda run, exact, **options: wassdiag.bias(exact, run, **options),
    "race": lambda run, exact, **options: wassdiag.race(exact, run, cost="draws", **options),
}


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(("superchains", "size"), [(2, 20), (5, 9), (16, 4)])
def test_no_result_depends_on_the_order_of_chains_or_groups(command, superchains, size, rng):
    values, exact = (
        from_starts(rng, superchains * size, 40, superchains, 0.6),
        rng.normal(size=(1, 600, 3)),
    )

    def document(run, **options):
        return without_numbers(COMMANDS[command](run, exact, **options).to_dict())

    assert document(values) == document(values[rng.permutation(len(values))])
    within = rng.permuted(np.arange(len(values)).reshape(superchains, size), axis=1)
    later = values[:, 1:]
    assert document(later, superchains=superchains) == document(
        later[rng.permutation(within).ravel()], superchains=superchains
    )


@pytest.mark.slow
def test_intervals_take_their_errors_from_the_superchains(rng):
    truth, held = autoregressive_distance(3, 0.85, (0, 4), 60)[3], []
    for _ in range(20):
        result = wassdiag.converge(from_starts(rng, 128, 60, 8), every=3)
        low, high = result.trace[1].distance.ci
        held.append(low <= truth <= high)
    assert np.mean(held) >= 0.8
    assert "averaged over starts like these 8" in words(result)
    # Chains that share a start have nearly one mean, so they are worth far less than they seem.
    values = from_starts(rng, 256, 5, 8, 0.99)
    error = values[..., 0].reshape(8, -1).mean(axis=1).std(ddof=1) / 8**0.5
    summary = {one.variable: one for one in wassdiag.check(values).runs[0].summary}
    assert summary["x[1]"].mcse == pytest.approx(error)


@pytest.mark.parametrize(
    ("superchains", "said"), [(1, "from the one start"), (2, "from these starts")]
)
def test_a_mixing_time_from_few_starts_says_so(superchains, said, rng):
    assert said in words(wassdiag.converge(from_starts(rng, 128, 80, superchains, 0.7)))


def test_coupled_chains_keep_their_partners(rng):
    ahead = autoregressive(rng, 32, 21, 1)
    behind = ahead[:, 1:] + (np.arange(20) < 3)[:, None] * np.arange(4).repeat(8)[:, None, None]
    plain, grouped = (wassdiag.coupling(ahead, behind, lag=1, superchains=k) for k in (None, 4))
    assert [one.value for one in grouped.trace] == pytest.approx([one.value for one in plain.trace])
    assert grouped.trace[0].se > 2 * plain.trace[0].se
    result = wassdiag.bias(ahead, ahead + 0.5, coupled=True, superchains=4)
    assert result.estimates["coupling"].value == pytest.approx(0.25)


@pytest.mark.slow
def test_a_race_of_short_chains_points_to_mixing_which_tells_them_apart(rng):
    exact = rng.normal(size=(4, 2000, 10))
    runs = {
        name: from_starts(rng, 256, 220, 8, one, 10) for name, one in (("a", 0.85), ("b", 0.96))
    }
    assert "--by mixing" in words(wassdiag.race(exact, runs, cost="draws", burn_in=120))
    result = wassdiag.race(exact, runs, by="mixing", cost="draws", max_samples=64)
    assert (result.runs[0].source, result.gaps[0].beyond_noise) == ("a", True)
    assert "--by mixing" not in words(result)


def test_a_race_says_when_its_chains_are_too_few_for_the_tolerance(rng):
    exact = rng.normal(size=(4, 1000, 3))
    runs = [from_starts(rng, 64, 200, None, one) for one in (0.6, 0.93)]
    result = wassdiag.race(exact, *runs, by="mixing", cost="draws", tolerance="2%")
    assert "cannot tell a distance under" in words(result)
    assert (result.runs[0].source, result.gaps[0].beyond_noise) == ("run 1", True)
