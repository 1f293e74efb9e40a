import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import special_ortho_group

from tests import oracle
from tests.benchmarks.problems import AWKWARD, PROBLEMS, orthogonal, walkers
from wassdiag import InputError, SolverError, w2_squared
from wassdiag.transport import pot, solve, sparse
from wassdiag.transport.pricing import Pricer, smallest
from wassdiag.transport.problem import Problem
from wassdiag.transport.screens import screen_of


def normal(rng, n, d=3):
    return rng.normal(size=(n, d)), 1.5 * rng.normal(size=(n, d)) + 0.3


def changed(change):
    return lambda rng, n: tuple(change(cloud, rng) for cloud in normal(rng, n))


def with_outlier(cloud, rng):
    cloud[0] += 1e6
    return cloud


def in_far_clusters(cloud, rng):
    cloud[::2] += 1e6
    return cloud


def nearly_equal(rng, n):
    x = rng.normal(size=(n, 3))
    return x, rng.permutation(x + 1e-9 * rng.normal(size=x.shape))


CASES = {
    "normal": normal,
    "line": lambda rng, n: normal(rng, n, 1),
    "line of ties": lambda rng, n: tuple(np.round(cloud) for cloud in normal(rng, n, 1)),
    "wide": lambda rng, n: normal(rng, n, 150),
    "tiny": changed(lambda cloud, rng: cloud * 1e-8),
    "huge": changed(lambda cloud, rng: cloud * 1e8),
    "offset": changed(lambda cloud, rng: cloud + 1e8),
    "integers": changed(lambda cloud, rng: np.round(3 * cloud)),
    "bits": lambda rng, n: tuple(1.0 * (rng.random((n, 14)) < p) for p in (0.5, 0.4)),
    "repeats": changed(
        lambda cloud, rng: cloud[rng.integers(len(cloud) // 2 + 1, size=len(cloud))]
    ),
    "one constant variable": changed(lambda cloud, rng: cloud * [1, 0, 1] + 0.1),
    "one constant cloud": lambda rng, n: (np.full((n, 3), 0.1), rng.normal(size=(n, 3))),
    "both constant": lambda rng, n: (np.full((n, 3), 0.1), np.full((n, 3), 0.7)),
    "three points": lambda rng, n: (normal(rng, n)[0], np.eye(3)[rng.integers(3, size=n)]),
    "rank one": changed(lambda cloud, rng: cloud[:, :1] * [1, 2, -1]),
    "orthogonal": lambda rng, n: (normal(rng, n)[0] * [1, 0, 0], normal(rng, n)[0] * [0, 1, 1]),
    "orthogonal, turned": lambda rng, n: (
        np.stack(orthogonal(rng, n)) @ special_ortho_group.rvs(10, random_state=rng) + 5
    ),
    **{f"orthogonal but for {leak}": partial(orthogonal, leak=leak) for leak in (1e-9, 1e-2)},
    "matched outliers": changed(with_outlier),
    "lone outlier": lambda rng, n: (with_outlier(normal(rng, n)[0], rng), normal(rng, n)[0]),
    "far clusters": changed(in_far_clusters),
    "mixed variables": changed(lambda cloud, rng: cloud * [1e-6, 1, 1e6]),
    "mixed points": changed(lambda cloud, rng: cloud * 10 ** rng.uniform(-6, 6, (len(cloud), 1))),
    "mixed clouds": lambda rng, n: (1e-6 * normal(rng, n)[0], 1e6 * normal(rng, n)[0]),
    "cauchy": lambda rng, n: tuple(rng.standard_cauchy((2, n, 4))),
    "nearly equal": nearly_equal,
    "equal": lambda rng, n: (x := normal(rng, n)[0], rng.permutation(x)),
    "multiple": lambda rng, n: (x := normal(rng, n)[0], 2 * rng.permutation(x)),
    **{name: PROBLEMS[name] for name in ("Gaussian, d = 2", "two modes", "funnel")},
}


def assert_optimal(x, y, result):
    costs, best = cdist(x, y, "sqeuclidean"), oracle.cost(x, y)
    assert sorted(result.assignment) == list(range(len(x)))
    assert result.cost == pytest.approx(best, rel=1e-9, abs=0)
    reduced = costs - result.phi[:, None] - result.psi
    assert reduced.min() >= -1e-9 * best
    assert np.abs(reduced[np.arange(len(x)), result.assignment]).max() <= 1e-9 * best


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 2, 3, 7, 64, 131, 331, 701])
@pytest.mark.parametrize("case", CASES)
def test_agrees_with_scipy_and_is_dual_feasible(case, n):
    x, y = CASES[case](np.random.default_rng(n), n)
    assert_optimal(x, y, w2_squared(x, y))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "n", "d"),
    [(case, 661, 130) for case in CASES]
    + [(case, 661, 2100) for case in ("normal", "offset", "repeats", "cauchy", "nearly equal")],
)
def test_awkward_clouds_among_many_variables(case, n, d):
    """Products in single precision are kept, and above 1024 variables summed in parts."""
    rng = np.random.default_rng(n)
    x, y = CASES[case](rng, n)
    copies = -(-d // x.shape[1])
    result = w2_squared(np.tile(x, copies), np.tile(y, copies))
    scaled = replace(result, **{k: getattr(result, k) / copies for k in ("cost", "phi", "psi")})
    assert_optimal(x, y, scaled)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "d"), [(50, 1), (50, 3), (300, 400), (701, 3), (701, 1100)])
@pytest.mark.parametrize("offset", [0, 1000])
def test_single_precision_is_solved_as_exactly_as_double(n, d, offset):
    x, y = (np.float32(cloud + offset) for cloud in normal(np.random.default_rng(n), n, d))
    assert_optimal(np.float64(x), np.float64(y), w2_squared(x, y))


def test_two_levels_of_coarse_guess():
    x, y = PROBLEMS["two modes"](np.random.default_rng(0), 1409)
    assert_optimal(x, y, w2_squared(x, y))


@pytest.mark.parametrize("n", [50, 500])
def test_invariances(n):
    rng = np.random.default_rng(n)
    x, y = normal(rng, n, 4)
    cost, turn = w2_squared(x, y).cost, special_ortho_group.rvs(4, random_state=rng)
    assert w2_squared(y, x).cost == pytest.approx(cost, rel=1e-9)
    assert w2_squared(x[:, ::-1], y[:, ::-1]).cost == pytest.approx(cost, rel=1e-9)
    assert w2_squared(x + 50, y + 50).cost == pytest.approx(cost, rel=1e-9)
    assert w2_squared(x @ turn, y @ turn).cost == pytest.approx(cost, rel=1e-9)
    assert w2_squared(7 * x, 7 * y).cost == pytest.approx(49 * cost, rel=1e-9)


def test_is_deterministic_and_leaves_its_input_alone():
    x, y = normal(np.random.default_rng(0), 500)
    copies = x.copy(), y.copy()
    first, second = w2_squared(x, y), w2_squared(*copies)
    np.testing.assert_array_equal(first.phi, second.phi)
    np.testing.assert_array_equal((x, y), normal(np.random.default_rng(0), 500))


def test_a_bad_guess_costs_only_time():
    rng = np.random.default_rng(0)
    x, y = normal(rng, 400)
    assert_optimal(x, y, solve(x, y, 100 * rng.normal(size=400)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("case", ["normal", "wide", "cauchy", "two modes"])
def test_short_cuts_leave_no_violated_pair(case, seed):
    x, y = CASES[case](np.random.default_rng(seed), 1500)
    result = w2_squared(x, y)
    reduced = cdist(x, y, "sqeuclidean") - result.phi[:, None] - result.psi
    assert reduced.min() >= -1e-9 * result.cost
    assert result.phi.mean() + result.psi.mean() == pytest.approx(result.cost, rel=1e-9)


def test_long_rows_give_their_smallest_entries(rng):
    block = rng.normal(size=(5, 7001)).astype(np.float32)
    rows, columns, lowest = smallest(block, 12)
    assert np.array_equal(np.argwhere(block <= lowest[:, -1:]), np.transpose([rows, columns]))


def test_a_column_finds_its_cheapest_rows_among_interleaved_walkers(rng):
    x, y = walkers(rng, 2048)
    problem = Problem(x, y, np.ones(2048), np.ones(2048))
    found = Pricer(problem, screen_of(problem)).column_levels(np.zeros(2048), 12)
    ranks = (cdist(x, y, "sqeuclidean") < found[:, -1]).sum(axis=0)
    assert 11 <= np.median(ranks) <= 15


@pytest.mark.parametrize(("spread", "is_dropped"), [(1, False), (3, True)])
def test_a_guess_is_dropped_only_if_it_is_poor(spread, is_dropped, rng):
    x, y, other = rng.normal(size=(3, 1000, 4))
    guess = solve(x, y).phi
    y = y * [1, 1, spread, spread] + 0.01 * other
    warm, cold = solve(x, y, guess), solve(x, y)
    assert_optimal(x, y, warm)
    assert np.array_equal(warm.phi, cold.phi) == is_dropped


def test_fallback_widens_the_shortlist_to_the_same_answer(monkeypatch):
    monkeypatch.setattr(sparse, "_PATIENT_ROUNDS", 0)
    monkeypatch.setattr(sparse, "_ADDED_ARCS", 1)
    x, y = PROBLEMS["funnel"](np.random.default_rng(0), 400)
    assert_optimal(x, y, w2_squared(x, y))


@pytest.mark.parametrize(("module", "limit"), [(pot, "_MAX_PIVOTS"), (sparse, "_MAX_ROUNDS")])
def test_an_unproven_solve_is_an_error(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(SolverError):
        w2_squared(*PROBLEMS["funnel"](np.random.default_rng(0), 700))


@pytest.mark.parametrize(
    "x", [[], [[np.nan, 0]], [[np.inf, 0]], [[1e200, 0]], [[1j, 0]], [["a", "b"]], [[1, 2, 3]]]
)
def test_bad_arrays_are_refused(x):
    with pytest.raises(InputError):
        w2_squared(x, [[0, 0]])


def test_merged_points_with_many_ties(rng):
    x, y = AWKWARD["a lattice"](rng, 1500)
    assert_optimal(x, y, w2_squared(x, y))


def test_nearest_points_that_the_matrix_cannot_tell_apart(rng):
    for _ in range(20):
        x = np.repeat(rng.normal(size=(20, 3)), 2, axis=0) + 1e-9 * rng.normal(size=(40, 3))
        y = x + 1e-9 * rng.normal(size=x.shape)
        assert_optimal(x, y, w2_squared(x, y))


def on_a_line(rng, n, direction=(1, -2, 0.5, 3)):
    return 7 + rng.normal(size=(n, 1)) * direction


LINES = {
    "both on one": lambda rng: (on_a_line(rng, 700), 1 + 2 * on_a_line(rng, 700)),
    "on two": lambda rng: (on_a_line(rng, 700), on_a_line(rng, 700, (0, 1, 1, 0))),
    "the first": lambda rng: (on_a_line(rng, 700), rng.normal(size=(700, 4))),
    "the second": lambda rng: (rng.normal(size=(700, 4)), on_a_line(rng, 700)),
}


@pytest.mark.parametrize("case", LINES)
def test_a_cloud_on_a_line_is_sorted(case, rng, monkeypatch):
    monkeypatch.setattr(sparse.Search, "__init__", None)
    x, y = LINES[case](rng)
    assert_optimal(x, y, w2_squared(x, y))


@pytest.mark.slow
@pytest.mark.parametrize("case", LINES)
@pytest.mark.parametrize("decimals", [4, 7, 10])
def test_a_cloud_near_a_line_is_still_solved_exactly(case, decimals, rng):
    x, y = (cloud.round(decimals) for cloud in LINES[case](rng))
    x[5, 0] += 3 * (decimals == 10)  # The sample that looks for a line skips this point.
    assert_optimal(x, y, w2_squared(x, y))


def test_a_skewed_cloud_takes_few_rounds(monkeypatch):
    rounds, simplex = [], sparse.solve_sparse
    monkeypatch.setattr(sparse, "solve_sparse", lambda *given: rounds.append(1) or simplex(*given))
    for seed in range(4):
        rounds.clear()
        w2_squared(*np.exp(np.random.default_rng(seed).normal(size=(2, 4096, 20))))
        assert len(rounds) <= 9


def swapped_potentials(module):
    def emd_c(*given):
        flow, cost, phi, psi, status = module.emd_c(*given)
        return flow, cost, psi, phi, status

    return SimpleNamespace(emd_c=emd_c, emd_c_sparse=module.emd_c_sparse)


CHANGES_TO_POT = {
    "a function is gone": lambda module: SimpleNamespace(emd_c=module.emd_c),
    "it takes other arguments": lambda module: SimpleNamespace(
        emd_c=module.emd_c, emd_c_sparse=lambda supply, demand: None
    ),
    "it gives its results in another order": swapped_potentials,
}


@pytest.mark.parametrize("change", CHANGES_TO_POT)
def test_a_change_to_pot_s_internals_falls_back_on_its_interface(change, monkeypatch):
    assert isinstance(pot.load_pot(), pot.Compiled)
    changed = CHANGES_TO_POT[change](pot._import_compiled_module())
    monkeypatch.setattr(pot, "_import_compiled_module", lambda: changed)
    monkeypatch.setattr(pot, "_LOADED", [])
    for kind, n in (("funnel", 50), ("repeated points", 400), ("Student t", 300), ("funnel", 700)):
        x, y = PROBLEMS[kind](np.random.default_rng(0), n)
        assert_optimal(x, y, w2_squared(x, y))
    assert isinstance(pot.load_pot(), pot.Public)


def test_a_solve_loads_little_of_pot_and_leaves_it_whole():
    script = """
import sys, wassdiag
# Another thread's `import ot` would take whatever stood under that name, even for a moment.
listed = []
sys.addaudithook(lambda event, _: listed.append("ot" in sys.modules))
assert wassdiag.w2_squared([[0, 0], [4, 0]], [[4, 1], [0, 1]]).cost == 1
assert listed and not any(listed)
assert not {"ot", "scipy.stats"} & set(sys.modules)
import ot
assert ot.lp.emd_wrap.emd_c
assert ot.emd2([], [], ot.dist(*[ot.utils.list_to_array([[0.0], [2.0]])] * 2) + 1) == 1
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
