"""Any run opens in ArviZ, and is the same run when it is read back."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag


def assert_same_run(run, data):
    again = wassdiag.read(data)
    order = [again.variables.index(name) for name in run.variables]
    assert (len(again.variables), again.warmup_draws) == (len(order), run.warmup_draws)
    np.testing.assert_array_equal(
        again.to_array(warmup=True)[..., order], run.to_array(warmup=True)
    )
    first, second = (wassdiag.check(one).runs[0] for one in (run, again))
    for field in "kind", "verdict", "cause", "divergences", "tree_depth", "bfmi", "superchains":
        assert getattr(second, field) == pytest.approx(getattr(first, field)), field


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["schools/mcmc.nc", "schools/centred.npz", "doses/mean_field.npz", "chains.npy"]
)
def test_the_examples_come_back_from_memory_and_from_a_file(name, examples, tmp_path):
    run = wassdiag.read(examples / name)
    data = run.to_arviz()
    assert_same_run(run, data)
    data.to_netcdf(tmp_path / "run.nc")
    assert_same_run(run, tmp_path / "run.nc")


def test_stans_files_keep_their_shapes_warm_up_and_statistics(rng, tmp_path):
    import arviz

    names = ["lp__", "divergent__", "treedepth__", "mu", "m.1.1", "m.2.1", "m.1.2", "m.2.2"]
    values = rng.normal(size=(2, 150, len(names)))
    values[..., 1], values[..., 2] = rng.random((2, 150)) < 0.1, rng.integers(1, 7, (2, 150))
    for chain, rows in enumerate(values, 1):
        lines = pd.DataFrame(rows, columns=names).to_csv(index=False).splitlines()
        lines.insert(51, "# Adaptation terminated")
        settings = ["# stan_version_major = 2", "# method = sample", "# max_depth = 6"]
        (tmp_path / f"output_{chain}.csv").write_text("\n".join([*settings, *lines, ""]))
    run = wassdiag.read(tmp_path)
    data = run.to_arviz()
    assert isinstance(data, arviz.InferenceData if arviz.__version__ < "1" else xr.DataTree)
    np.testing.assert_allclose(data.posterior["m"][..., 1, 0], values[:, 50:, 5])
    np.testing.assert_allclose(data.warmup_posterior["mu"], values[:, :50, 3])
    np.testing.assert_allclose(data.sample_stats["lp"], values[:, 50:, 0])
    assert data.sample_stats["diverging"].dtype == bool
    assert len(arviz.summary(data)) == 5
    assert_same_run(run, data)


def test_labels_and_shared_axes_are_kept(rng):
    labels = {"site": ["0", "1", "2"], "year": [2021, 2019]}
    arrays = {"a": ["site"], "b": ["year", "site"]}
    source = xr.Dataset(
        {
            name: (
                ["chain", "draw", *axes],
                rng.normal(size=(2, 40, *(len(labels[k]) for k in axes))),
            )
            for name, axes in arrays.items()
        },
        labels | {"chain": [0, 1], "draw": np.arange(40)},
    )
    posterior = wassdiag.read(source).to_arviz().posterior
    for name in arrays:
        xr.testing.assert_equal(posterior[name], source[name])


def test_nothing_is_lost_from_unequal_chains_or_a_ragged_array(rng):
    table = pd.DataFrame(rng.normal(size=(90, 3)), columns=["m[1,1]", "m[2,1]", "m[2,2]"])
    run = wassdiag.read(table.assign(chain=[1] * 50 + [2] * 40))
    matrix = run.to_arviz().posterior["m"].values
    assert (matrix.shape, np.isfinite(matrix).sum()) == ((2, 50, 2, 2), table.size)
    assert_same_run(run, run.to_arviz())


@pytest.mark.parametrize("name", ["draw", "chain", "a_dim_0", "layer/bias", ".hidden"])
def test_no_name_loses_a_variable(name, rng, tmp_path):
    own = rng.normal(size=(2, 30, 3))
    data = wassdiag.read({"a": rng.normal(size=(2, 30, 3)), name: own}).to_arviz()
    data.to_netcdf(tmp_path / "run.nc")
    np.testing.assert_array_equal(wassdiag.read(tmp_path / "run.nc").to_array()[..., 3:], own)


def test_weights_are_kept_with_a_warning(rng):
    weights = rng.exponential(size=400)
    table = pd.DataFrame({"weight": weights, "minuslogpost": 1.0, "a": rng.normal(size=400)})
    run = wassdiag.read(table, convention="cobaya")
    with pytest.warns(UserWarning, match="does not apply the weights"):
        data = run.to_arviz()
    assert wassdiag.read(data)._recording.weights == run._recording.weights
    assert_same_run(run, data)


@pytest.mark.parametrize(
    "name",
    [
        "cmdstan/schools/centred",
        "cmdstan/gp/depth_3",
        "cmdstan/gp/pathfinder",
        "cmdstan/hmm/advi.csv.gz",
        "fits/two_modes_pathfinder.csv.gz",
        "layouts/stan_tuples/stan.csv.gz",
        "layouts/ragged/ragged.csv",
        "statistics/pymc_two_nuts.nc",
        "statistics/plain_hmc.nc",
        "layouts/named_as_its_dimension.nc",
        "tables/doses_a.csv",
        "wrong_passes/flat_walkers.h5",
        "tables/jags",
        "wrong_passes/lagging_chain",
        "wrong_passes/log_density",
    ],
)
def test_real_files(name, shared):
    run = wassdiag.read(next(shared.glob(f"{name}*")) if "path" in name else shared / name)
    assert_same_run(run, run.to_arviz())
