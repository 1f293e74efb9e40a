import numpy as np
import pandas as pd
import pytest

from examples.paper.__main__ import EXPERIMENTS, TAKE_DATA, run


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_tiny_size_writes_a_figure_and_a_table(name, tmp_path):
    assert "| the paper | measured | agrees |" in run(name, "tiny", tmp_path)
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    numbers = pd.read_csv(tmp_path / f"{name}.csv").select_dtypes("number")
    assert len(numbers) > 1
    assert np.isfinite(numbers).any(axis=None)


@pytest.mark.parametrize("name", TAKE_DATA)
def test_a_data_file_replaces_the_simulation(name, tmp_path, rng):
    data = np.c_[rng.normal(size=(40, 3)), rng.random(40) < 0.5]
    np.savetxt(tmp_path / "data.csv", data, delimiter=",", header="a,b,c,y", comments="")
    tables = []
    for source in (None, tmp_path / "data.csv"):
        run(name, "tiny", tmp_path, source)
        tables.append((tmp_path / f"{name}.csv").read_text())
    assert tables[0] != tables[1]
