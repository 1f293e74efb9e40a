"""Names, layouts and figures as other projects have them."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import wassdiag
from tests.processes import autoregressive

StatesAndTrace = namedtuple("StatesAndTrace", ["all_states", "trace"])
LEADING = "chain", "draw"


def checked(run):
    return wassdiag.check(run).runs[0]


def in_both_forms(dataset, tmp_path):
    dataset.to_netcdf(tmp_path / "run.nc")
    return dataset, tmp_path / "run.nc"


def slow_run(rng, steps, **statistics):
    depths = np.floor(np.log2(steps)).astype(int) + 1
    statistics |= {"diverging": 0 * depths, "n_steps": steps, "tree_depth": depths}
    posterior = {"x": autoregressive(rng, 4, 500, 2, 0.97)}
    return {"posterior": posterior, "sample_stats": statistics}


def test_arviz_flags_the_limit_of_tree_depth(rng):
    steps = rng.choice([15, 31], (4, 500), p=[0.3, 0.7])
    found = checked(slow_run(rng, steps, reached_max_tree_depth=steps > 15))
    assert (found.cause, found.tree_depth) == ("tree-depth", np.mean(steps > 15))
    assert "reached the limit of tree depth, 5" in found.reason


@pytest.mark.parametrize("steps", [1, 7, 20, 1023])
@pytest.mark.parametrize("is_flagged", [True, False])
def test_plain_hmc_has_no_tree(steps, is_flagged, rng):
    run = slow_run(rng, np.full((4, 500), steps), reached_max_tree_depth=np.zeros((4, 500)))
    for name in [] if is_flagged else ["reached_max_tree_depth", "tree_depth"]:
        del run["sample_stats"][name]
    result = wassdiag.check(run)
    assert (result.runs[0].tree_depth, "depth" in str(result)) == (None, False)


@pytest.mark.parametrize("deepest", [4, 9, 10, 12, 15])
@pytest.mark.parametrize("share", [0.2, 0.99])
def test_a_limit_that_was_not_recorded_is_never_stated(deepest, share, rng):
    steps = np.where(rng.random((4, 500)) < share, 2**deepest - 1, 3)
    result = wassdiag.check(slow_run(rng, steps))
    text = " ".join(str(result).split())
    assert ("reached the limit" in text, "at the limit" in text) == (False, False)
    assert ("seems to be the limit" in text) == (deepest == 10 or share > 0.9)


@pytest.mark.parametrize(("draws", "chains"), [(1000, 8), (20, 64), (50, 50)])
def test_tfp_has_its_draws_first(draws, chains, rng):
    states = rng.normal(size=(draws, chains, 3))
    for trace in {}, {"has_divergence": np.zeros((draws, chains), bool)}:
        run = wassdiag.read(StatesAndTrace(states, trace))
        np.testing.assert_array_equal(run.to_array(), states.swapaxes(0, 1))
    one = wassdiag.read(StatesAndTrace(states[:, 0], {"has_divergence": np.zeros(draws, bool)}))
    assert (one.chains, one.draws, len(one.variables)) == (1, draws, 3)


@pytest.mark.parametrize("batch", [(), (4,), (2, 3)])
@pytest.mark.parametrize("is_bare", [True, False])
def test_tfps_trace_shows_which_axes_are_chains(batch, is_bare, rng):
    flags = np.ones((50, *batch), bool)
    states = rng.normal(size=(*flags.shape, 3))
    run = wassdiag.read(StatesAndTrace(states, flags if is_bare else {"is_accepted": flags}))
    np.testing.assert_array_equal(run.to_array(), states.reshape(50, -1, 3).swapaxes(0, 1))


@pytest.mark.parametrize("heading", ["term", "param_name", "quantity"])
def test_a_long_table_is_never_pooled(heading, rng):
    table = pd.DataFrame({"chain": np.repeat([1, 2], 40), heading: ["a", "b"] * 40})
    run = wassdiag.read(table.assign(value=rng.normal(size=80)))
    assert (run.variables, run.chains, run.draws) == (("a", "b"), 2, 20)


def test_an_array_may_have_the_name_of_its_dimension(rng, tmp_path):
    school = rng.normal(size=(4, 300, 2)) + 10 * np.arange(4)[:, None, None]
    arrays = {"mu": (LEADING, rng.normal(size=(4, 300))), "school": ((*LEADING, "school"), school)}
    for source in in_both_forms(xr.Dataset(arrays), tmp_path):
        assert wassdiag.read(source).variables == ("mu", "school[1]", "school[2]")
        assert checked(source).verdict == "fail"


@pytest.mark.parametrize(
    ("labels", "attributes", "shown"),
    [
        (["0", "1", "2"], {}, "012"),
        (["2", "0", "1"], {}, "201"),
        ([0, 1, 2], {}, "123"),
        ([2, 5, 9], {"units": "years since enrolment"}, "259"),
        ([2, 5, 9], {"units": "days since the first dose"}, "259"),
    ],
)
def test_labels(labels, attributes, shown, rng, tmp_path):
    arrays = {"b": ((*LEADING, "k"), rng.normal(size=(2, 20, 3)))}
    for source in in_both_forms(xr.Dataset(arrays, {"k": ("k", labels, attributes)}), tmp_path):
        assert wassdiag.read(source).variables == tuple(f"b[{label}]" for label in shown)


@pytest.mark.parametrize("column", ["chain_name", "chain", "run", "source"])
@pytest.mark.parametrize("label", ["run {}", "chain#{}"])
@pytest.mark.parametrize("is_long", [True, False])
def test_chains_may_have_names(column, label, is_long, rng, tmp_path):
    values = rng.normal(size=(11, 30, 2))
    table = pd.DataFrame(values.reshape(-1, 2), columns=["a", "b"])
    table[column] = np.repeat([label.format(k) for k in range(1, 12)], 30)
    table["draw"] = np.tile(np.arange(30), 11)
    if is_long:
        table = table.melt([column, "draw"], var_name="var_name", value_name="var_value")
    table.to_csv(tmp_path / "run.csv", index=False)
    for run in map(wassdiag.read, [table, tmp_path / "run.csv"]):
        assert run.variables == ("a", "b")
        np.testing.assert_allclose(run.to_array(), values)


@pytest.mark.parametrize("size", [1e-120, 1e-160, 1e-174, 1e-300])
def test_a_tiny_variable_is_not_constant(size, rng):
    values = autoregressive(rng, 4, 500, 2, 0.9)
    tiny, usual = (checked({"a": values[..., 0], "b": k * values[..., 1]}) for k in (size, 1))
    assert "constant" not in tiny.reason
    for own, other in zip(tiny.summary, usual.summary, strict=True):
        unit = size if own.variable == "b" else 1
        assert [own.sd / unit, own.mcse / unit] == pytest.approx([other.sd, other.mcse])


def test_the_refusal_of_a_huge_value_gives_the_limit(rng):
    values = rng.normal(size=(2, 2, 50, 1))
    values[1, 0, 40] = 3e120
    with pytest.raises(wassdiag.InputError, match=r"3e\+120, beyond the limit of 1e\+100"):
        wassdiag.bias(*values)


@pytest.mark.parametrize("shape", [0.01, 0.03])
@pytest.mark.parametrize("least", ["gradual", 0, np.finfo(np.float32).tiny])
def test_underflow_is_rounding(shape, least, rng):
    law = stats.gamma(shape)
    draws = law.rvs((4, 1000, 1), random_state=rng).astype(np.float32)
    if least != "gradual":
        draws[draws < np.finfo(np.float32).tiny] = least
    assert wassdiag.bias(law, draws, expect_same=True, ci_prob=0.999).verdict == "pass"
    assert wassdiag.bias(stats.gamma(1.3 * shape), draws, expect_same=True).verdict == "fail"


@pytest.mark.parametrize("draws", [200, 301])
def test_the_r_hat_of_one_chain_is_from_its_halves(draws, rng):
    chain = autoregressive(rng, 1, draws, 1, 0.9)[0, :, 0]
    halves = np.array([chain[: draws // 2], chain[-(draws // 2) :]])

    def r_hat(values):
        ranks = stats.rankdata(values).reshape(2, -1)
        scores, n = stats.norm.ppf((ranks - 3 / 8) / (values.size + 1 / 4)), values.shape[1]
        return np.sqrt(scores.mean(1).var(ddof=1) / scores.var(1, ddof=1).mean() + (n - 1) / n)

    expected = max(r_hat(halves), r_hat(np.abs(halves - np.median(halves))))
    assert checked({"x": chain[None]}).summary[0].r_hat == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        ("statistics/depth_5.nc", "56% at the limit of tree depth", "33,000"),
        ("statistics/depth_15.nc", " 0% at the limit of tree depth", "seems"),
        ("statistics/plain_hmc.nc", "Run longer", "depth"),
        ("layouts/chain_name.csv.gz", "4 chains × 500 draws variables 2 ", "var_value"),
        ("layouts/text_labels.nc", "1|site[0]", "1|site[4]"),
        ("layouts/named_as_its_dimension.nc", "Do not use", "No problem"),
        ("layouts/units_since.nc", "4 chains", "cannot be read"),
    ],
)
def test_real_files(name, said, unsaid, shared):
    text = " ".join(str(wassdiag.check(shared / name)).split())
    assert (said in text, unsaid in text) == (True, False)
