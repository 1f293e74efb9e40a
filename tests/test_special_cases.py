"""Each test here fails if one special case is taken out of an estimator or a check."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import wassdiag
from tests.calibration import known_pairs as known
from tests.calibration.distance_cells import fitted
from tests.calibration.unit_free_cells import CHANGES, along_thinnest
from tests.helpers import codes, summary_of
from tests.processes import autoregressive
from wassdiag.diagnostics.bias.combination import with_lone_variable
from wassdiag.estimate import Estimate
from wassdiag.estimators import differences
from wassdiag.estimators.combination.held_out import worst_combination
from wassdiag.estimators.distance.estimate import correlation_blocks, estimate_distance
from wassdiag.estimators.distance.joint import HermiteSum, JointShape, joint_shape
from wassdiag.estimators.distance.matching import Matching, match_shapes
from wassdiag.estimators.distance.moment_parts import moment_parts
from wassdiag.estimators.distance.shape import choose_shape
from wassdiag.estimators.pair import RunPair
from wassdiag.estimators.paper.bounds import centered_upper, from_potentials
from wassdiag.estimators.paper.solves import halves_of
from wassdiag.estimators.race.arrival import error_curve
from wassdiag.estimators.race.floor import floor_between, quantile_vector
from wassdiag.estimators.terms import Term
from wassdiag.estimators.trace.distances import CloudSampling, DistanceToTarget, TraceEstimator
from wassdiag.estimators.trace.pooled_errors import with_pooled_errors
from wassdiag.evidence.clouds import check_dispersion, check_repeats
from wassdiag.evidence.tails import check_tails
from wassdiag.measures.thinning import Thinning
from wassdiag.workers import open_pool


def pair_of(x, y, groups=16):
    return RunPair(summary_of(x), summary_of(y), groups)


def without_solves(x, y, *, in_scores=False):
    runs = [summary_of(x), summary_of(y)]
    if in_scores:
        scores = runs[0].score_map()
        runs = [run.in_scores(scores) for run in runs]
    return estimate_distance(RunPair(*runs, 16), correlation_blocks(runs), None, 2000)


def worst_of(x, y, level=0.01):
    pair = pair_of(x, y)
    return worst_combination(pair, pair.effective_count, np.zeros(x.shape[2]), level, 0.95)


def term(value, se):
    return Term(value, se * 15**0.5 * np.tile([1.0, -1.0], 8), value)


def times(runs, happens):
    return sum(bool(happens()) for _ in range(runs))


# The tests of a difference.


def test_a_run_that_misses_rare_values_is_not_called_different(rng):
    def differs():
        x, y = (1.0 * (autoregressive(rng, 4, n, 20, 0.5) > 2.4) for n in (1000, 100))
        return np.any(list(differences.differing_aspects(pair_of(x, y), 0.05).values()))

    assert times(20, differs) <= 3


@pytest.mark.slow
def test_a_rare_event_has_no_shape(rng):
    def differs():
        x, y = (1.0 * (rng.random((4, draws, 50)) < 0.025) for draws in (250, 50))
        return differences.differing_aspects(pair_of(x, y), 0.05)["shape"].any()

    # The shape has about a third of the level.
    assert times(120, differs) <= 2


@pytest.mark.slow
def test_quantiles_find_a_missing_tail_in_a_slow_run(rng):
    def differs():
        x, y = rng.normal(size=(4, 1000, 5)), autoregressive(rng, 4, 1000, 5, 0.7)
        y[..., 0] = stats.norm.ppf(0.04 + 0.96 * stats.norm.cdf(y[..., 0]))
        return wassdiag.bias(x, y, expect_same=True, max_samples=50).verdict == "fail"

    assert times(10, differs) >= 9


def test_many_variables_that_are_each_a_little_too_wide_differ_overall(rng):
    x, y = rng.normal(size=(2, 4, 250, 100))
    result = wassdiag.bias(x, 1.025 * y, expect_same=True, max_samples=50)
    assert result.differences == ("the overall spread",)


# The joint test.


def test_whitening_each_run_by_itself_makes_no_joint_shape(rng):
    def differs():
        x, y = (autoregressive(rng, 4, 400, 100, rho) for rho in (0, 0.6))
        return joint_shape(pair_of(x, 2 * y, 8), 2000, moments_differ=True).differs(0.05)

    assert times(4, differs) <= 1


def test_the_joint_test_holds_its_level_for_a_skewed_statistic():
    """Between like runs it is about a standardised χ², here with 20 degrees of freedom."""
    at_zero = HermiteSum(Term(0.0, 15**0.5 * np.tile([1.0, -1.0], 8), 0.0), (8 / 20) ** 0.5, 1000)
    assert stats.chi2(20).sf(20 - 40**0.5 * at_zero.lower(0.003)) == pytest.approx(0.003, rel=0.2)


def test_narrow_axes_do_not_hide_a_joint_shape_in_the_wide_ones(rng):
    pair, (x, y) = (
        known.rotated(fitted("", 20, stats.loggamma(2))),
        rng.normal(size=(2, 4, 500, 80)),
    )
    x[..., :20] = pair.reference(x[..., :20])
    x, y = (run * np.where(np.arange(80) < 20, 1, 0.01) for run in (x, y))
    third = joint_shape(pair_of(x, y), 2000, moments_differ=False).third.term.value
    # With as few as 20 axes, the third order sees about half of a shape.
    assert pair.truth() / 3 < third < pair.truth()


def test_a_round_law_s_tails_are_not_taken_for_those_of_independent_factors(rng):
    pair, (x, y) = known.student(20, 8), rng.normal(size=(2, 4, 1000, 20))
    assert not without_solves(pair.reference(x), y).shape.is_understated


def test_light_tails_in_a_slow_run_are_noticed_by_the_radii(rng):
    pair = known.rotated(fitted("", 50, stats.uniform()))
    x, y = autoregressive(rng, 4, 250, 50, 0.5), rng.normal(size=(4, 250, 50))
    distance = without_solves(pair.reference(x), y)
    assert distance.shape.is_understated
    assert distance.estimate(0.95).ci[1] > pair.truth()


def test_a_likely_skew_raises_the_upper_limit_but_not_the_estimate():
    nothing, skew = term(0, 0.001), HermiteSum(term(1, 0.45), 0, 100)
    joint = JointShape(skew, HermiteSum(nothing, 0, 100), 0, 0, 0)
    shape = choose_shape(nothing, [nothing], None, joint, list)
    assert (shape.value.value, shape.is_understated) == (0, False)
    assert max(one.upper(0.025) for one in shape.upper_limits) > 1


def test_a_trifle_of_skew_beside_a_large_distance_is_no_reason_for_doubt(shared):
    runs = shared / "hierarchical/nuts.nc", shared / "hierarchical/full_rank.nc"
    assert "estimate-understates" not in codes(wassdiag.bias(*runs))


# The estimate.


def test_two_modes_along_a_wide_axis_are_found_by_sorting(rng):
    laws = known.two_modes(0.5, 6), known.two_modes(0.4, 6)
    pair = known.rotated(known.product("", 40, *laws, differing=1))
    x, y = rng.normal(size=(2, 4, 300, 40))
    distance = without_solves(pair.reference(x), pair.approximation(y))
    assert distance.shape.bound.value > 0.3 * pair.truth()


@pytest.mark.parametrize(("moments", "counted"), [(0, 0), (2, 0.5)])
def test_an_unclear_excess_of_the_assignments_counts_as_far_as_the_runs_differ(moments, counted):
    """With moments of 2 the prior's sd is 1, like the error, so half of the excess is credible."""
    matching = Matching(term(1, 1), resolution=1, holds_correlations=False)
    shape = choose_shape(term(moments, 0), [term(0, 0)], matching, None, list)
    assert shape.value.value == pytest.approx(counted)


def test_more_of_that_excess_counts_where_it_took_a_search_to_find_the_bound():
    matching = Matching(term(2, 1), resolution=1, holds_correlations=False)
    shape = choose_shape(term(0, 0), [term(0, 0)], matching, None, lambda: [term(1, 0)])
    assert shape.value.value == pytest.approx(1.5)


def test_the_interval_in_scores_allows_for_the_noise_of_the_reference_s_tails(rng):
    def holds():
        x, y = autoregressive(rng, 4, 1000, 2, 0.8), rng.normal(size=(4, 1000, 2)) + 2
        low, high = without_solves(x, y, in_scores=True).estimate(0.95).ci
        return low <= 8 <= high

    assert times(60, holds) >= 54


def test_a_low_estimate_from_few_draws_keeps_a_wide_upper_limit(rng):
    x, y = (autoregressive(rng, 4, 100, 300, 0.6) for _ in range(2))
    upper = without_solves(x, y + 0.3).by_variable.upper(0.025)
    assert np.mean(upper >= 0.3**2) > 0.92


def test_an_estimate_far_below_zero_is_no_proof_of_a_tiny_distance():
    assert Term(-5.0, np.tile([1.0, -1.0], 8), 1.0).upper(0.025) > 0


def test_the_distance_between_counts_is_not_understated(rng):
    pair = known.product("", 5, *(known.counts(stats.poisson(mean)) for mean in (3, 3.3)))
    runs = rng.normal(size=(10, 2, 4, 1000, 5))
    found = [without_solves(pair.reference(x), pair.approximation(y)).total.value for x, y in runs]
    assert np.mean(found) == pytest.approx(pair.truth(), rel=0.1)


def test_like_counts_do_not_differ_in_shape(rng):
    def differs():
        x, y = (1.0 * rng.poisson(2, (4, draws, 30)) for draws in (500, 100))
        return without_solves(x, y).estimate(0.95).ci[0] > 0

    assert times(30, differs) <= 1


@pytest.mark.slow
def test_correlation_between_groups_makes_no_distance(rng):
    def differs():
        pair = pair_of(*(autoregressive(rng, 1, 300, 200, 0.8) for _ in range(2)), 8)
        parts = moment_parts(*pair.moments, correlation_blocks(pair.runs), pair.spill_over)
        return parts.total().lower(0.025) > 0

    assert times(40, differs) <= 2


@pytest.mark.slow
def test_the_correlations_of_many_slow_variables_make_no_distance(rng):
    def excess():
        pair = pair_of(*(autoregressive(rng, 4, 1000, 100, 0.9) for _ in range(2)), 8)
        found = moment_parts(*pair.moments, correlation_blocks(pair.runs), pair.spill_over)
        return found.correlations.value - found.correlations.below

    assert np.mean([excess() for _ in range(20)]) < 0


@pytest.mark.slow
def test_the_assignments_find_no_shape_between_like_runs_of_many_slow_variables(rng):
    def excess():
        pair = pair_of(*(autoregressive(rng, 4, 500, 100, 0.9) for _ in range(2)), 8)
        blocks = correlation_blocks(pair.runs)
        (halves,) = halves_of(pair.runs, Thinning((1, 1), 1000, 1))
        with open_pool(1, None, None) as pool:
            matching = match_shapes(halves, None, blocks, 8, pool)
        leftover = moment_parts(*pair.moments, blocks).leftover_bias
        seen = matching.allowing_for_dependence(leftover, pair.x.typical_time()).seen
        return seen.value, seen.value - seen.below

    plain, allowed = np.mean([excess() for _ in range(20)], axis=0)
    assert plain > 0 > allowed


def test_the_assignments_count_only_beyond_their_allowance():
    matching = Matching(term(1, 0.1).allowing(below=1), resolution=0.3, holds_correlations=True)
    shape = choose_shape(term(1, 0), [term(0, 0)], matching, None, list)
    assert (shape.value.value, shape.is_understated) == (0, False)


def test_the_factors_of_a_rotated_product_are_searched_for(rng):
    pair = known.rotated(fitted("", 10, stats.uniform()))
    x, y = rng.normal(size=(2, 4, 1000, 10))
    found = wassdiag.bias(pair.reference(x), y).distance.value
    assert found == pytest.approx(pair.truth(), rel=0.15)


# The worst combination.


@pytest.mark.slow
def test_the_upper_limit_holds_for_a_narrow_direction_in_a_funnel(rng):
    """That needs both the winsorised search and the allowance for the search's noise."""

    def holds():
        x, y = known.funnel(20, 1.2).reference(rng.normal(size=(2, 4, 500, 20)))
        y = along_thinnest(x, y, CHANGES["1.5 times as narrow"])
        return worst_of(x, y).distance.ci[1] > (1 - 1 / 1.5) ** 2

    assert times(20, holds) >= 16


def test_far_draws_do_not_choose_the_combination(rng):
    x, y = np.exp(1.5 * rng.normal(size=(2, 4, 2000, 5)))
    assert worst_of(x, y).distance.ci[1] < 0.1


@pytest.mark.slow
def test_the_two_halves_of_the_search_are_not_independent_evidence(rng):
    def differs():
        return worst_of(*rng.normal(size=(2, 4, 100, 5)), level=0.1).differs

    assert times(100, differs) <= 10


def test_a_combination_of_one_variable_is_a_finding_about_that_variable():
    nothing = {aspect: np.zeros(3, bool) for aspect in ("mean", "spread", "shape")}
    searched = SimpleNamespace(columns=[1], combination=SimpleNamespace(differs=("mean",)))
    found = with_lone_variable(differences.Differences(nothing, nothing, [], [], None), searched)
    assert found.in_units["mean"].tolist() == [False, True, False]


# The checks of the clouds.


def test_the_square_of_an_exponential_tail_is_no_heavy_tail(rng):
    run = summary_of(rng.normal(size=(1, 10))).run
    assert times(100, lambda: check_tails(run, [rng.exponential(size=(400, 1))], 1)) <= 8


def test_heavy_tails_are_found_in_a_slow_run(rng):
    run, law = summary_of(rng.normal(size=(1, 10))).run, known.quantiles(stats.t(2))
    assert (
        times(20, lambda: check_tails(run, [law(autoregressive(rng, 1, 4000, 2, 0.9)[0])], 19))
        >= 16
    )


def test_values_that_any_run_would_repeat_are_no_resampling(rng):
    first, second, other = rng.poisson(3, (3, 500, 2)) / 2
    assert check_repeats("the run", first, second, other) == []


def test_noise_between_like_runs_is_no_lack_of_dispersion(rng):
    def warns():
        x, y = autoregressive(rng, 8, 25, 30, 0.9).reshape(2, 4, 25, 30)
        return check_dispersion(pair_of(x, y, 8), Estimate(0, 0, (0, 0)))

    assert times(30, warns) == 0


# The paper's bounds, and their trace.


def test_the_interval_of_u_reaches_further_up_than_down():
    """A cost that is low by chance comes with too small an error."""
    plugin = from_potentials(1.0, np.repeat([1.0, -1.0, 0.5, -0.5], 5), 4)
    upper = centered_upper(plugin, from_potentials(0.5, np.zeros(20), 4), 0.95)
    below, above = np.abs(np.subtract(upper.ci, upper.value))
    assert above > 1.2 * below


def test_a_bound_s_error_grows_in_the_transient_even_if_its_own_is_low_by_chance():
    estimates = [Estimate(9, 0.1, (8.7, 9.3)), *[Estimate(0, 1, (-3, 3))] * 9]
    stationary, growth = np.arange(10) > 0, np.r_[3.0, np.zeros(9)]
    early, settled, *_ = with_pooled_errors(estimates, stationary, growth, (4, 28), 0.95)
    assert early.se == pytest.approx(3 * settled.se)


def test_the_interval_of_a_trace_holds_far_from_the_target(rng):
    measure = DistanceToTarget(rng.normal(size=(64, 200, 2)), [slice(0, 2)], 16, 64)
    clouds = rng.normal(size=(90, 64, 1, 2))
    sampling = CloudSampling(share=0, stretch_noise=0, target_noise=0, groups=16, pooled_groups=50)
    estimator = TraceEstimator([measure(cloud) for cloud in clouds[:50]], sampling, 0.95)
    intervals = [estimator.estimate(measure(cloud + 2)).ci for cloud in clouds[50:]]
    assert sum(low <= 8 <= high for low, high in intervals) >= 34


def test_a_brief_swing_back_out_counts_towards_the_mixing_time(rng):
    draws = rng.normal(size=(256, 100, 1))
    draws[:, :3] += 3
    draws[:, 20] += 3
    result = wassdiag.converge(draws, every=1, tolerance="20%")
    assert result.estimated_mixing.iteration == 21


@pytest.mark.slow
def test_a_mixing_time_near_the_noise_is_steadied_by_the_points_before_it(rng):
    decay = 3 * 0.9 ** np.arange(100)[:, None]
    runs = (rng.normal(size=(128, 100, 4)) + decay for _ in range(15))
    found = [wassdiag.converge(run, tolerance=0.03, max_samples=16, window=1) for run in runs]
    errors = [one.estimated_mixing.iteration - np.log(0.03 / 36) / np.log(0.81) for one in found]
    assert np.mean(np.abs(errors)) < 2


# Races.


def test_chains_whose_errors_agree_by_chance_keep_the_expected_error():
    errors = error_curve(np.full((2, 1), 0.1), 0, 4, (0, 0), None, 0.95).errors
    # A chi-square with 4 degrees of freedom has half its squared mean as its variance.
    assert errors == pytest.approx(np.sqrt(0.1**2 / 2 / 2))


def test_the_floor_s_interval_allows_for_what_its_cells_hide(rng):
    def holds():
        reference, run = rng.normal(size=(2, 16, 2000, 40))
        vectors = (quantile_vector(list(one), 40) for one in (1.4 * run, reference))
        return floor_between(*vectors, 0.95).ci[1] > 0.4**2

    assert times(5, holds) == 5
