"""Each piece of the split against its definition."""

import numpy as np
import pytest

from tests import oracle
from tests.helpers import summary_of
from wassdiag.estimators.axes import independent_axes
from wassdiag.estimators.distance.lines import column_shapes
from wassdiag.estimators.distance.matching import match_shapes
from wassdiag.estimators.distance.moment_parts import balance, bures, moment_parts
from wassdiag.estimators.paper.solves import solve_halves
from wassdiag.estimators.terms import jackknifed
from wassdiag.measures.moments import Moments, covariance_spans
from wassdiag.measures.thinning import Thinning
from wassdiag.workers import open_pool

ALL = [slice(0, 3)]


def moments(draws, groups=4, weights=None):
    members = np.array_split(np.arange(len(draws)), 2 * groups)
    pieces = (
        (k // 2, draws[rows], None if weights is None else weights[rows])
        for k, rows in enumerate(members)
    )
    return Moments(pieces, groups, draws, covariance_spans(draws.shape[1]))


def versions(count, groups=4):
    rows = np.arange(count)
    less = [np.delete(rows, group) for group in np.split(rows, groups)]
    return [rows, *np.split(rows, 2), *less]


def fitted(x, y):
    return oracle.gaussian_distance(x.mean(0), np.cov(x.T), y.mean(0), np.cov(y.T))


@pytest.fixture
def clouds(rng):
    return rng.exponential(size=(4, 40, 3)) @ rng.normal(size=(4, 3, 3))


def test_weighted_moments_in_every_version(rng):
    draws, weights = 1e6 + rng.normal(size=(40, 3)), rng.random(40)
    found = moments(draws, weights=weights)
    for k, rows in enumerate(versions(40)):
        expected = np.cov(draws[rows].T, aweights=weights[rows])
        assert found.covariances(ALL[0])[k] == pytest.approx(expected)
        assert found.variances[k] == pytest.approx(np.diag(expected))
        mean = np.average(draws[rows] - 1e6, axis=0, weights=weights[rows])
        assert found.centre - 1e6 + found.offsets[k] == pytest.approx(mean, abs=1e-8)


def test_covariances_of_very_many_variables_are_kept_in_spans(rng):
    draws = rng.normal(size=(16, 1500))
    spans = covariance_spans(1500)
    assert [k for span in spans for k in range(1500)[span]] == list(range(1500))
    block = slice(spans[2].start + 3, spans[2].start + 9)
    assert moments(draws).covariances(block)[0] == pytest.approx(np.cov(draws[:, block].T))


def test_moment_parts_agree_with_a_brute_force_jackknife(clouds):
    x, y = clouds[0], clouds[1:3].reshape(80, 3)
    values = np.array([fitted(x[a], y[b]) for a, b in zip(versions(40), versions(80), strict=True)])
    parts = moment_parts(moments(x), moments(y), ALL, 0)
    assert parts.total().uncorrected == pytest.approx(values[0])
    assert parts.total().se == pytest.approx(np.sqrt(3 * values[3:].var()))
    assert jackknifed(values).value == pytest.approx(4 * values[0] - 3 * values[3:].mean())
    assert parts.means.uncorrected == pytest.approx((x.mean(0) - y.mean(0)) ** 2)
    assert parts.spreads.uncorrected == pytest.approx((x.std(0, ddof=1) - y.std(0, ddof=1)) ** 2)


def test_the_jackknife_removes_a_bias_in_one_over_n():
    shares = np.array([1, 0.5, 0.5, *[1 - 1e-3] * 1000])
    assert jackknifed(7 + 3 / shares).value == pytest.approx(7, abs=0.01)


@pytest.mark.parametrize("flat", [[], [0], [0, 1]])
def test_the_split_is_exact_also_for_singular_covariances(flat, clouds):
    x, y = clouds[:2]
    x[:, flat] = 5
    maps = balance(np.cov(x.T, ddof=0), np.cov(y.T, ddof=0))
    assert maps.x @ maps.y.T == pytest.approx(np.eye(3), abs=1e-4)
    shape = oracle.cost((x - x.mean(0)) @ maps.x, (y - y.mean(0)) @ maps.y)
    moments = bures(np.cov(x.T, ddof=0)[None], np.cov(y.T, ddof=0)[None])[0]
    means = np.sum((x.mean(0) - y.mean(0)) ** 2)
    assert means + moments + shape == pytest.approx(oracle.cost(x, y), rel=1e-4)


def test_line_shapes_complete_the_distance_between_samples_of_unequal_size(rng):
    x, y = rng.exponential(size=(2, 24)), rng.poisson(2, size=(2, 36)) * 1.0
    shapes = column_shapes(x.T, y.T, 4, coupled=False).whole
    for a, b, shape in zip(x, y, shapes, strict=True):
        exact = oracle.cost(np.repeat(a, 3)[:, None], np.repeat(b, 2)[:, None])
        assert (a.mean() - b.mean()) ** 2 + (a.std() - b.std()) ** 2 + shape == pytest.approx(exact)


def test_the_error_of_a_line_shape_is_its_spread(rng):
    x, y = rng.random((400, 1000)), rng.normal(size=(400, 600))
    term = column_shapes(x.T, y.T, 16, coupled=False).terms()
    assert term.se.mean() == pytest.approx(term.value.std(), rel=0.2)


def test_matching_is_the_mean_of_both_centred_solves(clouds):
    x, x_other, y, y_other = clouds

    def given_moments(source, target):
        """By the Gaussian map, from eigendecompositions."""

        def power(matrix, exponent):
            values, vectors = np.linalg.eigh(matrix)
            return vectors * values**exponent @ vectors.T

        root = power(np.cov(target.T), 0.5)
        stretch = root @ power(root @ np.cov(source.T) @ root, -0.5) @ root
        return (source - source.mean(0)) @ stretch + target.mean(0)

    forward = oracle.cost(x_other, y) - oracle.cost(x_other, given_moments(x, y))
    swapped = oracle.cost(y_other, x) - oracle.cost(y_other, given_moments(y, x))
    runs = summary_of(clouds[:2]), summary_of(clouds[2:])
    with open_pool(1, None, None) as pool:
        (solved,) = solve_halves(runs, Thinning((1, 1), 40, 1), pool)
        found = match_shapes(solved.halves, solved.potentials, ALL, 4, pool)
        unaided = match_shapes(solved.halves, None, ALL, 4, pool)
    assert unaided.seen.value == pytest.approx(found.seen.value, rel=1e-7)
    assert found.seen.value == pytest.approx((forward + swapped) / 2, rel=1e-6)


def test_independent_axes_undo_a_rotation(rng):
    turn = np.linalg.qr(rng.normal(size=(5, 5)))[0]
    sources = np.c_[rng.exponential(size=(4000, 2)), 12**0.5 * rng.random((4000, 2)), np.ones(4000)]
    axes = independent_axes((sources - sources.mean(axis=0)) @ turn)
    assert np.abs(turn @ axes).max(axis=1) == pytest.approx([1, 1, 1, 1, 0], abs=0.01)
