import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wassdiag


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
