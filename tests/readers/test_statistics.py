from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag
from tests.helpers import codes, recording_of
from wassdiag.diagnostics.inspect import inspect
from wassdiag.readers.statistics import Role, statistic


def arviz_file(path, values, flags):
    def group(name, array):
        return xr.Dataset({name: (("chain", "draw"), array)})

    groups = {
        "posterior": group("a", values[:, 20:]),
        "warmup_posterior": group("a", values[:, :20]),
    }
    groups["sample_stats"] = group("diverging", flags[:, 20:])
    groups["warmup_sample_stats"] = group("diverging", flags[:, :20])
    xr.DataTree.from_dict(groups).to_netcdf(path)


def stan_table(path, values, flags):
    chains, draws = np.indices(values.shape)
    columns = {"lp__": -values, "chain__": chains, "warmup__": draws < 20, "divergent__": flags}
    frame = pd.DataFrame({name: one.ravel() for name, one in (columns | {"a": values}).items()})
    frame.to_csv(path, index=False)


@pytest.mark.parametrize("write", [arviz_file, stan_table])
def test_divergences_after_warm_up_are_counted(write, rng, tmp_path, cli):
    values, flags = rng.normal(size=(2, 200)), np.zeros((2, 200), bool)
    flags[:, [3, 50]] = flags[1, 199] = True
    for name in ("first", "second"):
        write(tmp_path / name, values, flags)
    result = wassdiag.bias(rng.normal(size=(2, 200)), tmp_path / "first")
    assert (result.reference.divergences, result.approximation.divergences) == (None, 3)
    assert "3 divergences" in " ".join(str(result).split())
    assert wassdiag.converge([tmp_path / "first", tmp_path / "second"]).divergences == 6
    assert cli("inspect", tmp_path / "first", "--format", "json").json["divergences"] == 3


AXES = ("chain", "draw")
FLAGS = np.zeros((2, 200), bool)
FLAGS[0, [5, 90]] = FLAGS[1, 199] = True
STEPS = np.tile([3, 7], (2, 100))


def tree(values, warmup=None, **statistics):
    def group(arrays):
        return xr.Dataset({k: ((*AXES, f"{k}_dim")[: v.ndim], v) for k, v in arrays.items()})

    groups = {"posterior": group({"a": values}), "sample_stats": group(statistics)}
    if warmup is not None:
        groups["warmup_posterior"] = group({"a": warmup})
    return xr.DataTree.from_dict(groups)


@pytest.mark.parametrize(
    ("flag", "steps"),
    [
        ("divergent__", "n_leapfrog__"),
        ("is_divergent", "num_integration_steps"),
        ("has_divergence", "leapfrogs_taken"),
        ("numerical_error", "n_steps"),
        ("hmc_state.diverging", "hmc_state.num_steps"),
        ("sampler_1__diverging", "sampler_1__tree_size"),
        ("inner_results.has_divergence", "inner_results.leapfrogs_taken"),
    ],
)
@pytest.mark.parametrize("container", ["groups", "dict of groups", "dict", "table"])
def test_statistics_are_found_under_each_samplers_names(flag, steps, container, rng):
    values, statistics = rng.normal(size=(2, 200)), {flag: FLAGS, steps: STEPS}
    columns = {"chain": np.indices((2, 200))[0], "a": values, **statistics}
    source = {
        "groups": tree(values, **statistics),
        "dict of groups": {"posterior": {"a": values}, "sample_stats": statistics},
        "dict": {"a": values, **statistics},
        "table": pd.DataFrame({name: one.ravel() for name, one in columns.items()}),
    }[container]
    result = inspect(source)
    assert (result.divergences, len(result.summary), result.warnings) == (3, 1, ())
    np.testing.assert_array_equal(statistic(recording_of(source), Role.STEPS), STEPS)


@pytest.mark.parametrize("name", ["is_divergent", "has_divergence", "info.diverging"])
def test_a_lone_flag_is_no_variable(name, rng):
    values = rng.normal(size=(2, 200))
    flat = xr.Dataset({"a": (AXES, values), name: (AXES, FLAGS)})
    for source in {"a": values, name: FLAGS}, {"a": values, name: FLAGS.ravel()}, flat:
        assert (inspect(source).divergences, wassdiag.read(source).variables) == (3, ("a",))


def test_a_models_variables_may_have_those_names(rng):
    values = rng.normal(size=(2, 200))
    unknown = {"a": values, "depth": STEPS, "is_divergent": values**2}
    assert len(wassdiag.read(unknown).variables) == 3
    marked = {"posterior": {"a": values, "n_steps": STEPS, "diverging": ~FLAGS}}
    result = inspect(marked | {"sample_stats": {"diverging": FLAGS}})
    assert (len(result.summary), result.divergences) == (3, 3)


def test_the_kernels_of_a_compound_step_are_combined(rng):
    other = np.roll(FLAGS, 85, axis=1)  # One of its divergences is in the same draw.
    values, steps = rng.normal(size=(2, 200)), np.dstack([STEPS, 2 * STEPS])
    by_axis = tree(values, diverging=np.dstack([FLAGS, other]), n_steps=steps)
    by_prefix = tree(
        values,
        sampler_0__diverging=FLAGS,
        sampler_1__diverging=other,
        sampler_0__tree_size=STEPS,
        sampler_1__n_steps=2 * STEPS,
    )
    for source in by_axis, by_prefix:
        assert inspect(source).divergences == 5
        np.testing.assert_array_equal(statistic(recording_of(source), Role.STEPS), 3 * STEPS)


@pytest.mark.parametrize("has_warmup", [True, False])
def test_statistics_that_begin_with_the_warm_up(has_warmup, rng):
    values, sizes = rng.normal(size=(2, 200)), np.c_[rng.random((2, 50)), np.full((2, 150), 0.3)]
    warmup = values[:, :50] if has_warmup else None
    result = inspect(tree(values[:, 50:], warmup, diverging=FLAGS, step_size=sizes))
    assert (result.divergences, result.warnings) == (2, ())


def test_arvizs_table_of_several_groups(rng):
    columns = {
        "chain": np.indices((2, 200))[0],
        ("posterior", "a"): rng.normal(size=(2, 200)),
        ("sample_stats", "diverging"): FLAGS,
    }
    result = inspect(pd.DataFrame({name: one.ravel() for name, one in columns.items()}))
    assert (result.divergences, len(result.summary)) == (3, 1)


@pytest.mark.parametrize(
    "flags",
    [FLAGS[:1], np.c_[FLAGS, FLAGS], FLAGS.cumsum(axis=1), FLAGS * np.nan, FLAGS.astype(str)],
)
def test_a_statistic_that_cannot_be_used_is_reported(flags, rng):
    result = inspect(tree(rng.normal(size=(2, 200)), diverging=flags))
    assert (result.divergences, codes(result)) == (None, {"statistics-ignored"})


def test_a_flag_that_is_longer_than_the_draws_of_a_dict_is_reported(rng):
    result = inspect({"a": rng.normal(size=(2, 150)), "is_divergent": FLAGS})
    assert (result.divergences, codes(result)) == (None, {"statistics-ignored"})


def test_the_result_of_tensorflow_probability(rng):
    trace = {"inner_results": {"has_divergence": FLAGS.T, "seed": [[1], [2, 3]]}}
    states = namedtuple("StatesAndTrace", "all_states trace")(rng.normal(size=(200, 2, 3)), trace)
    result = inspect(states, axes="draw,chain")
    assert (result.divergences, len(result.summary), result.warnings) == (3, 3, ())


def test_a_statistic_that_one_chain_lacks_is_reported(rng):
    chain = pd.DataFrame({"lp__": -rng.random(200), "divergent__": FLAGS[0], "a": rng.random(200)})
    assert codes(inspect([chain, chain.drop(columns="divergent__")])) == {"statistics-ignored"}


def test_stans_settings_come_through_arviz(rng):
    source = tree(rng.normal(size=(2, 200)), n_steps=STEPS)
    source["posterior"].attrs |= {"thin": ["5", "5"], "max_depth": ["12", "12"]}
    assert (recording_of(source).thin, recording_of(source).max_tree_depth) == (5, 12)
