"""Chains that no axis or named column marks, and options that say how the rows are arranged."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

import wassdiag
import wassdiag.testing
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect


def chains(rng, shape, memory=0.9):
    return lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.normal(size=shape), axis=1)


@pytest.mark.parametrize("axis", ["sample", "__sample__", "index"])
@pytest.mark.parametrize("is_saved", [False, True])
def test_chains_that_are_a_coordinate(axis, is_saved, rng, tmp_path):
    values, flags = rng.normal(size=(3, 40, 2)), np.arange(120).reshape(3, 40) % 50 == 0

    def stacked(**arrays):
        data = xr.Dataset({k: (("chain", "draw", "k")[: v.ndim], v) for k, v in arrays.items()})
        data = data.stack({axis: ("chain", "draw")}).reset_index(axis)
        return data.isel({axis: rng.permutation(120)})

    groups = {"posterior": stacked(a=values), "sample_stats": stacked(diverging=flags)}
    source = xr.DataTree.from_dict(groups)
    if is_saved:
        source.to_netcdf(source := tmp_path / "run.nc")
    np.testing.assert_array_equal(wassdiag.read(source).to_array(), values)
    assert (inspect(source).divergences, inspect(source).warnings) == (3, ())


def test_a_coordinate_may_label_the_axis_of_the_chains(rng):
    values = rng.normal(size=(3, 40))
    data = xr.Dataset({"a": (("run", "draw"), values)}, {"chain": ("run", [1, 2, 3])})
    np.testing.assert_array_equal(wassdiag.read(data).to_array()[..., 0], values)


@pytest.mark.parametrize("layout", ["cdxy", "dcxy", "xycd", "cxy", "xyc", "blocks"])
@pytest.mark.parametrize("suffix", ["dat", "npy"])
def test_chains_in_an_unnamed_column(layout, suffix, rng, tmp_path):
    values, (chain, draw) = rng.normal(size=(2, 60, 2)), np.indices((2, 60)) + 1
    columns = {"c": chain, "d": draw, "x": values[..., 0], "y": values[..., 1]}
    rows = np.column_stack([columns[k].ravel() for k in layout.replace("blocks", "cdxy")])
    if layout == "blocks":
        rows = rows[np.argsort((rows[:, 1] - 1) // 20, kind="stable")]
    (np.savetxt if suffix == "dat" else np.save)(path := tmp_path / f"run.{suffix}", rows)
    np.testing.assert_array_equal(wassdiag.read(path, axes="draw").to_array(), values)


def test_an_indicator_that_switches_once_is_no_chain(rng, tmp_path):
    np.savetxt(tmp_path / "run.dat", np.c_[np.arange(120) > 70, rng.normal(size=(120, 2))])
    draws = wassdiag.read(tmp_path / "run.dat")
    assert (draws.chains, len(draws.variables)) == (1, 3)


@pytest.mark.parametrize("count", [10, 19, 20, 21, 40])
def test_a_wrong_number_of_walkers(count, rng):
    rows = chains(rng, (20, 200, 2)).swapaxes(0, 1).reshape(-1, 2)
    assert ("doubtful-axes" in codes(inspect(rows, interleaved=count))) == (count != 20)


@pytest.mark.parametrize("memory", [0, 0.9])
def test_axes_that_were_meant_for_another_run(memory, rng):
    x, y = chains(rng, (4, 300, 2), memory), chains(rng, (4, 300, 2), 0).swapaxes(0, 1)
    result = wassdiag.bias(x, y, axes="draw,chain", tolerance="100%")
    assert (result.verdict, "doubtful-axes" in codes(result)) == ("inconclusive", True)
    assert "doubtful-axes" not in codes(
        wassdiag.bias(x, y, axes="draw,chain", ref_axes="chain,draw")
    )


def test_axes_may_confirm_many_short_chains_but_not_transposed_ones(rng):
    assert not inspect(rng.normal(size=(4, 300, 2)), axes="draw,chain").warnings
    assert codes(inspect(chains(rng, (4, 300, 2)), axes="draw,chain")) == {"doubtful-axes"}


@pytest.mark.slow
@pytest.mark.parametrize(("width", "name"), [(3, None), (40, None), (3, "beta"), (40, "beta")])
def test_a_tall_matrix_holds_draws_by_variables(width, name, rng):
    x, y = ({name: one} if name else one for one in rng.normal(size=(2, 400, width)))
    for result in (
        wassdiag.testing.assert_within(x, y, "50%", judge="estimate"),
        wassdiag.compare(x, y),
    ):
        assert (result.dimension, result.reference.draws) == (width, 400)
        assert f"read as 400 draws of {width} variables" in result.warnings[0].message
    assert not wassdiag.bias(x, y, axes="draw").warnings


def test_the_other_run_shows_what_a_tall_matrix_is(rng):
    smooth = rng.normal(size=(1200, 30)).cumsum(axis=1)
    result = wassdiag.bias({"f": smooth[:800].reshape(4, 200, 30)}, {"f": smooth[800:]})
    assert (result.dimension, result.approximation.chains) == (30, 1)
    assert wassdiag.bias({"f": smooth[:800]}, {"f": smooth[800:]}).dimension == 30
    result = wassdiag.bias({"a": rng.normal(size=(4, 200))}, {"a": rng.normal(size=(64, 30))})
    assert (result.dimension, result.approximation.chains) == (1, 64)


def test_repeats_rebuild_the_chains(rng, cli, tmp_path):
    counts, values = rng.integers(0, 4, size=100), rng.normal(size=(2, 100))
    frame = pd.DataFrame({"chain": np.repeat([1, 2], 100), "a": values.ravel()})
    frame.assign(stay=np.tile(counts, 2)).to_csv(path := tmp_path / "run.csv", index=False)
    for source in path, wassdiag.read(path):
        draws = wassdiag.read(source, repeats="stay")
        np.testing.assert_array_equal(draws.to_array()[..., 0], values.repeat(counts, axis=1))
    report = cli("converge", path, "--repeats", "stay", "--format", "json").json
    assert (report["iterations"], report["variables"]) == (counts.sum(), ["a"])
    assert wassdiag.bias(frame, path, repeats="stay").approximation.draws == counts.sum()
    with pytest.raises(wassdiag.InputError, match="whole numbers, but a in"):
        wassdiag.read(path, repeats="a")
    with pytest.raises(wassdiag.InputError, match="No run has a column named stays"):
        wassdiag.read(path, repeats="stays")


@pytest.mark.parametrize(
    "header",
    [
        ",mean,sd,hdi_3%,r_hat",
        "name,Mean,MCSE,StdDev,5%",
        "variable,mean,median,sd,q5",
        ",Estimate,Est.Error,l-95% CI,Rhat",
        "mean,sd,2.5%,97.5%,n_eff",
    ],
)
def test_a_table_of_summaries_is_refused(header, rng, read, tmp_path):
    labels = range(12) if header.startswith("mean") else [f"b[{k}]" for k in range(12)]
    frame = pd.DataFrame(rng.random((12, 4)), labels, header.split(",")[1:])
    with pytest.raises(wassdiag.InputError, match="table of summaries"):
        read(header + "\n" + frame.to_csv(header=False))
    with pytest.raises(wassdiag.InputError, match="table of summaries"):
        wassdiag.read(frame)
    assert wassdiag.read(tmp_path / "run.csv", convention="plain").draws == 12


def test_parameters_may_be_called_mean_and_sd(rng):
    frame = pd.DataFrame(rng.normal(size=(50, 3)), columns=["mean", "sd", "N_eff"])
    assert len(wassdiag.read(frame).variables) == 3
    assert len(wassdiag.read(frame.set_axis(["x.1.", "x.2.", "sd"], axis=1)).variables) == 3
    with pytest.raises(wassdiag.InputError, match="table of summaries"):
        wassdiag.read(frame.describe())
