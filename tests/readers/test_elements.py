"""Elements that are labelled or spelt in different ways, or that are never defined."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag
from tests.helpers import codes
from wassdiag.diagnostics.inspect import inspect


def labelled(values, labels):
    return xr.Dataset({"a": (("chain", "draw", "level"), values)}, {"level": labels})


def table(values, names):
    return pd.DataFrame(values.reshape(-1, len(names)), columns=names)


def shifted(result):
    return [one.variable for one in result.marginals if one.differs]


@pytest.fixture
def runs(rng):
    """Two runs of three elements, which differ in the second."""
    x, y = rng.normal(size=(2, 2, 200, 3)) + np.array([0, 10, 20])
    return x, y + np.array([0, 2, 0])


@pytest.mark.parametrize(
    "labels",
    [
        ["(0, 18]", "(18, 65]", "(65, 99]"],
        ["[0,1)", "[1,2)", "[2,3]"],
        ["Smith, J", "Doe", "Roe, R, Jr"],
        ["x[1]", "x[2]", "x[1][2]"],
        ["a (b", "c", "d]"],
    ],
)
def test_labels_with_commas_and_brackets(labels, runs, tmp_path):
    x, y = runs
    labelled(y, labels).to_dataframe().to_csv(tmp_path / "long.csv")
    wide = table(y[..., ::-1], [f"a[{label}]" for label in labels[::-1]])
    for other in tmp_path / "long.csv", wide:
        result = wassdiag.bias(labelled(x, labels), other)
        assert (result.dimension, shifted(result)) == (3, [f"a[{labels[1]}]"])


@pytest.mark.parametrize(
    ("cmdstan", "other"),
    [
        (["t:1", "t:2.1", "t:2.2"], ["t.1", "t.2[1]", "t.2[2]"]),
        (["a.1:1", "a.1:2", "a.2:1"], ["a[1].1", "a[1].2", "a[2].1"]),
        (["q", "z.real", "z.imag"], ["q[1]", "z[real]", "z[imag]"]),
        (["v.1.real", "v.1.imag", "v.2.real"], ["v[1,real]", "v[1,imag]", "v[2,real]"]),
    ],
)
def test_stans_tuples_and_complex_numbers(cmdstan, other, runs):
    result = wassdiag.bias(table(runs[0], cmdstan), table(runs[1][..., ::-1], other[::-1]))
    assert (result.dimension, shifted(result)) == (3, [result.variables[1]])


@pytest.mark.parametrize(
    ("ours", "theirs", "verdict"),
    [
        (["a[x]", "a[y]"], ["a[X]", "a[Y]"], "inconclusive"),
        (["a[x]", "a[y]"], ["a[x]", "a[Y]"], "inconclusive"),
        (["a[1]", "a[2]"], ["a[1,1]", "a[2,1]"], "inconclusive"),
        (["v[0,real]", "v[1,real]"], ["v.1.real", "v.2.real"], "inconclusive"),
        (["a[x]", "a[y]"], ["a[x]", "b"], "pass"),
        (["sd.a", "c"], ["sd.b", "c"], "pass"),
    ],
)
def test_no_gate_passes_a_parameter_that_could_not_be_matched(ours, theirs, verdict, rng):
    x, y = (table(rng.normal(size=(800, 3)), ["mu", *names]) for names in (ours, theirs))
    result = wassdiag.bias(x, y, tolerance="50%")
    assert (result.verdict, codes(result)) == (verdict, {"unmatched-variables"})
    assert wassdiag.bias(x, y, tolerance="50%", var="mu").verdict == "pass"


@pytest.mark.parametrize("is_saved", [False, True])
def test_a_multiindex_that_was_reset_still_labels_the_elements(is_saved, runs, tmp_path):
    def run(values, order, name):
        coords = {"site": np.array(["n", "n", "s"]), "year": np.array([2019, 2020, 2019])}
        data = xr.Dataset(
            {"a": (("chain", "draw", "obs"), values[..., order])},
            {name: ("obs", labels[order]) for name, labels in coords.items()},
        )
        data.to_netcdf(tmp_path / name)
        return tmp_path / name if is_saved else data

    result = wassdiag.bias(run(runs[0], [0, 1, 2], "x.nc"), run(runs[1], [2, 0, 1], "y.nc"))
    assert shifted(result) == ["a[n,2020]"]


def triangle(rng):
    return {"rho": np.where(np.tri(3, dtype=bool), np.nan, rng.normal(size=(2, 300, 3, 3)))}


def test_elements_that_are_always_missing_are_set_aside(rng):
    result = wassdiag.bias(triangle(rng), triangle(rng), expect_same=True)
    assert (result.variables, result.verdict) == (("rho[1,2]", "rho[1,3]", "rho[2,3]"), "pass")
    assert len({one.name for one in result.set_aside if "missing" in one.reason}) == 6


def test_an_element_that_only_one_run_defines_voids_a_pass(rng):
    whole = {"rho": rng.normal(size=(2, 300, 3, 3))}
    broken = {"rho": rng.normal(size=(2, 300, 3, 3))}
    broken["rho"][..., 1, 1] = np.nan
    for runs in (whole, triangle(rng)), (whole, broken), (broken, whole):
        assert wassdiag.bias(*runs, expect_same=True).verdict == "inconclusive"


def test_a_complex_array_that_was_not_compared_voids_a_pass(rng):
    parts, (mu, real) = (
        table(rng.normal(size=(600, 3)), ["mu", "z.real", "z.imag"]),
        rng.normal(size=(2, 600)),
    )
    whole = xr.Dataset({"mu": ("draw", mu), "z": ("draw", real + 9j)})
    assert wassdiag.bias(parts, whole, tolerance="50%").verdict == "inconclusive"


def test_other_missing_values_are_still_refused(rng):
    values, mostly = rng.normal(size=(2, 300)), triangle(rng)
    mostly["rho"][1, 299, 0, 0] = 1
    unreadable = pd.DataFrame({"a[1]": values[0], "a[2]": "1,234.5"})
    whole_array = {"a": values, "b": np.full((2, 300, 2), np.nan)}
    for source in mostly, unreadable, whole_array, {"a": values, "b": values * np.nan}:
        with pytest.raises(wassdiag.InputError, match="is missing or not a number"):
            inspect(source)
