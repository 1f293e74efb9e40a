"""The rule of `verify`: what fails, what passes, and what is said when neither can be shown."""

import itertools
import json
import re
from functools import partial

import numpy as np
import pytest
from scipy import stats

import wassdiag
from tests.calibration.verify_cells import MARGINS, chains, copies_of
from wassdiag.testing import assert_sampler

NORMAL = stats.norm()


def normal(draws, seed):
    return np.random.default_rng(seed).normal(size=(4, draws))


def wide(draws, seed):
    return 1.5 * normal(draws, seed)


def walk_on_cauchy(draws, seed, *, step=4, scale=1, reach=np.inf):
    rng, values = np.random.default_rng(seed), []
    for _ in range(4):
        x = 0.0
        for jump, u in np.c_[step * rng.normal(size=draws), rng.random(draws)].tolist():
            y = x + jump
            x = y if u * (scale**2 + y * y) < scale**2 + x * x and abs(y) < reach else x
            values.append(x)
    return np.reshape(values, (4, draws))


def test_a_pass_has_its_fields():
    result = assert_sampler(NORMAL, normal, seed=7)
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert document["stages"] == [{"draws": 1000, "seed": 7, "verdict": "pass"}]
    assert document["bias"]["command"] == "bias"
    (only,) = result.bias.marginals
    ends = [*only.mean_shift.ci, *np.subtract(only.sd_ratio.ci, 1)]
    assert document["detectable"] == pytest.approx(np.abs(ends).max())
    assert result.to_frame()["variable"].tolist() == ["x"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_an_error_of_detect_fails_wherever_it_is(seed):
    rng = np.random.default_rng(seed)
    law, dimension = MARGINS[rng.choice(list(MARGINS))], int(rng.integers(1, 5))
    detect, sign = rng.uniform(0.15, 0.4), rng.choice([-1, 1])
    error = {"shift": sign * detect} if seed % 2 else {"ratio": 1 + sign * detect}
    planted = chains(law, dimension, rng.uniform(0, 0.6), **error, count=rng.integers(1, 6))
    order = rng.permutation(dimension)
    result = wassdiag.verify(
        copies_of(law, dimension),
        lambda draws, seed: planted(draws, seed)[..., order],
        detect=detect,
        draws=int(rng.integers(50, 1000)),
    )
    assert result.verdict == "fail"
    assert f"x[{order.argmax() + 1}]" in result.reason
    assert [one.verdict for one in result.stages[-2:]] == ["fail", "fail"]
    for before, after in itertools.pairwise(result.stages):
        assert (after.draws > before.draws, after.seed) == (True, before.seed + 1)


@pytest.mark.parametrize("draws", [20, 150, 1000])
@pytest.mark.parametrize("detect", [0.05, 0.2])
def test_a_pass_waits_until_it_can_rule_out_detect(draws, detect):
    result = wassdiag.verify(NORMAL, normal, draws=draws, detect=detect)
    assert (result.verdict, result.detectable <= detect) == ("pass", True)
    assert 4 * result.stages[-1].draws > (1.96 / detect) ** 2


@pytest.mark.parametrize("faulty", [{1}, {2}, {1, 3}])
def test_a_difference_that_does_not_show_again_never_fails(faulty):
    def sampler(draws, seed):
        return (wide if seed in faulty else normal)(draws, seed)

    result = wassdiag.verify(NORMAL, sampler, draws=150, detect=0.03)
    assert result.verdict == "pass"
    assert {one.seed for one in result.stages if one.verdict == "fail"} >= faulty


def test_a_fail_gives_the_direction_the_size_and_the_call():
    with pytest.raises(AssertionError, match=r"has 1\.[45]\d* times the sd") as raised:
        assert_sampler(NORMAL, wide)
    assert "\nwide(4000, 2)\n" in str(raised.value)


@pytest.mark.slow
def test_sds_that_are_all_a_little_off_are_sized(rng):
    def sampler(draws, seed):
        return 1.04 * np.random.default_rng(seed).normal(size=(4, draws, 12))

    law = copies_of(NORMAL, 12)
    assert "very sd is about 4% too wide" in wassdiag.verify(law, sampler).reason
    result = wassdiag.bias(law, sampler(1000, 0) / 1.04**2, expect_same=True, max_samples=300)
    assert "about 4% too narrow" in result.reason
    assert "about 4% too narrow" in " ".join(str(result).split("FAIL")[0].split())


@pytest.mark.parametrize("dimension", [2, 3, 6])
def test_one_wide_variable_is_not_taken_for_all(dimension):
    run = chains(NORMAL, dimension, 0, ratio=1.12)(2000, 0)
    result = wassdiag.bias(copies_of(NORMAL, dimension), run, expect_same=True, max_samples=200)
    assert (result.verdict, "too wide" in str(result)) == ("fail", False)


def test_too_few_draws_are_blamed_on_the_limit_that_applies(rng):
    capped = wassdiag.verify(NORMAL, normal, draws=100, max_draws=200)
    assert (capped.verdict, capped.stages[-1].draws) == ("inconclusive", 200)
    advised = re.search(r"Raise --max-draws from 200 to about ([\d,]+)", capped.reason)[1]
    assert_sampler(NORMAL, normal, draws=100, max_draws=int(advised.replace(",", "")))

    small = wassdiag.verify(rng.normal(size=(4, 100)), normal)
    assert (small.verdict, "--max-draws" in small.reason) == ("inconclusive", False)
    advised = re.search(r"The reference has too few.* with about ([\d,]+)", small.reason)[1]
    assert_sampler(rng.normal(size=(4, int(advised.replace(",", "")) // 4)), normal)


def test_a_difference_is_not_confirmed_without_more_draws():
    capped = wassdiag.verify(NORMAL, wide, max_draws=1000)
    assert (capped.verdict, "not confirmed" in capped.reason) == ("inconclusive", True)
    fixed = wassdiag.verify(NORMAL, lambda draws, seed: wide(500, seed))
    assert (fixed.verdict, "gave no more" in fixed.reason) == ("inconclusive", True)


def test_a_fluke_of_a_stored_reference_does_not_fail_a_sampler(rng):
    stored = rng.normal(size=(4, 1500))
    # Its mean is four errors off, which the usual level sees in every stage.
    stored += 4 / stored.size**0.5 - stored.mean()
    result = wassdiag.verify(stored, normal, draws=8000)
    assert (result.stages[0].verdict, result.verdict) == ("fail", "pass")


def test_a_law_is_drawn_afresh_in_each_stage():
    firsts = []

    def law(n, rng):
        firsts.append(rng.random())
        return rng.normal(size=n)

    assert len(wassdiag.verify(law, wide).stages) == 2
    assert len(set(firsts)) == len(firsts) >= 2


def test_a_reference_that_did_not_converge_fails_nothing(rng):
    result = wassdiag.verify(rng.normal(size=(4, 500)) + np.c_[[0, 0, 9, 9]], normal)
    assert (result.verdict, len(result.stages)) == ("inconclusive", 1)
    assert "reference is too poor" in result.reason


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0.995, 0.9999, 1])
@pytest.mark.parametrize("count", [1, 4])
def test_a_slow_sampler_is_not_a_wrong_one(correlation, count):
    result = wassdiag.verify(NORMAL, chains(NORMAL, 1, correlation, count=count), max_draws=8000)
    assert (result.verdict, result.stages[-1].draws) == ("inconclusive", 8000)
    assert ("mix too poorly" in result.reason, result.detectable) == (True, None)


@pytest.mark.slow
@pytest.mark.parametrize("step", [3, 6])
@pytest.mark.parametrize("draws", [4000, 10_000])
def test_a_tail_that_is_missed_for_want_of_long_steps_never_fails(step, draws):
    def unlucky(draws, seed):
        """A correct run's reach grows only as the cube root of its length, and may be short."""
        return walk_on_cauchy(draws, seed, step=step, reach=0.5 * (step**2 * draws) ** (1 / 3))

    result = wassdiag.verify(stats.cauchy(), unlucky, draws=draws, max_draws=4 * draws)
    assert (result.verdict, "far tails of x too slowly" in result.reason) == ("inconclusive", True)


@pytest.mark.slow
def test_slow_tails_do_not_excuse_a_wrong_scale():
    result = wassdiag.verify(stats.cauchy(), partial(walk_on_cauchy, scale=1.5))
    assert result.verdict == "fail"


@pytest.mark.slow
def test_a_quick_sampler_that_lacks_a_tail_fails():
    def sampler(draws, seed):
        shares = np.random.default_rng(seed).uniform(0.01, 0.99, (4, draws))
        return stats.cauchy.ppf(shares)

    assert wassdiag.verify(stats.cauchy(), sampler, max_draws=16_000).verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize(("found_from", "verdict"), [(5000, "pass"), (np.inf, "fail")])
@pytest.mark.parametrize("share", [0.03, 0.5, 0.8])
def test_a_missing_mode_fails_only_in_the_longest_run(found_from, verdict, share):
    def law(n, rng, share=share):
        return rng.normal(size=n) + 12 * (rng.random(n) < share)

    def sampler(draws, seed):
        return law(draws, np.random.default_rng(seed), share * (draws > found_from))

    result = wassdiag.verify(law, sampler, max_draws=32_000)
    assert (result.verdict, result.stages[-1].draws > 5000) == (verdict, True)


@pytest.mark.parametrize(
    ("law", "value"), [(stats.gamma(3), -1), (stats.beta(2, 2), 1.05), (stats.binom(9, 0.5), 10)]
)
def test_a_rare_impossible_draw_fails(law, value):
    def sampler(draws, seed):
        values = law.rvs((4, draws), random_state=seed)
        values[2, 700::1000] = value
        return values

    assert f"a draw of {value}, which the law never" in wassdiag.verify(law, sampler).reason


@pytest.mark.parametrize("law", [NORMAL, stats.uniform(1 / 3, 1 / 3), stats.bernoulli(0.004)])
@pytest.mark.parametrize("digits", [3, 6])
def test_few_digits_and_rare_values_pass(law, digits):
    assert_sampler(law, lambda draws, seed: law.rvs((4, draws), random_state=seed).round(digits))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 11, 21])
def test_a_long_tail_that_has_an_sd_is_held_to_it(seed):
    law = stats.gamma(0.1)
    result = wassdiag.verify(law, lambda n, s: 1.12 * law.rvs((4, n), random_state=s), seed=seed)
    assert result.verdict == "fail"


def test_draws_with_two_decimals_are_told_to_have_more():
    result = wassdiag.verify(NORMAL, lambda draws, seed: normal(draws, seed).round(2))
    assert (result.verdict, "print six or more" in result.reason) == ("inconclusive", True)
    law = stats.uniform(1 / 3, 1 / 3)
    result = wassdiag.verify(law, lambda n, s: law.rvs((4, n), random_state=s).round(2))
    assert "never takes" not in result.reason


@pytest.mark.slow
def test_axes_that_may_be_swapped_fail_nothing():
    def sampler(draws, seed):
        return chains(NORMAL, 2, 0.99, count=16)(draws, seed).swapaxes(0, 1)

    result = wassdiag.verify(copies_of(NORMAL, 2), sampler, draws=200, max_draws=800)
    assert (result.verdict, "--axes" in result.reason) == ("inconclusive", True)


def test_rare_far_draws_are_not_excused_as_heavy_tails():
    def sampler(draws, seed):
        values = normal(draws, seed)
        values[:, 400::800] *= 40
        return values

    result = wassdiag.verify(NORMAL, sampler, max_draws=16_000)
    assert (result.verdict != "pass", "1.00 times" in result.reason) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize(("correlation", "start"), [(0.3, 1000), (0.9, 20), (0.99, 8)])
def test_a_far_start_is_dropped_and_hides_no_fault(correlation, start):
    def verified(ratio):
        def sampler(draws, seed):
            transient = start * correlation ** np.arange(draws)[:, None]
            return chains(NORMAL, 1, correlation, ratio=ratio)(draws, seed) + transient

        return wassdiag.verify(NORMAL, sampler)

    result = verified(1)
    assert (result.verdict, result.bias.approximation.burn_in > 0) == ("pass", True)
    assert verified(1.2).verdict == "fail"


def test_chains_with_one_key_fail():
    result = wassdiag.verify(NORMAL, lambda draws, seed: normal(draws, seed)[[0, 0, 0, 0]])
    assert (result.verdict, "own seed" in result.reason) == ("fail", True)


def test_a_variable_that_the_sampler_lacks_stops_a_pass():
    def law(n, rng):
        return {"a": rng.normal(size=n), "b": rng.normal(size=n)}

    result = wassdiag.verify(law, lambda draws, seed: {"a": normal(draws, seed)})
    assert (result.verdict, "no draws of b" in result.reason) == ("inconclusive", True)
    assert_sampler(law, lambda draws, seed: {"a": normal(draws, seed)}, var="a")


@pytest.mark.parametrize(
    ("sampler", "options", "words"),
    [
        (lambda draws, seed: wide(draws, 0), {}, "same draws for the seeds 1 and 2"),
        (lambda draws: 0, {}, r"function \(draws, seed\)"),
        ("./sampler {seed}", {}, "list of a command's words"),
        (lambda draws, seed: None, {}, "must return its draws"),
        (normal, {"timeout": 3}, "needs a command"),
        (normal, {"detect": 0}, "--detect"),
        (normal, {"detect": float("nan")}, "--detect"),
        (normal, {"draws": 0}, "--draws"),
        (normal, {"max_draws": 1.5}, "--max-draws"),
        (normal, {"seed": -1}, "--seed"),
    ],
)
def test_bad_input(sampler, options, words):
    with pytest.raises(wassdiag.InputError, match=words):
        wassdiag.verify(NORMAL, sampler, **options)
