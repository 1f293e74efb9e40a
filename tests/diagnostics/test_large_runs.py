"""Large runs are held in place or in single precision, and must give what small ones do."""

import sys

import numpy as np
import pytest

import wassdiag
from wassdiag.diagnostics.bias import comparison
from wassdiag.measures.selection import select
from wassdiag.readers import Source, read_runs


def treat_as_large(monkeypatch, above=0):
    for name, module in list(sys.modules.items()):
        if name.startswith("wassdiag.") and hasattr(module, "LARGE_RUN"):
            monkeypatch.setattr(module, "LARGE_RUN", above)
    monkeypatch.setattr("wassdiag.measures.order._KEPT_BYTES", above)


def leaves(document, path=""):
    if isinstance(document, dict | list):
        pairs = document.items() if isinstance(document, dict) else enumerate(document)
        return {k: v for key, part in pairs for k, v in leaves(part, f"{path}/{key}").items()}
    return {path: document}


def assert_alike(found, expected, is_exact):
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        if not isinstance(value, float):
            assert found[key] == value, key
        elif is_exact(key):
            assert found[key] == pytest.approx(value, rel=1e-4, abs=1e-6), key


def far_from_zero(rng, dimension, chains=4, draws=400):
    """Sums in single precision would lose every digit of these runs' difference."""
    x, y = rng.normal(size=(2, chains, draws, dimension))
    y[..., 0] += 0.6 * y[..., 1]
    y[..., 2] = 1.5 * y[..., 2] ** 2
    return (x + 3000).astype(np.float32), (y + 3000.2).astype(np.float32)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dimension", "options"),
    [(8, {}), (8, {"coupled": True}), (8, {"rank_normalize": True}), (140, {})],
)
def test_single_precision_changes_no_figure_of_a_comparison(rng, monkeypatch, dimension, options):
    runs = far_from_zero(rng, dimension)
    expected = leaves(wassdiag.bias(*runs, **options).to_dict())
    treat_as_large(monkeypatch)
    found = leaves(wassdiag.bias(*runs, **options).to_dict())
    # Potentials are not unique, so only the errors that come from them may move.
    assert_alike(found, expected, lambda key: "/marginals" in key or key.endswith("/value"))


def test_single_precision_changes_no_figure_of_a_trace(rng, monkeypatch):
    chains = far_from_zero(rng, 5, chains=8, draws=300)[0]
    chains[:, :20] += 3
    expected = leaves(wassdiag.converge(chains).to_dict())
    treat_as_large(monkeypatch)
    assert_alike(leaves(wassdiag.converge(chains).to_dict()), expected, bool)


def holding(array, iterations=None):
    (run,), _ = select(read_runs([Source("run", array, None)]))
    kept = [np.arange(array.shape[1]) if iterations is None else iterations] * len(array)
    return run.keeping(kept).read()


def test_a_whole_array_is_neither_copied_nor_open_to_change(rng, monkeypatch):
    treat_as_large(monkeypatch)
    array = rng.normal(size=(2, 50, 3))
    draws = holding(array)
    assert np.shares_memory(draws, array)
    assert array.flags.writeable
    assert not draws.flags.writeable
    twice = np.repeat(np.arange(25), 2)
    assert np.array_equal(holding(array, twice), array[:, twice].reshape(-1, 3))


@pytest.mark.parametrize(
    ("last", "kind"), [(1.0, np.float32), (0.1, np.float64), (1e60, np.float64)]
)
def test_single_precision_is_used_only_where_it_is_exact(rng, monkeypatch, last, kind):
    treat_as_large(monkeypatch)
    monkeypatch.setattr("wassdiag.measures.run.LOADED_VALUES", 480)
    array = rng.normal(size=(2, 50, 3)).astype(np.float32).astype(float)
    array[-1, -1, -1] = last
    draws = holding(array, np.arange(10, 50))
    assert draws.dtype == kind
    assert np.array_equal(draws, array[:, 10:].reshape(-1, 3))


def test_a_missing_value_in_a_large_array_is_still_named(rng, monkeypatch):
    treat_as_large(monkeypatch)
    array = rng.normal(size=(2, 50, 3))
    array[1, 7, 2] = np.nan
    with pytest.raises(wassdiag.InputError, match="chain 2, draw 8"):
        holding(array)


def test_scores_from_a_sample_still_hold_the_truth_and_see_a_slow_variable(rng, monkeypatch):
    x, y = rng.normal(size=(2, 4, 3000, 10))
    y[..., 0] += 1
    x[..., 5] = x[:, ::100, 5].repeat(100, axis=1)
    whole = wassdiag.bias(x, y)
    monkeypatch.setattr(comparison, "_SCORED_VALUES", 30_000)
    sampled = wassdiag.bias(x, y)
    assert sampled.unit_free != whole.unit_free
    assert sampled.unit_free.ci[0] < 1 / 10 < sampled.unit_free.ci[1]
    assert sampled.distance == whole.distance
    assert sampled.reference.ess == whole.reference.ess < 200
